/* Finds the places in the old file where some bytes occur, nearest first. */
#ifndef EXEDELTA_ENCODE_INDEX_H
#define EXEDELTA_ENCODE_INDEX_H

#include "x86-exedelta/encode/view.h"

#define SHORT_GRAM 6
#define LONG_GRAM 24

/* Holds the start of every instruction and every `stride`th other byte, by a hash of the `gram`
 * bytes there. The places under one hash are in order. */
typedef struct gram_index {
    const view *file;
    unsigned gram;
    uint64_t size; /* how much of the file it covers */
    size_t stride;
    unsigned shift; /* places are offsets >> shift, to fit 32 bits; it divides the stride */
    unsigned bits;
    uint32_t *firsts; /* for each hash, the index of its first place */
    uint32_t *places;
} gram_index;

/* Fills in an index of which file, gram, size and stride are set. */
job index_build;
void index_release(gram_index *self);

typedef struct place_list {
    const uint32_t *places;
    size_t count;
} place_list;

/* Where `bytes` may occur; there must be `gram` of them, and at least 8. */
place_list index_find(const gram_index *self, const uint8_t *bytes);

/* The places of a list that lie before an offset, but at least its first. */
place_list index_until(const gram_index *self, place_list list, uint64_t offset);

/* The `most` places of a list that are nearest to an offset. */
place_list index_narrow(const gram_index *self, place_list list, uint64_t offset, size_t most);

#endif
