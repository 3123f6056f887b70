/* Cuts a stream into numbered packets, and marks the last. */
#include <downline/plugin.h>

#include <inttypes.h>

#include "shared/bytes.h"
#include "shared/record.h"
#include "shared/try.h"

enum { HEADER_SIZE = 4, LAST_PACKET = 1, NUMBER_MASK = 0x7FFFFFFF };

enum { OPTION_SIZE };

static const dln_option options[] = {
    [OPTION_SIZE] = {"size", DLN_OPTION_INT, 0, "1024", 1, 1 << 20, NULL,
                     "bytes of data in each packet but the last"},
};

enum { COUNTER_PACKETS };

static const dln_counter counters[] = {{"packets", "packets made or accepted"}};

typedef struct coder {
    uint32_t number; /* of the next packet */
    bool ended;
    size_t filled;
    uint8_t packet[]; /* the encoder's */
} coder;

static dln_status open_with_room(const dln_host *host, void **state, size_t room)
{
    *state = host->alloc(host, 1, sizeof(coder) + room);
    return *state ? DLN_OK : DLN_LIMIT;
}

static dln_status open_encoder(const dln_host *host, void **state)
{
    return open_with_room(host, state, HEADER_SIZE + (size_t)host->options[OPTION_SIZE].number);
}

static dln_status open_decoder(const dln_host *host, void **state)
{
    return open_with_room(host, state, 0);
}

static void count_packet(const dln_host *host, coder *self)
{
    self->number = (self->number + 1) & NUMBER_MASK;
    host->counters[COUNTER_PACKETS]++;
}

static dln_status emit_packet(const dln_host *host, coder *self, bool last)
{
    const size_t size = HEADER_SIZE + self->filled;
    store_le32(self->packet, self->number << 1 | (last ? LAST_PACKET : 0));
    self->filled = 0;
    count_packet(host, self);
    return host->emit(host, self->packet, size, DLN_END_RECORD | (last ? DLN_END_STREAM : 0));
}

/* A full packet waits for one more byte, since it may turn out to be the last. */
static dln_status encode(const dln_host *host, void *state, const uint8_t *data, size_t size,
                         uint32_t flags)
{
    coder *self = state;
    const size_t capacity = (size_t)host->options[OPTION_SIZE].number;
    for (size_t at = 0; at < size;) {
        if (self->filled == capacity)
            TRY(emit_packet(host, self, false));
        const size_t count = MIN(size - at, capacity - self->filled);
        memcpy(self->packet + HEADER_SIZE + self->filled, data + at, count);
        self->filled += count;
        at += count;
    }
    return flags & DLN_END_STREAM ? emit_packet(host, self, true) : DLN_OK;
}

static dln_status check_number(const dln_host *host, const coder *self, uint32_t number)
{
    if (self->ended)
        return host->fail(host, DLN_REJECTED, "packet %" PRIu32 " comes after the last", number);
    if (number == self->number)
        return DLN_OK;
    return host->fail(host, DLN_REJECTED,
                      "got packet %" PRIu32 " instead of %" PRIu32 ": one is %s or out of order",
                      number, self->number, number < self->number ? "repeated" : "missing");
}

static dln_status decode(const dln_host *host, void *state, const uint8_t *data, size_t size,
                         uint32_t flags)
{
    coder *self = state;
    const uint32_t end = flags & DLN_END_STREAM;
    if (!has_record(flags))
        return self->ended ? DLN_OK : host->fail(host, DLN_CORRUPT, "the stream is cut short");
    if (size < HEADER_SIZE)
        return host->fail(host, DLN_REJECTED, "a packet is shorter than its header");
    const uint32_t header = load_le32(data);
    TRY(check_number(host, self, header >> 1));
    if (end && !(header & LAST_PACKET))
        return host->fail(host, DLN_REJECTED, "the stream is cut short");
    TRY(host->emit(host, data + HEADER_SIZE, size - HEADER_SIZE, end));
    self->ended = header & LAST_PACKET;
    count_packet(host, self);
    return DLN_OK;
}

const dln_plugin *downline_plugin(void)
{
    static const dln_plugin plugin = {
        .abi = DLN_PLUGIN_ABI,
        .struct_size = sizeof(dln_plugin),
        .name = "packetize",
        .summary = "cuts a stream into numbered packets, and marks the last",
        .format_version = 1,
        .capabilities = DLN_CAP_CHANNEL | DLN_CAP_MAKES_RECORDS,
        .options = options,
        .option_count = COUNT_OF(options),
        .counters = counters,
        .counter_count = COUNT_OF(counters),
        .encode = {DLN_INPUT_STREAM, open_encoder, encode, NULL},
        .decode = {DLN_INPUT_RECORD, open_decoder, decode, NULL},
    };
    return &plugin;
}
