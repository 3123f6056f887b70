#include "x86-exedelta/model/noise.h"

/* Noise gives a chi-square of 255 with a deviation of 23. */
#define CHI_SQUARE_LIMIT 384

static bool is_even(const uint32_t *counts, size_t total)
{
    uint64_t squares = 0;
    for (size_t i = 0; i < 256; i++)
        squares += (uint64_t)counts[i] * counts[i];
    return 256 * squares / total - total < CHI_SQUARE_LIMIT;
}

bool looks_like_noise(const uint8_t *bytes, size_t size)
{
    /* Counters and tables use every value equally often, but not every step. */
    uint32_t values[256] = {0};
    uint32_t steps[256] = {0};
    for (size_t i = 1; i < size; i++) {
        values[bytes[i]]++;
        steps[(uint8_t)(bytes[i] - bytes[i - 1])]++;
    }
    return is_even(values, size - 1) && is_even(steps, size - 1);
}
