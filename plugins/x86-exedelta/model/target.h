/* Names an address: as one of a few guesses, or else digit by digit. */
#ifndef EXEDELTA_MODEL_TARGET_H
#define EXEDELTA_MODEL_TARGET_H

#include "x86-exedelta/model/model.h"

#define MAX_CHOICES 6

typedef struct choice {
    choice_label label;
    uint32_t contexts[2];
    uint32_t guesses[MAX_CHOICES]; /* NO_TARGET and repeats are passed over */
    unsigned count;
} choice;

/* The `guesses, count` members of a choice. */
#define GUESSES(...) {__VA_ARGS__}, (unsigned)(sizeof((uint32_t[]){__VA_ARGS__}) / sizeof(uint32_t))

/* Says which guess *value is, if any, and then sets it. */
bool code_choice(model *m, const choice *among, uint32_t *value);

typedef struct target_query {
    target_kind kind;
    uint32_t here;  /* the address that refers; for a jump, the next instruction's */
    uint32_t guess; /* a wrong one that may be close; or NO_TARGET */
    uint32_t contexts[2];
    bool page_only; /* leave out the low 12 bits, which come back as zeros */
} target_query;

/* A short jump's target must be within its reach. */
uint32_t code_target(model *m, const target_query *query, uint32_t target);

/* Codes a target that is less than 16^digits past `origin`. */
uint32_t code_target_from(model *m, const target_query *query, uint32_t origin, unsigned digits,
                          uint32_t target);

/* Makes a target known, however it was coded. */
void note_target(model *m, target_kind kind, uint32_t target);

#endif
