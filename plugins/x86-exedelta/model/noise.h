/* Tells compressed or encrypted bytes, which no model shrinks, from others. */
#ifndef EXEDELTA_MODEL_NOISE_H
#define EXEDELTA_MODEL_NOISE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define NOISE_MIN_SIZE 512
#define NOISE_BLOCK ((size_t)4096)

/* For NOISE_MIN_SIZE up to twice NOISE_BLOCK bytes. */
bool looks_like_noise(const uint8_t *bytes, size_t size);

#endif
