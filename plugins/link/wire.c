#include "wire.h"

#include <errno.h>

#include "shared/bytes.h"
#include "shared/try.h"

void wire_open(wire *self, const dln_host *host)
{
    self->host = host;
    self->memory = (link_memory *)(void *)host->line->state->memory;
    self->timeout = (uint64_t)host->options[OPTION_TIMEOUT].number * SECOND;
    host->line->state->event = DLN_LINE_NO_EVENT;
}

uint64_t wire_now(const wire *self)
{
    return self->host->line->now(self->host->line);
}

uint64_t wire_patience(const wire *self)
{
    const uint64_t wait = self->host->line->wait;
    return self->heard || wait == 0 ? self->timeout : wait;
}

void wire_be_patient(wire *self)
{
    const uint64_t now = wire_now(self);
    self->give_up_at = now + MIN(wire_patience(self), DLN_FOREVER - now);
}

void wire_heard(wire *self)
{
    self->heard = true;
    wire_be_patient(self);
}

dln_status wire_fail(wire *self, dln_line_event event, const char *cause)
{
    self->memory->in_conversation = false;
    self->host->line->state->event = event;
    return self->host->fail(self->host, DLN_SYSTEM, "%s", cause);
}

dln_status wire_forgotten(wire *self)
{
    return wire_fail(self, DLN_LINE_RESTARTED, "the other end has forgotten the transfer");
}

static dln_status line_failed(wire *self)
{
    const bool closed = errno == EPIPE || errno == ECONNRESET;
    return wire_fail(self, DLN_LINE_BROKEN,
                     closed ? "the other end closed the line" : strerror(errno));
}

static dln_status read_some(wire *self, uint64_t deadline, size_t *moved)
{
    const dln_line *line = self->host->line;
    size_t size = 0;
    uint8_t *room = scanner_room(&self->memory->scanner, &size);
    *moved = 0;
    if (size > 0 && line->read(line, room, size, deadline, moved) != DLN_OK)
        return line_failed(self);
    scanner_fill(&self->memory->scanner, *moved);
    return DLN_OK;
}

dln_status wire_send(wire *self, frame_header header, const uint8_t *payload)
{
    const dln_line *line = self->host->line;
    const size_t size = frame_encode(header, payload, self->out);
    const uint64_t began = wire_now(self);
    for (size_t at = 0; at < size;) {
        size_t moved = 0;
        const uint64_t deadline = wire_now(self) + self->timeout;
        if (line->write(line, self->out + at, size - at, deadline, &moved) != DLN_OK)
            return line_failed(self);
        at += moved;
        /* A slow port may take nothing for a long time, but then answers keep coming. */
        if (moved == 0)
            TRY(read_some(self, 0, &moved));
        if (moved == 0)
            return wire_fail(self, DLN_LINE_BROKEN, "the line takes no more bytes");
    }
    /* Time spent writing is not silence: answers may lie unread. */
    self->give_up_at += MIN(wire_now(self) - began, DLN_FOREVER - self->give_up_at);
    return DLN_OK;
}

/* On a slow line one frame can outlast the timeout, so its bytes count as life at both ends. */
static dln_status note_slow_frame(wire *self)
{
    link_memory *memory = self->memory;
    const uint64_t now = wire_now(self);
    if (memory->last_busy == 0)
        memory->last_busy = now;
    if (now - memory->last_busy < MIN(2 * SECOND, self->timeout / 4))
        return DLN_OK;
    memory->last_busy = now;
    self->give_up_at = MAX(self->give_up_at, now + self->timeout);
    const uint16_t stream = memory->scanner.frame.header.stream;
    return wire_send(self, (frame_header){.type = FRAME_BUSY, .stream = stream}, NULL);
}

dln_status wire_receive(wire *self, uint64_t deadline, const frame **result)
{
    link_memory *memory = self->memory;
    *result = &memory->scanner.frame;
    if (memory->read_again) {
        memory->read_again = false;
        return DLN_OK;
    }
    size_t moved = 0;
    for (bool has_read = false; !scanner_next(&memory->scanner, false); has_read = true) {
        if (moved > 0 && memory->scanner.in_body)
            TRY(note_slow_frame(self));
        const uint64_t now = wire_now(self);
        if (has_read && now >= self->give_up_at)
            return wire_fail(self, DLN_LINE_SILENT,
                             self->heard ? "the other end has fallen silent"
                                         : "no answer from the other end");
        if (has_read && now >= deadline) {
            *result = NULL;
            return DLN_OK;
        }
        TRY(read_some(self, MIN(deadline, self->give_up_at), &moved));
    }
    memory->last_busy = 0;
    self->host->counters[COUNTER_CORRECTED] += (*result)->corrected;
    return DLN_OK;
}

dln_status wire_stray(wire *self, const frame_header *header, bool may_restart)
{
    link_memory *memory = self->memory;
    frame_header answer = {.type = FRAME_UNKNOWN, .stream = header->stream};
    if (wire_now(self) >= self->give_up_at)
        return wire_fail(self, DLN_LINE_SILENT, "the other end is busy with something else");
    if (!is_from_sender(header))
        return DLN_OK;
    if (memory->answer.type && header->stream == memory->answer.stream) {
        answer = memory->answer; /* the last acknowledgement was lost */
    } else if (memory->in_conversation && header->stream == memory->stream) {
        return DLN_OK; /* the line echoes */
    } else if (opens_conversation(header)) {
        memory->read_again = may_restart;
        return may_restart ? wire_fail(self, DLN_LINE_RESTARTED, "the other end started again")
                           : DLN_OK;
    }
    answer.stamp = header->stamp;
    return wire_send(self, answer, NULL);
}
