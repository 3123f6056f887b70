#include "model.h"

model *model_create(const dln_host *host, range_coder *coder, unsigned scale)
{
    const unsigned slot_bits = MODEL_MIN_BITS + scale;
    const uint32_t ring_size = UINT32_C(16) << slot_bits;
    model *self = host->alloc(host, 1, sizeof *self);
    nibble_lanes *slots = host->alloc(host, (size_t)1 << slot_bits, sizeof *slots);
    uint32_t *places = host->alloc(host, (size_t)MATCH_COUNT << slot_bits, sizeof *places);
    uint8_t *ring = host->alloc(host, ring_size, 1);
    if (!self || !slots || !places || !ring)
        return NULL;

    logistic_init(&self->tables);
    self->store = (nibble_store){.coder = coder,
                                 .tables = &self->tables,
                                 .slots = slots,
                                 .slot_bits = slot_bits,
                                 .use_avx2 = host->cpu & DLN_CPU_AVX2};
    nibble_init(&self->head_mixer, &self->store, MODEL_CONTEXTS);
    nibble_init(&self->field_mixer, &self->store, MODEL_CONTEXTS);
    nibble_init(&self->plain_mixer, &self->store, MODEL_CONTEXTS);
    nibble_init(&self->table_mixer, &self->store, MODEL_CONTEXTS);
    self->past = (history){.ring = ring, .mask = ring_size - 1};
    for (size_t i = 0; i < MATCH_COUNT; i++)
        self->matchers[i] = (matcher){places + (i << slot_bits), slot_bits, 0, 0, 0};
    return self;
}

void model_destroy(const dln_host *host, model *self)
{
    host->release(host, self->store.slots);
    host->release(host, self->matchers[0].places);
    host->release(host, self->past.ring);
    host->release(host, self);
}
