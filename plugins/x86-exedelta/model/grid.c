#include "x86-exedelta/model/grid.h"

static void add_region(grid *self, const exe_region *region, bitmap starts)
{
    const bitmap places = {self->places, UINT32_MAX};
    const uint32_t at = (uint32_t)(region->offset - self->first);
    for (uint32_t done = 0; done < region->size; done += 64)
        bitmap_write(places, at + done, (unsigned)MIN(region->size - done, 64),
                     bitmap_read(starts, region->address + done));
    bitmap_add(places, at);
    bitmap_add(places, at + (uint32_t)region->size);
}

dln_status grid_create(const dln_host *host, const exe_layout *layout, bitmap starts, grid *self)
{
    *self = (grid){.layout = layout, .first = UINT64_MAX};
    for (unsigned i = 0; i < layout->region_count; i++) {
        if (layout->regions[i].kind == EXE_CODE) {
            self->first = MIN(self->first, layout->regions[i].offset);
            self->word_count = (size_t)(exe_region_end(&layout->regions[i]) - self->first) / 64 + 1;
        }
    }
    ALLOCATE(host, self->places, self->word_count + 1);
    ALLOCATE(host, self->before, self->word_count + 1);
    for (unsigned i = 0; i < layout->region_count; i++) {
        if (layout->regions[i].kind == EXE_CODE)
            add_region(self, &layout->regions[i], starts);
    }
    for (size_t i = 0; i < self->word_count; i++)
        self->before[i + 1] = self->before[i] + (uint32_t)__builtin_popcountll(self->places[i]);
    return DLN_OK;
}

void grid_release(const dln_host *host, grid *self)
{
    release(host, self->places);
    release(host, self->before);
}

uint64_t grid_number(const grid *self, uint64_t offset)
{
    if (offset <= self->first)
        return 0;
    const uint64_t at = MIN(offset - self->first, 64 * (uint64_t)self->word_count);
    const uint64_t earlier = self->places[at / 64] & ~(UINT64_MAX << at % 64);
    return self->before[at / 64] + (uint64_t)__builtin_popcountll(earlier);
}

uint64_t grid_offset(const grid *self, uint64_t number)
{
    if (number >= self->before[self->word_count])
        return UINT64_MAX;
    size_t word = 0;
    for (size_t count = self->word_count; count > 1;) {
        const size_t half = count / 2;
        word += self->before[word + half] <= number ? half : 0;
        count -= half;
    }
    uint64_t bits = self->places[word];
    for (uint64_t passed = self->before[word]; passed < number; passed++)
        bits &= bits - 1;
    return self->first + 64 * (uint64_t)word + (uint64_t)__builtin_ctzll(bits);
}
