/* The paper's fixed codes: a minimum-redundancy code for each run of `order` symbols before. A
 * code's table goes into the stream where it is first needed. */
#ifndef OPCODE_CODEBOOK_H
#define OPCODE_CODEBOOK_H

#include "operations.h"
#include "shared/coder/range.h"

#define MAX_ORDER 3

typedef struct codebook {
    const dln_host *host;
    range_coder *coder;
    unsigned order;
    alphabet names;
    uint64_t context;

    /* A table is, for each length from 0, the number of codes and then their symbols. */
    uint16_t *pool;
    size_t pool_size, pool_capacity;
    tally tables; /* by context: the table's place in the pool, plus one */

    uint16_t pending[MAX_PAIRS + 1]; /* what is left of a pair, the next symbol last */
    size_t pending_count;

    /* The encoder's */
    const uint16_t *symbols;
    tally runs;          /* a sorted list, of a context and a symbol */
    tally codes;         /* by the same keys: the code, under a leading 1 */
    uint64_t table_cost; /* so far, in 1/256 bit */
} codebook;

/* Codes the alphabet. The encoder gives `list`, and the decoder NULL. */
dln_status codebook_open(const dln_host *host, range_coder *coder, const operations *list,
                         unsigned order, codebook **result);

/* Codes as much as it takes to know the next operation. */
dln_status codebook_next(codebook *self, spelling *operation);

void codebook_close(codebook *self);

#endif
