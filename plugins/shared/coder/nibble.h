/* Context mixing, four bits at a time.
 *
 * A nibble is four binary decisions down a tree of 15 nodes. Each context owns a slot with one
 * counter a node, and a node's logit is a weighted sum over the contexts. No decision changes the
 * counters or weights of the next, so a vector unit computes and updates all 15 nodes at once and
 * still gives what the bit-by-bit path gives. */
#ifndef SHARED_CODER_NIBBLE_H
#define SHARED_CODER_NIBBLE_H

#include "shared/coder/logistic.h"

#define NIBBLE_MAX_CONTEXTS 12
#define NIBBLE_MAX_HINTS 4
#define NIBBLE_MAX_INPUTS (NIBBLE_MAX_CONTEXTS + NIBBLE_MAX_HINTS)
#define NIBBLE_SETS 64
#define NIBBLE_STATES 32

/* Lane 1 is the root, and lane n has the children 2n and 2n + 1. Lane 0 of a slot checks its hash.
 * A counter holds 2p - 1 in its 12 high bits and how often it was updated in the 4 low ones. */
typedef struct nibble_lanes {
    _Alignas(32) int16_t lane[16];
} nibble_lanes;

/* Outside knowledge of the nibble, such as what an earlier match suggests. */
typedef struct nibble_hint {
    uint16_t likely; /* bit v is set for each likely value v; 0 says nothing */
    uint16_t state;  /* below NIBBLE_STATES; hints in the same state earn the same trust */
} nibble_hint;

typedef struct nibble_query {
    uint32_t contexts[NIBBLE_MAX_CONTEXTS]; /* hashes, each with a label of its own */
    nibble_hint hints[NIBBLE_MAX_HINTS];
    unsigned context_count, hint_count;
    uint32_t salt; /* joins every context: the part of a symbol that is already coded */
    unsigned set;  /* below NIBBLE_SETS; chooses weights */
} nibble_query;

/* What the mixers of one stream share. */
typedef struct nibble_store {
    range_coder *coder;
    const logistic *tables;
    nibble_lanes *slots; /* zeroed, aligned to 64 bytes */
    unsigned slot_bits;  /* 2^slot_bits slots; 2..31 */
    bool use_avx2;
} nibble_store;

/* The weights for one kind of symbol. An input's weight is the sum of one chosen by the query and
 * one chosen by the input's own state. About 50 KiB. */
typedef struct nibble_mixer {
    nibble_lanes by_set[NIBBLE_SETS][NIBBLE_MAX_INPUTS];
    nibble_lanes by_state[NIBBLE_STATES][NIBBLE_MAX_INPUTS];
    const nibble_store *store;
    unsigned context_count;
    uint32_t uses;
} nibble_mixer;

/* `mixer` is zeroed. The number of contexts in its queries sets their first weights. */
void nibble_init(nibble_mixer *mixer, const nibble_store *store, unsigned context_count);

/* Codes a value of `bits` (1..4) bits. Hints speak of value << (4 - bits). */
unsigned nibble_code(nibble_mixer *mixer, const nibble_query *query, unsigned value, unsigned bits);

/* A guess at a whole byte; `state` is below NIBBLE_STATES / 2. */
typedef struct byte_hint {
    int16_t byte; /* negative for none */
    uint16_t state;
} byte_hint;

/* Codes the high nibble, then the low one. It takes query->hint_count guesses, fills in the query's
 * hints and salt, and uses the sets 2 * set and 2 * set + 1. */
uint8_t nibble_code_byte(nibble_mixer *mixer, nibble_query *query, const byte_hint *guesses,
                         unsigned set, uint8_t byte);

#endif
