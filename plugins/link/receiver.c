/* Receives a stream: holds the frames that come early, emits them in order, and answers every
 * frame with the whole truth about what it has. */
#include "shared/bytes.h"
#include "shared/record.h"
#include "shared/try.h"
#include "wire.h"

typedef struct slot {
    record_buffer payload;
    frame_header header;
    bool is_full, intact;
} slot;

typedef struct receiver {
    wire wire;
    bool joined; /* a stream, which is then the conversation's latest */
    bool ended;
    bool in_record;       /* part of one has been emitted */
    bool rejected_intact; /* the next frame was rejected once although it had no damage */
    bool discarded;       /* a frame, since the last answer */
    uint8_t next;
    uint8_t unseen;            /* the number after the furthest frame that has come */
    uint64_t mended, unmended; /* damaged frames that the later stages took, and did not */
    slot slots[MAX_WINDOW];
} receiver;

static slot *slot_of(receiver *self, unsigned number)
{
    return &self->slots[number % MAX_WINDOW];
}

static dln_status acknowledge(receiver *self, uint16_t stamp)
{
    link_memory *memory = self->wire.memory;
    uint8_t held[MAX_WINDOW / 8] = {0};
    frame_header answer = {.type = self->discarded ? FRAME_NAK : FRAME_ACK,
                           .number = self->next,
                           .stamp = stamp,
                           .stream = memory->stream};
    for (unsigned i = 0; i < MAX_WINDOW && !self->ended; i++) {
        if (slot_of(self, self->next + i)->is_full) {
            held[i / 8] |= (uint8_t)(1U << i % 8);
            answer.size = (uint16_t)(i / 8 + 1);
            answer.coding = CODING_ARMOUR;
        }
    }
    self->discarded = false;
    if (self->ended)
        memory->answer = answer;
    return wire_send(&self->wire, answer, held);
}

/* Sent more than once, as the caller may now leave the line. */
static void refuse(receiver *self)
{
    enum { COPIES = 3 };
    const dln_line *line = self->wire.host->line;
    link_memory *memory = self->wire.memory;
    memory->answer = (frame_header){.type = FRAME_REFUSE, .stream = memory->stream};
    uint8_t copies[COPIES][HEADER_SIZE];
    for (size_t i = 0; i < COPIES; i++)
        frame_encode(memory->answer, NULL, copies[i]);
    /* Not wire_send, whose failure would replace the later stage's message. */
    size_t moved = 0;
    (void)line->write(line, (const uint8_t *)copies, sizeof copies,
                      wire_now(&self->wire) + self->wire.timeout, &moved);
}

/* Only a whole record can be tried and then asked for again. An early one cannot be tried yet, so
 * it is kept only while a fair share of such frames turn out to be of use. */
static bool may_be_mended(const receiver *self, const frame_header *header)
{
    if (!(self->wire.host->line->flags & DLN_LINE_MENDS) || !(header->type & FRAME_ENDS_RECORD))
        return false;
    return header->number == self->next || header->coding == CODING_ARMOUR ||
           self->unmended <= 2 * self->mended + 2;
}

static void count_arrival(receiver *self, const frame *got)
{
    uint64_t *counters = self->wire.host->counters;
    counters[COUNTER_DAMAGED] += !got->intact;
    if ((uint8_t)(got->header.number - self->next) < (uint8_t)(self->unseen - self->next))
        counters[COUNTER_RETRANSMITTED]++;
    else
        self->unseen = (uint8_t)(got->header.number + 1);
}

static dln_status store(receiver *self, const frame *got)
{
    const frame_header *header = &got->header;
    slot *it = slot_of(self, header->number);
    if ((uint8_t)(header->number - self->next) >= MAX_WINDOW || it->is_full)
        return DLN_OK;
    count_arrival(self, got);
    if (!got->intact && !may_be_mended(self, header)) {
        self->discarded = true;
        return DLN_OK;
    }
    /* The slot of the frame just delivered is warm, and spares a buffer for every slot. */
    slot *spare = slot_of(self, self->next + MAX_WINDOW - 1U);
    if (!it->payload.data && !spare->is_full) {
        it->payload = spare->payload;
        spare->payload = (record_buffer){0};
    }
    TRY(record_reserve(self->wire.host, &it->payload, header->size));
    memcpy(it->payload.data, got->payload, header->size);
    *it = (slot){it->payload, *header, true, got->intact};
    return DLN_OK;
}

