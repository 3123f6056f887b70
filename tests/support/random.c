#include "support/random.h"

#include <stdlib.h>

/* SplitMix64, by Steele, Lea and Flood. */
uint64_t rng_next(rng *self)
{
    uint64_t mixed = self->state += 0x9E3779B97F4A7C15U;
    mixed = (mixed ^ mixed >> 30) * 0xBF58476D1CE4E5B9U;
    mixed = (mixed ^ mixed >> 27) * 0x94D049BB133111EBU;
    return mixed ^ mixed >> 31;
}

size_t rng_below(rng *self, size_t bound)
{
    return (size_t)(rng_next(self) % bound);
}

void rng_fill(rng *self, uint8_t *data, size_t size)
{
    for (size_t i = 0; i < size; i++)
        data[i] = (uint8_t)rng_next(self);
}

/* With no spare byte, so that a sanitizer sees a read past the end. */
static buffer exact_buffer(size_t size)
{
    uint8_t *data = malloc(MAX(size, 1));
    if (!data)
        abort();
    return (buffer){data, size, size};
}

buffer random_bytes(uint64_t seed, size_t size)
{
    buffer result = exact_buffer(size);
    rng_fill(&(rng){seed}, result.data, size);
    return result;
}

buffer random_text(uint64_t seed, size_t size)
{
    static const char *const words[] = {"host ", "remote ", "line ",  "packet ", "update ", "0000",
                                        "1553 ", "      ",  "TOTAL ", "-------", "the ",    "\n"};
    buffer result = exact_buffer(size);
    rng source = {seed};
    const char *word = "";
    for (size_t i = 0; i < size; i++) {
        if (*word == '\0')
            word = words[rng_below(&source, COUNT_OF(words))];
        result.data[i] = (uint8_t)*word++;
    }
    return result;
}
