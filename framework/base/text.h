/* Reading what people type, and writing for them. */
#ifndef BASE_TEXT_H
#define BASE_TEXT_H

#include "base/error.h"

/* Reads 4096, -7, 0x1000, 4k, 4 KiB, 16M or 2g; the suffixes are powers of 1024. */
bool parse_number(const char *text, int64_t *value);

/* Reads yes/no, on/off, true/false or 1/0, in any letter case. */
bool parse_bool(const char *text, bool *value);

/* Cuts blanks from both ends, in place. */
char *trim(char *text);

/* Changes ASCII letters, in place. */
char *lower_case(char *text);

bool has_ending(const char *text, const char *ending);

/* Two strings as one, to be freed; NULL if memory is short. */
char *join(const char *first, const char *second);

/* Cuts the next item from a comma-separated list, in place, and moves *list past it. Returns NULL
 * at the end; a trailing comma adds no item. */
char *next_item(char **list);

/* Lower-case letters, digits and '-', at most MAX_NAME of them: safe as a file's name. */
enum { MAX_NAME = 48 };
bool is_plain_name(const char *text);

/* The name that `word` is most likely a slip for, or NULL. */
const char *nearest_name(const char *word, const char *const *names, size_t count);

/* Adds "; did you mean 'x'? (KIND: a, b, c)" to a message about the unknown `word`. */
dln_status error_suggest(dln_error *error, const char *word, const char *kind,
                         const char *const *names, size_t count);

/* "123 B", "45.6 KiB", "7.8 MiB". */
typedef struct size_text {
    char text[16];
} size_text;
size_text format_size(uint64_t bytes);

#endif
