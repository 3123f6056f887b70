#include "segments.h"

#define BLOCK_SIZE 4096
#define MAX_STRIDE (STRIDE_UNIT * ((1 << STRIDE_BITS) - 1))

/* In percent of repeats: by how much a table must beat plain data, a stride a shorter one, and
 * any stride the one in use. */
enum { TABLE_LEAD = 15, LONGER_LEAD = 3, INCUMBENT_LEAD = 3 };

void program_open(program *self, dln_bytes file, exe_isa isa)
{
    self->file = file;
    if (isa == EXE_NO_ISA)
        exe_parse(file.data, file.size, &self->layout);
    else
        exe_parse_flat(file.data, file.size, isa, 0, &self->layout);
}

/* How many bytes in a hundred equal the one `distance` before. */
static size_t share_of_repeats(const uint8_t *bytes, size_t size, size_t distance)
{
    enum { STEP = 16 }; /* a fixed count, which compilers vectorise */
    size_t count = 0;
    for (size_t at = MAX_STRIDE; at + STEP <= size; at += STEP) {
        uint8_t equal = 0;
        for (size_t i = 0; i < STEP; i++)
            equal = (uint8_t)(equal + (bytes[at + i] == bytes[at + i - distance]));
        count += equal;
    }
    return 100 * count / (size - MAX_STRIDE);
}

/* In a table, bytes repeat at one distance far more than at an odd one. Its multiples do nearly as
 * well, so a longer distance must do clearly better. */
static uint32_t guess_stride(const uint8_t *bytes, size_t size, uint32_t previous)
{
    if (size < (size_t)2 * MAX_STRIDE)
        return previous;
    size_t to_beat = share_of_repeats(bytes, size, 3) + TABLE_LEAD;
    uint32_t best = 0;
    for (uint32_t units = 1; units < 1 << STRIDE_BITS; units++) {
        const size_t share = share_of_repeats(bytes, size, (size_t)units * STRIDE_UNIT) +
                             (units == previous ? INCUMBENT_LEAD : 0);
        if (share > to_beat) {
            to_beat = share + LONGER_LEAD;
            best = units;
        }
    }
    return best;
}

static segment classify_block(const uint8_t *bytes, size_t available, uint32_t previous_stride)
{
    const size_t size = MIN(available, BLOCK_SIZE);
    if (size > 1 && memcmp(bytes, bytes + 1, size - 1) == 0)
        return (segment){SEGMENT_FILL, bytes[0], size};
    return (segment){SEGMENT_DATA, guess_stride(bytes, size, previous_stride), size};
}

static segment like_blocks(const uint8_t *bytes, size_t available)
{
    segment run = classify_block(bytes, available, 0);
    while (run.size < available) {
        const segment next =
            classify_block(bytes + run.size, available - (size_t)run.size, run.detail);
        if (next.kind != run.kind || next.detail != run.detail)
            break;
        run.size += next.size;
    }
    return run;
}

segment program_segment(const program *self, size_t at)
{
    const exe_layout *layout = &self->layout;
    const exe_region *region = exe_find_offset(layout, at);
    size_t end = region ? (size_t)exe_region_end(region) : self->file.size;
    for (unsigned i = 0; !region && i < layout->region_count; i++)
        if (layout->regions[i].offset > at)
            end = (size_t)MIN(end, layout->regions[i].offset);
    if (!region || region->kind != EXE_CODE)
        return like_blocks(self->file.data + at, end - at);
    switch (layout->isa) {
    case EXE_8086:
        return (segment){SEGMENT_CODE16, 0, end - at};
    case EXE_I386:
        return (segment){SEGMENT_CODE32, 0, end - at};
    case EXE_X86_64:
        return (segment){SEGMENT_CODE64, 0, end - at};
    default: /* instructions of four bytes are a table's records */
        return (segment){SEGMENT_DATA, 1, end - at};
    }
}
