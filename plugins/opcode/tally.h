/* A growing hash table from numbers to numbers. A zeroed one is empty. */
#ifndef OPCODE_TALLY_H
#define OPCODE_TALLY_H

#include <downline/plugin.h>

typedef struct tally_entry {
    uint64_t key, value;
} tally_entry;

#define TALLY_UNUSED UINT64_MAX /* the key of a free entry; never a real one */

typedef struct tally {
    tally_entry *entries;
    size_t count, capacity;
} tally;

/* The key's value, which starts as 0; valid until the next call. NULL if the host has no memory. */
uint64_t *tally_find(const dln_host *host, tally *self, uint64_t key);

dln_status tally_add(const dln_host *host, tally *self, uint64_t key, int change);

/* Turns the table into a list: the first `count` entries, by key. It can then only be freed. */
void tally_sort(tally *self);

void tally_free(const dln_host *host, tally *self);

/* For qsort: by value, largest first; then by key. */
int tally_compare_values(const void *left, const void *right);

#endif
