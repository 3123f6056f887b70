/* Writes names and messages so that they stay text, whatever bytes they hold. Each function turns
 * what is not UTF-8 into U+FFFD. */
#ifndef BENCH_ESCAPE_H
#define BENCH_ESCAPE_H

#include <stdio.h>

#include "base/error.h"

/* fprintf, for a stream whose errors are checked once, at the end. */
void put(FILE *out, const char *format, ...) DLN_PRINTF(2, 3);

/* With their quotes. */
void put_json(FILE *out, const char *text);
void put_csv(FILE *out, const char *text);

/* For an element's content or a quoted attribute. */
void put_html(FILE *out, const char *text);

/* For a terminal: starts at `column`, and goes on from `indent` in a new line wherever it would
 * pass `width`. Returns the column reached, taking each character beyond ASCII to be wide. */
size_t put_wrapped(FILE *out, const char *text, size_t column, size_t indent, size_t width);

#endif
