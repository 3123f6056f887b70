/* The notation of grids: slots are separated by ',' and a slot's alternatives by '|'. */
#ifndef BENCH_GRID_H
#define BENCH_GRID_H

#include "base/error.h"

enum { MAX_COMBINATIONS = 1000 };

/* Owns its items. A zeroed one is empty. */
typedef struct text_list {
    char **items;
    size_t count;
} text_list;

dln_status text_list_add(text_list *self, dln_error *error, const char *format, ...)
    DLN_PRINTF(3, 4);

/* Neither heeds letter case. The second adds `text` unless the list has it. */
bool text_list_has(const text_list *self, const char *text);
dln_status text_list_include(text_list *self, const char *text, dln_error *error);

void text_list_free(text_list *self);

/* Adds the parts of `text` between any of the separators, without blanks at their ends. */
dln_status text_list_split(text_list *self, const char *text, const char *separators,
                           dln_error *error);

/* Adds each stage list that the slots allow: "a | none, b" gives "a,b" and "b". */
dln_status grid_expand(text_list *lists, const char *slots, dln_error *error);

#endif
