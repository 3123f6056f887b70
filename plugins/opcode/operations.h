/* A program as the paper sees it: a sequence of operations from a small set. */
#ifndef OPCODE_OPERATIONS_H
#define OPCODE_OPERATIONS_H

#include "segments.h"
#include "tally.h"

#define MAX_OPERATIONS 8192
#define MAX_PAIRS 1024
#define MAX_SYMBOLS (MAX_OPERATIONS + MAX_PAIRS)
#define SYMBOL_BITS 16
#define START_CONTEXT UINT64_MAX /* before the first symbol stand some that are no operation */
#define SPELLING_SIZE_BITS 3

/* The bytes that an instruction begins with. */
typedef struct spelling {
    uint8_t size;
    uint8_t bytes[(1 << SPELLING_SIZE_BITS) - 1];
} spelling;

/* Symbols number the operations, then the pairs, each of which stands for two earlier symbols. */
typedef struct alphabet {
    uint32_t operation_count, pair_count;
    spelling operations[MAX_OPERATIONS];
    uint16_t pairs[MAX_PAIRS][2];
} alphabet;

typedef struct operations {
    alphabet names;
    uint16_t *symbols;
    size_t count;
} operations;

/* Lists the operations of all the program's code. The most frequent one is symbol 0. */
dln_status operations_gather(const dln_host *host, const program *source, operations **result);

/* Counts the runs of `size` (1..4) symbols that begin at every `step`-th place. A key holds the
 * last symbol in its lowest SYMBOL_BITS. With a step of 1 there is a run for every symbol. */
dln_status operations_count(const dln_host *host, const operations *list, unsigned size,
                            unsigned step, tally *runs);

/* Iterative pairing: gives a symbol of its own to the pair of neighbours for which that saves the
 * most, and repeats while it pays. */
dln_status operations_pair(const dln_host *host, operations *list);

/* n log2 n. The information in N symbols is this of N, less this of each symbol's count. */
double weighted_log(uint64_t n);

/* The low `count` (0..4) symbols of a key. */
static inline uint64_t last_symbols(uint64_t key, unsigned count)
{
    return count ? key & UINT64_MAX >> (64 - SYMBOL_BITS * count) : 0;
}

#endif
