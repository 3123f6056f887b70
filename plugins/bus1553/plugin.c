/* Word-oriented compression of MIL-STD-1553 bus traffic, one set at a time. */
#include <inttypes.h>

#include "decode.h"
#include "explain.h"
#include "options.h"
#include "shared/try.h"

enum { COUNTER_SETS = BUS_AUTO, COUNTER_UNCOMPRESSED, COUNTER_DROPPED };

static const dln_counter counters[] = {
    [BUS_CVT] = {"cvt_sets", "sets coded by common value tracking"},
    [BUS_MRLE] = {"mrle_sets", "sets coded by modified run-length"},
    [BUS_RLE] = {"rle_sets", "sets coded by traditional run-length"},
    [BUS_DIFF] = {"diff_sets", "sets coded differentially"},
    [COUNTER_SETS] = {"sets", "sets in all"},
    [COUNTER_UNCOMPRESSED] = {"uncompressed_frames", "frames that the encoder sent as they were"},
    [COUNTER_DROPPED] = {"dropped_bytes", "input that resync passed over"},
};

/* Either direction gathers its input until it has a set. */
typedef struct coder {
    bus_format format;
    size_t set_size;
    uint8_t *previous, *encoded;
    uint8_t *gathered; /* the encoder's; the decoder gathers in `encoded` */
    size_t gathered_size, encoded_capacity;
    bool has_previous;
    bool ended; /* the remainder has been decoded */
} coder;

static dln_status open_coder(const dln_host *host, void **state)
{
    coder *self = *state = host->alloc(host, 1, sizeof *self);
    if (!self)
        return DLN_LIMIT;
    self->format = bus_format_of(host);
    self->set_size = self->format.set_words * BUS_WORD;
    self->encoded_capacity = 2 * bus_encoded_bound(&self->format);
    self->previous = host->alloc(host, self->set_size, 1);
    self->gathered = host->alloc(host, self->set_size, 1);
    self->encoded = host->alloc(host, self->encoded_capacity, 1);
    return self->previous && self->gathered && self->encoded ? DLN_OK : DLN_LIMIT;
}

static void count_set(const dln_host *host, bus_method method)
{
    host->counters[method]++;
    host->counters[COUNTER_SETS]++;
}

static dln_status encode_gathered(const dln_host *host, coder *self)
{
    uint8_t *words = self->gathered;
    const bus_set set = bus_nth_set(host, host->counters[COUNTER_SETS], words, self->previous);
    const bus_plan plan = bus_plan_set(&self->format, set);
    const size_t size = bus_encode_set(&self->format, &plan, set, self->encoded);
    count_set(host, plan.method);
    host->counters[COUNTER_UNCOMPRESSED] += plan.uncompressed_frames;

    self->gathered = self->previous;
    self->gathered_size = 0;
    self->previous = words;
    return host->emit(host, self->encoded, size, DLN_END_RECORD);
}

static dln_status encode(const dln_host *host, void *state, const uint8_t *data, size_t size,
                         uint32_t flags)
{
    coder *self = state;
    for (size_t at = 0, taken = 0; at < size; at += taken) {
        taken = MIN(size - at, self->set_size - self->gathered_size);
        memcpy(self->gathered + self->gathered_size, data + at, taken);
        self->gathered_size += taken;
        if (self->gathered_size == self->set_size)
            TRY(encode_gathered(host, self));
    }
    if (!(flags & DLN_END_STREAM) || self->gathered_size == 0)
        return DLN_OK;
    const size_t last_size =
        bus_encode_remainder(&self->format, self->gathered, self->gathered_size, self->encoded);
    return host->emit(host, self->encoded, last_size, DLN_END_RECORD);
}

static const char *const problems[] = {
    [BUS_LACKS_POSITIONS] = "the data is cut short among the position words",
    [BUS_LACKS_DATA] = "the data is cut short: the position words call for more data words",
    [BUS_BAD_POSITIONS] = "the position words do not fit set_words, method and frame",
    [BUS_BAD_CRC] = "the position words fail their CRC",
    [BUS_BAD_COUNT] = "the position words disagree with the count of data words",
};

