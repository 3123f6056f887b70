/* One pass over a file's code: where its instructions start, and to what they refer. */
#ifndef EXEDELTA_MODEL_SURVEY_H
#define EXEDELTA_MODEL_SURVEY_H

#include "x86-exedelta/model/fields.h"

/* Addresses of note, which make a target cheaper to name. */
typedef struct landmarks {
    bitmap starts;  /* of instructions */
    bitmap holders; /* starts of x86 instructions with fields, short jumps apart */
    bitmap labels;  /* targets of jumps */
    bitmap entries; /* targets of calls and of references to data */
} landmarks;

/* The sets tell apart no more than 2^bits addresses. */
typedef struct mark_bits {
    unsigned of_code, of_entries;
} mark_bits;

dln_status landmarks_create(const dln_host *host, const exe_layout *layout, mark_bits most,
                            landmarks *marks);
void landmarks_release(const dln_host *host, landmarks *marks);

/* Sets file->relocated, if the file is a DOS program. */
dln_status survey_relocations(const dln_host *host, dln_bytes bytes, image *file);

/* Large code is read in two parts at once. This is the offset at which the second starts, or else
 * the region's end. */
uint64_t survey_seam(const uint8_t *bytes, const exe_region *region);

dln_status survey_code(const dln_host *host, const uint8_t *bytes, const image *file,
                       landmarks *marks);

#endif
