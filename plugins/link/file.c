/* Into a file or a pipe the link only frames: nothing can be asked for again. */
#include <inttypes.h>

#include "link.h"
#include "scanner.h"
#include "shared/bytes.h"
#include "shared/try.h"

typedef struct coder {
    uint64_t count; /* of frames so far */
    bool ended;
    union {
        uint8_t out[MAX_FRAME_SIZE];
        scanner in;
    };
} coder;

static dln_status open_coder(const dln_host *host, void **state)
{
    *state = host->alloc(host, 1, sizeof(coder));
    return *state ? DLN_OK : DLN_LIMIT;
}

/* The stamp has no use here, and extends the number. */
static frame_header next_header(const dln_host *host, coder *self)
{
    const uint64_t count = self->count++;
    host->counters[COUNTER_FRAMES]++;
    return (frame_header){.number = count & NUMBER_MASK, .stamp = count >> 8 & STAMP_MASK};
}

static dln_status write_frame(const dln_host *host, void *state, const uint8_t *data, size_t size,
                              uint32_t flags)
{
    coder *self = state;
    frame_header header = next_header(host, self);
    header.type = (uint8_t)flags;
    header.size = (uint16_t)size;
    return host->emit(host, self->out, frame_encode(header, data, self->out),
                      flags & DLN_END_STREAM);
}

static dln_status pass_on(const dln_host *host, coder *self, const frame *found)
{
    const frame_header *header = &found->header;
    const frame_header expected = next_header(host, self);
    if (self->ended)
        return host->fail(host, DLN_CORRUPT, "a frame comes after the last");
    if (!carries_data(header) || header->number != expected.number ||
        header->stamp != expected.stamp)
        return host->fail(host, DLN_CORRUPT, "frame %" PRIu64 " is missing", self->count - 1);
    host->counters[COUNTER_CORRECTED] += found->corrected;
    host->counters[COUNTER_DAMAGED] += !found->intact;
    self->ended = header->type & FRAME_ENDS_STREAM;
    return host->emit(host, found->payload, header->size, end_flags(header));
}

static dln_status drain(const dln_host *host, coder *self, bool input_ended)
{
    while (scanner_next(&self->in, input_ended))
        TRY(pass_on(host, self, &self->in.frame));
    return DLN_OK;
}

static dln_status read_frames(const dln_host *host, void *state, const uint8_t *data, size_t size,
                              uint32_t flags)
{
    coder *self = state;
    for (size_t at = 0; at < size;) {
        size_t count = 0;
        uint8_t *room = scanner_room(&self->in, &count);
        count = MIN(count, size - at);
        memcpy(room, data + at, count);
        scanner_fill(&self->in, count);
        at += count;
        TRY(drain(host, self, false));
    }
    if (!(flags & DLN_END_STREAM))
        return DLN_OK;
    TRY(drain(host, self, true));
    if (self->ended)
        return DLN_OK;
    return host->fail(host, DLN_CORRUPT, "%s",
                      self->count ? "the stream is cut short" : "the data holds no frame");
}

const dln_coder file_writer = {.open = open_coder, .push = write_frame};
const dln_coder file_reader = {.open = open_coder, .push = read_frames};
