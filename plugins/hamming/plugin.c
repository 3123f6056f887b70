/* Corrects scattered bit errors and short bursts in each record. */
#include <downline/plugin.h>

#include "interleave.h"
#include "secded.h"
#include "shared/bytes.h"
#include "shared/record.h"
#include "shared/try.h"

enum { OPTION_CODE, OPTION_INTERLEAVE };

static const char *const codes[] = {[SECDED_72_64] = "72,64", [SECDED_8_4] = "8,4", NULL};

static const dln_option options[] = {
    [OPTION_CODE] = {"code", DLN_OPTION_CHOICE, 0, "72,64", 0, 0, codes,
                     "bits in a block, and how many of them are data"},
    [OPTION_INTERLEAVE] = {"interleave", DLN_OPTION_INT, 0, "16", 1, 4096, NULL,
                           "the longest burst, in bits, that is mended; 1 for no interleaving"},
};

enum { COUNTER_CORRECTED, COUNTER_REJECTED };

static const dln_counter counters[] = {
    [COUNTER_CORRECTED] = {"corrected", "bits mended"},
    [COUNTER_REJECTED] = {"rejected", "records beyond repair"},
};

typedef struct coder {
    secded code;
    interleaver shape;
    record_buffer blocks, out;
} coder;

static dln_status open_coder(const dln_host *host, void **state)
{
    coder *self = *state = host->alloc(host, 1, sizeof *self);
    if (!self)
        return DLN_LIMIT;
    secded_init(&self->code, (secded_kind)host->options[OPTION_CODE].number);
    self->shape.block_size = self->code.block_size;
    self->shape.depth = (size_t)host->options[OPTION_INTERLEAVE].number;
    return DLN_OK;
}

static dln_status encode(const dln_host *host, void *state, const uint8_t *data, size_t size,
                         uint32_t flags)
{
    coder *self = state;
    if (!has_record(flags))
        return DLN_OK;
    const size_t total = secded_encoded_size(&self->code, size);
    TRY(record_reserve(host, &self->blocks, total));
    secded_encode(&self->code, data, size, self->blocks.data);
    if (self->shape.depth == 1)
        return host->emit(host, self->blocks.data, total, flags);
    TRY(record_reserve(host, &self->out, total));
    interleave(self->shape, self->blocks.data, total, self->out.data);
    return host->emit(host, self->out.data, total, flags);
}

static dln_status decode(const dln_host *host, void *state, const uint8_t *data, size_t total,
                         uint32_t flags)
{
    coder *self = state;
    if (!has_record(flags))
        return DLN_OK;
    if (self->shape.depth > 1) {
        TRY(record_reserve(host, &self->blocks, total));
        deinterleave(self->shape, data, total, self->blocks.data);
        data = self->blocks.data;
    }
    TRY(record_reserve(host, &self->out, total));
    size_t size = 0;
    uint64_t corrected = 0;
    if (!secded_decoded_size(&self->code, total, &size) ||
        !secded_decode(&self->code, data, self->out.data, size, &corrected)) {
        host->counters[COUNTER_REJECTED]++;
        return host->fail(host, DLN_REJECTED, "a record has more errors than can be corrected");
    }
    TRY(host->emit(host, self->out.data, size, flags));
    host->counters[COUNTER_CORRECTED] += corrected;
    return DLN_OK;
}

const dln_plugin *downline_plugin(void)
{
    static const dln_plugin plugin = {
        .abi = DLN_PLUGIN_ABI,
        .struct_size = sizeof(dln_plugin),
        .name = "hamming",
        .summary = "corrects one bit in each block and detects two (SECDED)",
        .format_version = 1,
        .capabilities = DLN_CAP_CHANNEL | DLN_CAP_KEEPS_RECORDS | DLN_CAP_CORRECTS,
        .options = options,
        .option_count = COUNT_OF(options),
        .counters = counters,
        .counter_count = COUNT_OF(counters),
        .encode = {DLN_INPUT_RECORD, open_coder, encode, NULL},
        .decode = {DLN_INPUT_RECORD, open_coder, decode, NULL},
    };
    return &plugin;
}
