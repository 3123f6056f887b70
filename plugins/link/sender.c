/* Delivers a stream. A line keeps its bytes in order, so an answer that echoes a stamp settles
 * every transmission up to that one: what the receiver lacks by then is lost, and nothing else is
 * ever sent twice. A timeout sends only a probe, to draw such an answer. */
#include "shared/bytes.h"
#include "shared/record.h"
#include "shared/try.h"
#include "wire.h"

typedef struct slot {
    record_buffer payload;
    frame_header header;
    uint64_t stamp, sent_at; /* of its latest transmission */
    unsigned flight;         /* frames on their way at that time, with this one */
    unsigned retries, times_damaged;
} slot;

typedef struct sender {
    wire wire;
    uint16_t stream;
    bool opens;            /* a conversation */
    bool ended;            /* the last frame has been sent */
    bool fragments_warned; /* see warn_of_fragments */
    uint64_t oldest, next; /* the frames that are sent and not yet delivered */
    uint64_t stamp, echoed;
    uint64_t probe_delay; /* 0 after an answer */
    flight_limit limit;
    slot slots[MAX_WINDOW];
} sender;

static slot *slot_of(sender *self, uint64_t number)
{
    return &self->slots[number % (uint64_t)self->wire.host->options[OPTION_WINDOW].number];
}

static unsigned in_flight(sender *self)
{
    unsigned count = 0;
    for (uint64_t number = self->oldest; number < self->next; number++)
        count += slot_of(self, number)->stamp > self->echoed;
    return count;
}

static dln_status send_stamped(sender *self, frame_header header, const uint8_t *payload)
{
    header.stream = self->stream;
    header.stamp = ++self->stamp & STAMP_MASK;
    return wire_send(&self->wire, header, payload);
}

static dln_status probe(sender *self)
{
    return send_stamped(self, (frame_header){.type = FRAME_PROBE}, NULL);
}

static dln_status transmit(sender *self, slot *it)
{
    const bool armour =
        quality_wants_armour(&self->wire.memory->quality, it->header.size, it->times_damaged);
    it->header.coding = armour ? CODING_ARMOUR : 0;
    it->stamp = self->stamp + 1;
    it->sent_at = wire_now(&self->wire);
    it->flight = in_flight(self);
    return send_stamped(self, it->header, it->payload.data);
}

static dln_status retransmit(sender *self, slot *it, bool damaged)
{
    const dln_host *host = self->wire.host;
    line_quality *quality = &self->wire.memory->quality;
    if (++it->retries > host->options[OPTION_RETRIES].number)
        return wire_fail(&self->wire, DLN_LINE_BROKEN,
                         "a frame ran out of retries: the line is too bad for packets this long");
    quality->loses_frames = true;
    it->times_damaged += damaged;
    if (damaged && it->header.coding != CODING_ARMOUR)
        quality_note_damage(quality);
    host->counters[COUNTER_RETRANSMITTED]++;
    return transmit(self, it);
}

static void time_round_trip(sender *self)
{
    for (uint64_t number = self->oldest; number < self->next; number++) {
        const slot *it = slot_of(self, number);
        if (it->stamp == self->echoed) {
            const uint64_t round_trip = wire_now(&self->wire) - it->sent_at + 1;
            quality_note_round_trip(&self->wire.memory->quality, round_trip);
            flight_limit_adjust(&self->limit, it->flight, round_trip);
        }
    }
}

static bool receiver_holds(const frame *answer, uint64_t index)
{
    return index / 8 < answer->header.size && (answer->payload[index / 8] >> index % 8 & 1);
}

static dln_status take_acknowledgement(sender *self, const frame *answer)
{
    const uint64_t delivered = (answer->header.number - self->oldest) & NUMBER_MASK;
    const uint64_t age = (self->stamp - answer->header.stamp) & STAMP_MASK;
    if (!answer->intact || age > self->stamp - self->echoed)
        return DLN_OK;
    if (delivered > self->next - self->oldest)
        return wire_forgotten(&self->wire);
    self->echoed = self->stamp - age;
    time_round_trip(self);
    for (uint64_t i = 0; i < delivered; i++)
        quality_note_delivery(&self->wire.memory->quality,
                              slot_of(self, self->oldest++)->header.coding == CODING_ARMOUR);
    const uint64_t stamp_before = self->stamp;
    for (uint64_t number = self->oldest; number < self->next; number++) {
        slot *it = slot_of(self, number);
        if (it->stamp <= self->echoed && !receiver_holds(answer, number - self->oldest))
            TRY(retransmit(self, it, answer->header.type == FRAME_NAK));
    }
    /* Nothing else may follow to reveal a second loss. */
    return self->stamp == stamp_before ? DLN_OK : probe(self);
}

static dln_status be_refused(sender *self)
{
    const dln_host *host = self->wire.host;
    host->line->state->event = DLN_LINE_REFUSED;
    return host->fail(host, DLN_CORRUPT,
                      "the other end refused the data: do its channel and keys match these?");
}

