/* Iterative pairing, by the exact change in information content of the paper's Appendix 2. */
#include <math.h>

#include "operations.h"
#include "shared/try.h"

#define PAIR_COST 40 /* bits for naming a pair and for its place in the code table, about */

typedef struct pairing {
    operations *list;
    uint64_t uses[MAX_SYMBOLS];
    tally neighbours;
} pairing;

double weighted_log(uint64_t n)
{
    return n ? (double)n * log2((double)n) : 0;
}

static uint64_t pair_key(uint16_t first, uint16_t second)
{
    return (uint64_t)first << SYMBOL_BITS | second;
}

static double loss(uint64_t count, uint64_t taken)
{
    return weighted_log(count) - weighted_log(count - taken);
}

/* The bits saved by replacing a pair that occurs `count` times. */
static double saving(const pairing *self, uint64_t key, uint64_t count)
{
    const uint64_t first = self->uses[key >> SYMBOL_BITS];
    const uint64_t second = self->uses[(uint16_t)key];
    if (key >> SYMBOL_BITS != (uint16_t)key)
        return loss(self->list->count, count) + weighted_log(count) - loss(first, count) -
               loss(second, count);
    count = (count + 1) / 2; /* in a run, the pairs overlap */
    return loss(self->list->count, count) + weighted_log(count) - loss(first, 2 * count);
}

/* TALLY_UNUSED if no pair pays. */
static uint64_t find_best(const pairing *self)
{
    const double most_per_use = log2((double)self->list->count) + 2;
    uint64_t best = TALLY_UNUSED;
    double best_saving = PAIR_COST;
    for (size_t i = 0; i < self->neighbours.capacity; i++) {
        const tally_entry pair = self->neighbours.entries[i];
        if ((double)pair.value * most_per_use <= best_saving)
            continue;
        const double saved = saving(self, pair.key, pair.value);
        if (saved > best_saving) {
            best = pair.key;
            best_saving = saved;
        }
    }
    return best;
}

static dln_status move_count(const dln_host *host, pairing *self, uint64_t from, uint64_t to)
{
    TRY(tally_add(host, &self->neighbours, from, -1));
    return tally_add(host, &self->neighbours, to, 1);
}

static dln_status replace(const dln_host *host, pairing *self, uint16_t first, uint16_t second,
                          uint16_t both)
{
    uint16_t *symbols = self->list->symbols;
    const size_t count = self->list->count;
    size_t kept = 0;
    for (size_t at = 0; at < count; at++) {
        uint16_t symbol = symbols[at];
        if (at + 1 < count && pair_key(symbol, symbols[at + 1]) == pair_key(first, second)) {
            symbol = both;
            at++;
            if (kept > 0)
                TRY(move_count(host, self, pair_key(symbols[kept - 1], first),
                               pair_key(symbols[kept - 1], both)));
            if (at + 1 < count)
                TRY(move_count(host, self, pair_key(second, symbols[at + 1]),
                               pair_key(both, symbols[at + 1])));
        }
        symbols[kept++] = symbol;
    }
    self->list->count = kept;
    self->uses[both] = count - kept;
    self->uses[first] -= count - kept;
    self->uses[second] -= count - kept;
    uint64_t *left = tally_find(host, &self->neighbours, pair_key(first, second));
    if (!left)
        return DLN_LIMIT;
    *left = 0;
    return DLN_OK;
}

dln_status operations_pair(const dln_host *host, operations *list)
{
    alphabet *names = &list->names;
    pairing *self = host->alloc(host, 1, sizeof *self);
    if (!self)
        return DLN_LIMIT;
    self->list = list;
    for (size_t i = 0; i < list->count; i++) {
        self->uses[list->symbols[i]]++;
        if (i > 0)
            TRY(tally_add(host, &self->neighbours, pair_key(list->symbols[i - 1], list->symbols[i]),
                          1));
    }
    for (uint64_t key = 0;
         names->pair_count < MAX_PAIRS && (key = find_best(self)) != TALLY_UNUSED;) {
        const uint16_t both = (uint16_t)(names->operation_count + names->pair_count);
        uint16_t *pair = names->pairs[names->pair_count++];
        pair[0] = (uint16_t)(key >> SYMBOL_BITS);
        pair[1] = (uint16_t)key;
        TRY(replace(host, self, pair[0], pair[1], both));
    }
    tally_free(host, &self->neighbours);
    host->release(host, self);
    return DLN_OK;
}
