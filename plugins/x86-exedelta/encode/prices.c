#include "x86-exedelta/encode/prices.h"

#define COUNT_BITS 18
#define MOST_COUNTED (1U << 20)

/* Beyond what its rarity says, a byte of an instruction costs this. */
enum { PLAIN_BYTE = 8, FILLING_BYTE = 3, FIELD_BYTE = 40 };

prices prices_for(const view *new, const exe_region *region, model_depth depth)
{
    static const prices light_code = {80, 40, 12 * BIT, 2 * BIT, 8 * BIT, 20 * BIT, 3 * BIT};
    static const prices code = {37, 24, 10 * BIT, BIT, 72, 11 * BIT, 2 * BIT};
    static const prices data = {48, 12, 6 * BIT, BIT, 56, 14 * BIT, 3 * BIT};
    static const prices bytes = {42, 12, 8 * BIT, BIT, 80, 22 * BIT, 3 * BIT};
    if (has_instructions(new, region))
        return depth == DEPTH_LIGHT ? light_code : code;
    return region->kind == EXE_DATA ? data : bytes;
}

static uint32_t instruction_hash(const view *file, uint64_t at, uint64_t end)
{
    uint8_t padded[8] = {0};
    const size_t left = (size_t)(file->raw.size - at);
    const uint8_t *bytes = left >= 8 ? file->bytes + at : memcpy(padded, file->bytes + at, left);
    const uint64_t kept = load_le64(bytes) & UINT64_MAX >> (64 - 8 * MIN(end - at, 8));
    return (uint32_t)((kept + (end - at)) * 0x9E3779B97F4A7C15U >> (64 - COUNT_BITS));
}

dln_status count_instructions(const view *new, instruction_counts *result)
{
    const exe_layout *layout = new->layout;
    ALLOCATE(new->host, result->counts, (size_t)1 << COUNT_BITS);
    for (const exe_region *region = layout->regions;
         region < layout->regions + layout->region_count; region++) {
        const uint64_t stop = has_instructions(new, region) ? exe_region_end(region) : 0;
        for (uint64_t at = region->offset; at < stop && result->total < MOST_COUNTED;
             result->total++) {
            const uint64_t end = MIN(instruction_end(new, at), stop);
            uint16_t *count = &result->counts[instruction_hash(new, at, end)];
            *count = (uint16_t)MIN(*count + 1, UINT16_MAX);
            at = end;
        }
    }
    return DLN_OK;
}

int64_t instruction_price(const view *new, instruction_counts known, uint64_t at, uint64_t end)
{
    /* The context gives away four fifths of what an instruction's rarity alone would cost. */
    const uint64_t rarity = known.total / (known.counts[instruction_hash(new, at, end)] + 1U) + 1;
    int64_t price = (int64_t)bit_length(rarity * rarity * rarity) * 10 / 3 + BIT * 3 / 4;
    for (; at < end; at++) {
        const uint8_t byte = new->raw.data[at];
        price += byte == 0 || byte == 0xFF ? FILLING_BYTE
                 : byte != new->bytes[at]  ? FIELD_BYTE
                                           : PLAIN_BYTE;
    }
    return price;
}
