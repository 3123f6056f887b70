#ifndef BASE_CHECKSUM_AVX2_H
#define BASE_CHECKSUM_AVX2_H

#include <stddef.h>
#include <stdint.h>

/* XXH3_64bits_update; x86-64 only. */
void checksum_add_avx2(void *state, const uint8_t *data, size_t size);

#endif