static dln_status take_answer(sender *self, const frame *answer)
{
    wire_heard(&self->wire);
    self->probe_delay = 0;
    switch (answer->header.type) {
    case FRAME_ACK:
    case FRAME_NAK:
        return take_acknowledgement(self, answer);
    case FRAME_UNKNOWN: /* at an opening it reads as "nothing has come yet" */
        return self->opens && self->oldest == 0 ? take_acknowledgement(self, answer)
                                                : wire_forgotten(&self->wire);
    case FRAME_REFUSE:
        return be_refused(self);
    default:
        return DLN_OK;
    }
}

static dln_status take_frame(sender *self, const frame *got)
{
    const frame_header *header = &got->header;
    if (!is_from_sender(header) && header->stream == self->stream)
        return take_answer(self, got);
    if (!is_from_sender(header) || header->stream != (uint16_t)(self->stream + 1))
        return wire_stray(&self->wire, header, !self->opens);
    /* The other end has begun its reply, so it is done with this stream. */
    self->wire.memory->read_again = true;
    self->oldest = self->next;
    return self->ended ? DLN_OK : be_refused(self);
}

static bool must_wait(sender *self)
{
    const uint64_t unsettled = self->next - self->oldest;
    if (self->ended)
        return unsettled > 0;
    return unsettled == (uint64_t)self->wire.host->options[OPTION_WINDOW].number ||
           in_flight(self) >= self->limit.frames;
}

static bool is_reliable(const sender *self)
{
    return self->wire.host->line->flags & DLN_LINE_RELIABLE;
}

/* Each unanswered probe lengthens the delay, but several always fit in before giving up. */
static uint64_t time_to_probe(sender *self)
{
    enum { FEWEST_PROBES = 6 };
    const uint64_t delay = self->probe_delay == 0
                               ? quality_probe_delay(&self->wire.memory->quality, is_reliable(self))
                               : self->probe_delay + self->probe_delay / 4;
    const uint64_t patience = MIN(wire_patience(&self->wire), self->wire.timeout);
    self->probe_delay = MIN(delay, patience / FEWEST_PROBES);
    return wire_now(&self->wire) + self->probe_delay;
}

/* Only an answer puts a probe off: stray frames may come more often than probes go. */
static dln_status wait_for_answers(sender *self)
{
    wire_be_patient(&self->wire);
    self->probe_delay = 0;
    for (uint64_t probe_at = 0; must_wait(self);) {
        if (self->probe_delay == 0)
            probe_at = time_to_probe(self);
        const frame *got = NULL;
        TRY(wire_receive(&self->wire, probe_at, &got));
        TRY(got ? take_frame(self, got) : probe(self));
        if (!got)
            probe_at = time_to_probe(self);
    }
    return DLN_OK;
}

static void begin_stream(sender *self)
{
    link_memory *memory = self->wire.memory;
    self->opens = !memory->in_conversation;
    if (self->opens) {
        uint64_t *seed = &self->wire.host->line->state->seed;
        *seed = *seed * UINT64_C(6364136223846793005) + 1;
        memory->stream = (uint16_t)(*seed >> 48);
    }
    /* Numbers wrap, so an answer must not be kept for ever. */
    if (memory->answer.stream == ++memory->stream)
        memory->answer.type = 0;
    self->stream = memory->stream;
    memory->in_conversation = true;
}

static void warn_of_fragments(sender *self, uint32_t flags)
{
    const dln_host *host = self->wire.host;
    if (flags != 0 || self->fragments_warned || !(host->line->flags & DLN_LINE_MENDS))
        return;
    self->fragments_warned = true;
    host->log(host, DLN_LOG_WARNING,
              "records longer than a frame are sent again, never mended: make the packets smaller");
}

static dln_status send_frame(const dln_host *host, void *state, const uint8_t *data, size_t size,
                             uint32_t flags)
{
    sender *self = state;
    if (self->next == 0)
        begin_stream(self);
    warn_of_fragments(self, flags);
    slot *it = slot_of(self, self->next);
    TRY(record_reserve(host, &it->payload, size));
    if (size > 0)
        memcpy(it->payload.data, data, size);
    const uint32_t opens = self->opens && self->next < MAX_WINDOW ? FRAME_OPENS : 0;
    *it = (slot){.payload = it->payload,
                 .header = {.type = (uint8_t)(flags | opens),
                            .number = self->next++ & NUMBER_MASK,
                            .size = (uint16_t)size}};
    self->ended = flags & DLN_END_STREAM;
    host->counters[COUNTER_FRAMES]++;
    TRY(transmit(self, it));
    if (self->ended && self->next > 1 && !is_reliable(self))
        TRY(probe(self));
    return wait_for_answers(self);
}

static dln_status open_sender(const dln_host *host, void **state)
{
    sender *self = *state = host->alloc(host, 1, sizeof *self);
    if (!self)
        return DLN_LIMIT;
    wire_open(&self->wire, host);
    self->limit.frames = MIN_FLIGHT;
    return DLN_OK;
}

/* A stream that was left in the middle has no reply to wait for. */
static void close_sender(const dln_host *host, void *state)
{
    const sender *self = state;
    if (self->next > 0 && !self->ended && host->line->state->event != DLN_LINE_REFUSED)
        self->wire.memory->in_conversation = false;
}

const dln_coder line_sender = {.open = open_sender, .push = send_frame, .close = close_sender};
