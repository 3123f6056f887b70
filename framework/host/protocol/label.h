/* The names of remotes, groups, products and versions. */
#ifndef HOST_PROTOCOL_LABEL_H
#define HOST_PROTOCOL_LABEL_H

#include "base/error.h"

/* A product's name travels in every sign-on, so it is the shorter. */
enum { MAX_LABEL = 64, MAX_PRODUCT = 32 };

/* Letters, digits and ". _ - + ~ : @", which need no quoting in a log, an INI file or JSON. */
typedef struct label {
    char text[MAX_LABEL + 1];
} label;

bool is_label(const char *text, size_t max_length);

/* Checks what a user typed. `kind` names it in the message. */
dln_status label_parse(const char *text, const char *kind, size_t max_length, label *result,
                       dln_error *error);

/* Orders versions as people do: 1.9 < 1.10, 2.0-rc1 < 2.0 < 2.0-1 < 2.0.1, and v2 = 2. */
int version_compare(const char *a, const char *b);

#endif
