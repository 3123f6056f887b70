/* xxHash is compiled in from its header, here for any processor and once more for AVX2. That
 * saves loading a library at each start, and lets DOWNLINE_CPU choose between the two. */
#include "base/checksum.h"

#include <stdlib.h>

#include "base/checksum_avx2.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

struct checksum {
    XXH3_state_t state;
    uint32_t cpu;
};

static void start(checksum *self, uint32_t cpu)
{
    *self = (checksum){.cpu = cpu};
    XXH3_64bits_reset(&self->state);
}

checksum *checksum_open(uint32_t cpu)
{
    checksum *self = aligned_alloc(_Alignof(checksum), sizeof *self);
    if (self)
        start(self, cpu);
    return self;
}

void checksum_add(checksum *self, const uint8_t *data, size_t size)
{
    if (size == 0)
        return;
#ifdef __x86_64__
    if (self->cpu & DLN_CPU_AVX2) {
        checksum_add_avx2(&self->state, data, size);
        return;
    }
#endif
    XXH3_64bits_update(&self->state, data, size);
}

uint64_t checksum_value(const checksum *self)
{
    return XXH3_64bits_digest(&self->state);
}

void checksum_close(checksum *self)
{
    free(self);
}

uint64_t checksum_of(dln_bytes bytes, uint32_t cpu)
{
    checksum sum;
    start(&sum, cpu);
    checksum_add(&sum, bytes.data, bytes.size);
    return checksum_value(&sum);
}
