/* Compiled with -mavx2, from which xxHash picks its vector code. */
#include "base/checksum_avx2.h"

#ifdef __x86_64__

#define XXH_INLINE_ALL
#include <xxhash.h>

void checksum_add_avx2(void *state, const uint8_t *data, size_t size)
{
    XXH3_64bits_update(state, data, size);
}

#endif
