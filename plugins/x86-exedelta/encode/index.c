#include "x86-exedelta/encode/index.h"

#define MULTIPLIER 0x9E3779B97F4A7C15U
#define BATCH 256 /* places hashed at a time, so that their cache misses overlap */

static uint32_t hash_gram(const gram_index *self, const uint8_t *bytes)
{
    uint64_t hash = load_le64(bytes);
    if (self->gram == SHORT_GRAM)
        hash <<= 64 - 8 * SHORT_GRAM;
    for (size_t at = 8; at < self->gram; at += 8)
        hash = ((hash ^ hash >> 32) + 1) * MULTIPLIER + load_le64(bytes + at);
    return (uint32_t)((hash ^ hash >> 29) * MULTIPLIER >> (64 - self->bits));
}

typedef struct place_batch {
    uint32_t hashes[BATCH], places[BATCH];
    size_t count;
} place_batch;

/* firsts[hash + 2] first counts a hash's places; then firsts[hash + 1] is where the next goes. */
static void file_batch(gram_index *self, place_batch *batch)
{
    for (size_t i = 0; i < batch->count; i++) {
        if (self->places)
            self->places[self->firsts[batch->hashes[i] + 1]++] = batch->places[i];
        else
            self->firsts[batch->hashes[i] + 2]++;
    }
    batch->count = 0;
}

static void file_region(gram_index *self, const exe_region *region, place_batch *batch)
{
    const view *file = self->file;
    const bool by_instruction = has_instructions(file, region);
    const uint64_t end =
        MIN(exe_region_end(region), file->raw.size - MIN(file->raw.size, MAX(self->gram, 8) - 1));
    uint64_t at = by_instruction
                      ? region->offset
                      : (region->offset + self->stride - 1) / self->stride * self->stride;
    uint32_t last = UINT32_MAX;
    for (; at < end; at = by_instruction ? instruction_end(file, at) : at + self->stride) {
        /* Of a run of one value, the start is enough. */
        const uint32_t hash = hash_gram(self, file->bytes + at);
        batch->hashes[batch->count] = hash;
        batch->places[batch->count] = (uint32_t)(at >> self->shift);
        batch->count += hash != last;
        last = hash;
        __builtin_prefetch(&self->firsts[hash]);
        if (batch->count == BATCH)
            file_batch(self, batch);
    }
}

static void file_all(gram_index *self)
{
    const exe_layout *layout = self->file->layout;
    place_batch batch = {.count = 0};
    for (unsigned i = 0; i < layout->region_count; i++) {
        if (takes_copies(layout->regions[i].kind) && layout->regions[i].offset < self->size)
            file_region(self, &layout->regions[i], &batch);
    }
    file_batch(self, &batch);
}

dln_status index_build(void *argument)
{
    gram_index *self = argument;
    const view *file = self->file;
    const uint32_t code_size = file->layout->code_end - file->layout->code_start;
    self->shift = bit_length((uint64_t)file->raw.size >> 32);
    self->stride = (MAX(self->stride >> self->shift, 1)) << self->shift;
    self->bits = MAX(bit_length((self->size / self->stride + code_size / 4) / 4), 8);
    self->places = NULL;
    const size_t hashes = (size_t)1 << self->bits;
    ALLOCATE(file->host, self->firsts, hashes + 2);
    file_all(self);
    for (size_t i = 2; i < hashes + 2; i++)
        self->firsts[i] += self->firsts[i - 1];
    ALLOCATE(file->host, self->places, self->firsts[hashes + 1]);
    file_all(self);
    return DLN_OK;
}

void index_release(gram_index *self)
{
    release(self->file->host, self->firsts);
    release(self->file->host, self->places);
}

place_list index_find(const gram_index *self, const uint8_t *bytes)
{
    const uint32_t *first = &self->firsts[hash_gram(self, bytes)];
    return (place_list){self->places + first[0], first[1] - first[0]};
}

/* The index of the last place before an offset, or 0. */
static size_t last_before(const gram_index *self, place_list list, uint64_t offset)
{
    const uint32_t wanted = (uint32_t)(offset >> self->shift);
    size_t below = 0;
    for (size_t count = list.count; count > 1;) {
        const size_t half = count / 2;
        below += list.places[below + half] < wanted ? half : 0;
        count -= half;
    }
    return below;
}

place_list index_until(const gram_index *self, place_list list, uint64_t offset)
{
    return (place_list){list.places, MIN(last_before(self, list, offset) + 1, list.count)};
}

place_list index_narrow(const gram_index *self, place_list list, uint64_t offset, size_t most)
{
    if (list.count <= most)
        return list;
    const size_t below = last_before(self, list, offset);
    /* What comes next in the old file is likelier than what has been passed. */
    const size_t first = below + 1 - MIN(below + 1, most / 3);
    return (place_list){list.places + MIN(first, list.count - most), most};
}