static dln_status fail_set(const dln_host *host, const char *problem)
{
    return host->fail(host, DLN_CORRUPT, "set %" PRIu64 ": %s", host->counters[COUNTER_SETS] + 1,
                      problem);
}

/* A download file promises every byte, so only a raw stream may go on after a loss. */
static bool may_resync(const dln_host *host)
{
    return host->options[OPTION_RESYNC].number && (host->flags & DLN_HOST_RAW);
}

static dln_status decode_set(const dln_host *host, coder *self, const bus_layout *layout,
                             const uint8_t *in)
{
    if (self->ended && !may_resync(host))
        return fail_set(host, "data follows the last, short set");
    if (layout->needs_previous && !self->has_previous) {
        if (!may_resync(host))
            return fail_set(host, "it holds changes to a set that never came (see resync)");
        host->counters[COUNTER_DROPPED] += layout->size;
        return DLN_OK;
    }
    const size_t size = bus_expand_set(&self->format, layout, in, self->previous);
    self->ended = layout->remainder > 0;
    self->has_previous = !self->ended;
    if (!self->ended)
        count_set(host, layout->method);
    return host->emit(host, self->previous, size, DLN_END_RECORD);
}

/* Decodes the complete sets that have gathered, and keeps the rest. */
static dln_status decode_gathered(const dln_host *host, coder *self, bool last)
{
    size_t at = 0;
    while (at < self->gathered_size) {
        bus_layout layout;
        const bus_verdict verdict =
            bus_check_set(&self->format, self->encoded + at, self->gathered_size - at, &layout);
        if (verdict == BUS_VALID) {
            TRY(decode_set(host, self, &layout, self->encoded + at));
            at += layout.size;
        } else if (!last && (verdict == BUS_LACKS_POSITIONS || verdict == BUS_LACKS_DATA)) {
            break;
        } else if (self->format.crc && may_resync(host)) { /* hunt for a CRC that fits */
            self->has_previous = false;
            host->counters[COUNTER_DROPPED]++;
            at++;
        } else {
            return fail_set(host, problems[verdict]);
        }
    }
    self->gathered_size -= at;
    memmove(self->encoded, self->encoded + at, self->gathered_size);
    return DLN_OK;
}

static dln_status decode(const dln_host *host, void *state, const uint8_t *data, size_t size,
                         uint32_t flags)
{
    coder *self = state;
    for (size_t at = 0, taken = 0; at < size; at += taken) {
        taken = MIN(size - at, self->encoded_capacity - self->gathered_size);
        memcpy(self->encoded + self->gathered_size, data + at, taken);
        self->gathered_size += taken;
        TRY(decode_gathered(host, self, false));
    }
    if (!(flags & DLN_END_STREAM))
        return DLN_OK;
    TRY(decode_gathered(host, self, true));
    if (host->counters[COUNTER_DROPPED] > 0)
        host->log(host, DLN_LOG_WARNING, "dropped %" PRIu64 " bytes that could not be decoded",
                  host->counters[COUNTER_DROPPED]);
    return DLN_OK;
}

const dln_plugin *downline_plugin(void)
{
    static const dln_plugin plugin = {
        .abi = DLN_PLUGIN_ABI,
        .struct_size = sizeof(dln_plugin),
        .name = "bus1553",
        .summary = "real-time compression of MIL-STD-1553 traffic, in sets of 16-bit words",
        .format_version = 1,
        .capabilities = DLN_CAP_CODEC | DLN_CAP_MAKES_RECORDS,
        .options = bus_options,
        .option_count = OPTION_COUNT,
        .counters = counters,
        .counter_count = COUNT_OF(counters),
        .encode = {DLN_INPUT_STREAM, open_coder, encode, NULL},
        .decode = {DLN_INPUT_STREAM, open_coder, decode, NULL},
        .explain = bus_explain,
    };
    return &plugin;
}
