/* Turns the header of a DOS program into the filtered form, and back. The image is not touched. */
#ifndef MZHDR_FILTER_H
#define MZHDR_FILTER_H

#include "shared/exe/mz.h"

/* The room that mzhdr_filter needs. */
size_t mzhdr_bound(const mz_file *plain);

/* Writes all that precedes the image. Returns its size, or 0 if the table is too scattered. */
size_t mzhdr_filter(const mz_file *plain, uint8_t *out);

/* Writes the plain header into its zeroed paragraphs. False if the table is damaged. */
bool mzhdr_restore(const mz_file *filtered, uint8_t *out);

#endif