/* Armoured frames have far less damage, and would flatter the count. */
static bool is_bare_and_damaged(const slot *it)
{
    return !it->intact && it->header.coding != CODING_ARMOUR;
}

/* A frame with no damage would only be rejected again. It still gets a second chance, so that one
 * left on the line by a sender long gone fails nothing. */
static dln_status ask_again(receiver *self, const slot *it)
{
    if (it->intact && (self->rejected_intact || self->in_record))
        return DLN_REJECTED;
    self->rejected_intact |= it->intact;
    self->unmended += is_bare_and_damaged(it);
    self->discarded = true;
    return DLN_OK;
}

static dln_status deliver(receiver *self)
{
    const dln_host *host = self->wire.host;
    for (slot *it = slot_of(self, self->next); it->is_full && !self->ended;
         it = slot_of(self, self->next)) {
        const uint32_t flags = end_flags(&it->header);
        it->is_full = false;
        const dln_status status = it->intact || !self->in_record
                                      ? host->emit(host, it->payload.data, it->header.size, flags)
                                      : DLN_REJECTED;
        if (status != DLN_OK)
            return status == DLN_REJECTED ? ask_again(self, it) : status;
        self->mended += is_bare_and_damaged(it);
        self->rejected_intact = false;
        self->in_record = flags == 0;
        self->ended = flags & DLN_END_STREAM;
        self->next++;
        host->counters[COUNTER_FRAMES]++;
    }
    return DLN_OK;
}

static bool belongs(receiver *self, const frame_header *header)
{
    link_memory *memory = self->wire.memory;
    if (!is_from_sender(header))
        return false;
    if (self->joined)
        return header->stream == memory->stream;
    const bool is_late = memory->answer.type && header->stream == memory->answer.stream;
    self->joined = memory->in_conversation ? header->stream == (uint16_t)(memory->stream + 1)
                                           : opens_conversation(header) && !is_late;
    if (self->joined) {
        memory->in_conversation = true;
        memory->stream = header->stream;
    }
    return self->joined;
}

static bool awaits_reply(const receiver *self)
{
    const uint32_t flags = self->wire.host->line->flags;
    return (flags & DLN_LINE_AWAITS_REPLY) && self->wire.memory->in_conversation;
}

static uint16_t stream_last_sent(const receiver *self)
{
    return (uint16_t)(self->wire.memory->stream - self->joined);
}

/* A probe about the stream last sent is answered "unknown" by an end that has restarted. */
static dln_status ask_if_remembered(receiver *self)
{
    const frame_header probe = {.type = FRAME_PROBE, .stream = stream_last_sent(self)};
    return wire_send(&self->wire, probe, NULL);
}

static dln_status take_frame(receiver *self, const frame *got)
{
    if (awaits_reply(self) && got->header.type == FRAME_UNKNOWN &&
        got->header.stream == stream_last_sent(self))
        return wire_forgotten(&self->wire);
    if (!belongs(self, &got->header))
        return wire_stray(&self->wire, &got->header, true);
    dln_status status = carries_data(&got->header) ? store(self, got) : DLN_OK;
    if (status == DLN_OK)
        status = deliver(self);
    if (status != DLN_OK) {
        refuse(self);
        return status;
    }
    wire_heard(&self->wire);
    status = acknowledge(self, got->header.stamp);
    return self->ended ? DLN_OK : status; /* the stream is whole, whatever became of the line */
}

static dln_status receive_stream(const dln_host *host, void *state, const uint8_t *data,
                                 size_t size, uint32_t flags)
{
    (void)host, (void)data, (void)size;
    receiver *self = state;
    wire_be_patient(&self->wire);
    while ((flags & DLN_END_STREAM) && !self->ended) {
        const frame *got = NULL;
        const uint64_t deadline =
            awaits_reply(self) ? wire_now(&self->wire) + 3 * SECOND : DLN_FOREVER;
        TRY(wire_receive(&self->wire, deadline, &got));
        TRY(got ? take_frame(self, got) : ask_if_remembered(self));
    }
    return DLN_OK;
}

static dln_status open_receiver(const dln_host *host, void **state)
{
    receiver *self = *state = host->alloc(host, 1, sizeof *self);
    if (self)
        wire_open(&self->wire, host);
    return self ? DLN_OK : DLN_LIMIT;
}

const dln_coder line_receiver = {.open = open_receiver, .push = receive_stream};
