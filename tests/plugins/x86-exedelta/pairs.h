/* The pairs of programs that the build makes from tests/programs and tests/dos. */
#ifndef EXEDELTA_TESTS_PAIRS_H
#define EXEDELTA_TESTS_PAIRS_H

#include "support/support.h"

enum { LEVEL_COUNT = 3 };
extern const char *const level_settings[LEVEL_COUNT];

typedef struct pair {
    const char *name;
    const char *settings; /* that it needs to be read as code */
    const char *read_as;  /* in the words of explain */
    buffer old, new;
} pair;

#define OLD(pair) buffer_bytes(&(pair)->old)
#define NEW(pair) buffer_bytes(&(pair)->new)

/* For cmocka_run_group_tests; they fill and empty the list that first_pair begins. */
int load_pairs(void **state);
int free_pairs(void **state);

/* The list ends with a pair that has no name. */
const pair *first_pair(void);
const pair *pair_named(const char *name);

/* The stages of `downline diff`, with the delta's own settings, such as "level=fast isa=i386".
 * The trial's text lasts until the next call. */
trial delta_trial(dln_bytes old, const char *settings, const char *more_settings);

/* Asserts a round trip, and returns the size of the patch. */
size_t patch_size(dln_bytes old, dln_bytes new, const char *settings, const char *more_settings);

/* A copy with nothing after it, so that a sanitizer sees a read past its end. */
buffer copy_of(dln_bytes bytes);

#endif
