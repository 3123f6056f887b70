#include "scan.h"

static void scan_wide_units(const rle_format *format, const uint8_t *block, size_t count,
                            rle_maps *maps)
{
    const size_t unit = format->unit;
    const uint32_t filler_value = format->filler;
    for (size_t at = 0; at < count; at += 8) {
        unsigned last = 0;
        unsigned filler = 0;
        unsigned newline = 0;
        for (unsigned bit = 0; bit < 8; bit++, block += unit) {
            const uint32_t value = rle_load(block, unit);
            last |= (unsigned)(value != rle_load(block + unit, unit)) << bit;
            filler |= (unsigned)(value == filler_value) << bit;
            newline |= (unsigned)(value == RLE_NEWLINE) << bit;
        }
        maps->last[at / 8] = (uint8_t)last;
        maps->filler[at / 8] = (uint8_t)filler;
        maps->newline[at / 8] = (uint8_t)newline;
    }
}

/* One bit for each octet that is the same in both. */
static uint8_t equal_in_word(uint64_t a, uint64_t b)
{
    const uint64_t low_bits = 0x7F7F7F7F7F7F7F7FU;
    const uint64_t differs = (((a ^ b) & low_bits) + low_bits) | (a ^ b);
    return (uint8_t)((~differs & ~low_bits) * 0x0002040810204081U >> 56); /* gathers the top bits */
}

static void scan_words(const rle_format *format, const uint8_t *block, size_t count, rle_maps *maps)
{
    const uint64_t each_octet = 0x0101010101010101U;
    const uint64_t filler = format->filler * each_octet;
    for (size_t at = 0; at < count; at += 8) {
        const uint64_t here = load_le64(block + at);
        maps->last[at / 8] = (uint8_t)~equal_in_word(here, load_le64(block + at + 1));
        maps->filler[at / 8] = equal_in_word(here, filler);
        maps->newline[at / 8] = equal_in_word(here, RLE_NEWLINE * each_octet);
    }
}

#ifdef __x86_64__
#include <immintrin.h>

__attribute__((target("avx2"))) static uint32_t equal_octets(__m256i a, __m256i b)
{
    return (uint32_t)_mm256_movemask_epi8(_mm256_cmpeq_epi8(a, b));
}

__attribute__((target("avx2"))) static void
scan_avx2(const rle_format *format, const uint8_t *block, size_t count, rle_maps *maps)
{
    const __m256i filler = _mm256_set1_epi8((char)format->filler);
    const __m256i newline = _mm256_set1_epi8(RLE_NEWLINE);
    for (size_t at = 0; at < count; at += 32) {
        const __m256i here = _mm256_loadu_si256((const void *)(block + at));
        const __m256i next = _mm256_loadu_si256((const void *)(block + at + 1));
        store_le32(maps->last + at / 8, ~equal_octets(here, next));
        store_le32(maps->filler + at / 8, equal_octets(here, filler));
        store_le32(maps->newline + at / 8, equal_octets(here, newline));
    }
}
#endif

rle_scanner *rle_choose_scanner(const rle_format *format, bool avx2)
{
    if (format->unit > 1)
        return scan_wide_units;
    if (avx2) {
#ifdef __x86_64__
        return scan_avx2;
#endif
    }
    return scan_words;
}
