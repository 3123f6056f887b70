#include "tally.h"

#include <stdlib.h>

static tally_entry *probe(const tally *self, uint64_t key)
{
    size_t at = (size_t)((key ^ key >> 29) * UINT64_C(0x9E3779B97F4A7C15) >> 32);
    for (;; at++) {
        tally_entry *entry = &self->entries[at & (self->capacity - 1)];
        if (entry->key == key || entry->key == TALLY_UNUSED)
            return entry;
    }
}

static bool grow(const dln_host *host, tally *self)
{
    tally larger = {.count = self->count, .capacity = self->capacity ? 2 * self->capacity : 256};
    larger.entries = host->alloc(host, larger.capacity, sizeof *larger.entries);
    if (!larger.entries)
        return false;
    for (size_t i = 0; i < larger.capacity; i++)
        larger.entries[i].key = TALLY_UNUSED;
    for (size_t i = 0; i < self->capacity; i++)
        if (self->entries[i].key != TALLY_UNUSED)
            *probe(&larger, self->entries[i].key) = self->entries[i];
    tally_free(host, self);
    *self = larger;
    return true;
}

uint64_t *tally_find(const dln_host *host, tally *self, uint64_t key)
{
    if (self->count >= self->capacity / 4 * 3 && !grow(host, self))
        return NULL;
    tally_entry *entry = probe(self, key);
    self->count += entry->key != key;
    entry->key = key;
    return &entry->value;
}

dln_status tally_add(const dln_host *host, tally *self, uint64_t key, int change)
{
    uint64_t *value = tally_find(host, self, key);
    if (!value)
        return DLN_LIMIT;
    *value += (uint64_t)change;
    return DLN_OK;
}

static int compare_keys(const void *left, const void *right)
{
    const tally_entry *a = left;
    const tally_entry *b = right;
    return (a->key > b->key) - (a->key < b->key);
}

int tally_compare_values(const void *left, const void *right)
{
    const tally_entry *a = left;
    const tally_entry *b = right;
    return a->value == b->value ? compare_keys(a, b)
                                : (a->value < b->value) - (a->value > b->value);
}

void tally_sort(tally *self)
{
    size_t count = 0;
    for (size_t i = 0; i < self->capacity; i++)
        if (self->entries[i].key != TALLY_UNUSED)
            self->entries[count++] = self->entries[i];
    if (count)
        qsort(self->entries, count, sizeof *self->entries, compare_keys);
}

void tally_free(const dln_host *host, tally *self)
{
    if (self->entries)
        host->release(host, self->entries);
    *self = (tally){0};
}
