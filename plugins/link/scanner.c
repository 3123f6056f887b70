#include "scanner.h"

#include "shared/bytes.h"

/* With more flow control than this inside it, a header or a body is given up. */
enum { MAX_HEADER_SPAN = 4 * HEADER_SIZE, MAX_BODY_SPAN = 3 * MAX_FRAME_SIZE / 2 };

typedef enum finding { ABSENT, FOUND, UNDECIDED } finding;

static bool is_flow_control(uint8_t byte)
{
    return byte == XON || byte == XOFF;
}

uint8_t *scanner_room(scanner *self, size_t *size)
{
    if (self->start > 0) {
        self->end -= self->start;
        memmove(self->bytes, self->bytes + self->start, self->end);
        self->start = 0;
    }
    *size = sizeof self->bytes - self->end;
    return self->bytes + self->end;
}

void scanner_fill(scanner *self, size_t size)
{
    self->end += size;
}

/* Reads the header that may start at *at, and moves past it. */
static finding read_header(const scanner *self, size_t *at, bool input_ended, frame *result)
{
    uint8_t header[HEADER_SIZE] = {SYNC};
    const size_t start = *at;
    ++*at;
    size_t count = 1;
    for (; count < HEADER_SIZE && *at - start < MAX_HEADER_SPAN && *at < self->end; ++*at)
        if (!is_flow_control(self->bytes[*at]))
            header[count++] = self->bytes[*at];
    if (count == HEADER_SIZE && frame_decode_header(header, result))
        return FOUND;
    if (count < HEADER_SIZE && *at - start < MAX_HEADER_SPAN && !input_ended)
        return UNDECIDED;

    /* What looked like flow control may be a byte of the header that lost its top bit. */
    const bool may_be_whole = *at - start >= HEADER_SIZE && *at - start > count;
    *at = start + HEADER_SIZE;
    return may_be_whole && frame_decode_header(self->bytes + start, result) ? FOUND : ABSENT;
}

static bool find_header(scanner *self, bool input_ended)
{
    for (; self->start < self->end; self->start++) {
        const unsigned wrong_bits = self->bytes[self->start] ^ (unsigned)SYNC;
        if (wrong_bits & (wrong_bits - 1))
            continue;
        size_t after = self->start;
        const finding header = read_header(self, &after, input_ended, &self->frame);
        if (header == UNDECIDED)
            return false;
        if (header == FOUND) {
            self->start = after;
            self->seen = self->flow_bytes = 0;
            return true;
        }
    }
    return false;
}

static finding peek_header(const scanner *self, size_t at, bool input_ended)
{
    frame ignored;
    return read_header(self, &at, input_ended, &ignored);
}

/* A body ends after `size` bytes that are not flow control, or where the next frame starts. */
static bool find_end(scanner *self, size_t size, bool input_ended)
{
    const uint8_t *body = self->bytes + self->start;
    const size_t available = MIN(self->end - self->start, (size_t)MAX_BODY_SPAN);
    size_t seen = self->seen;
    finding next = ABSENT;
    for (; seen < available && seen < size + self->flow_bytes; seen++) {
        if (is_flow_control(body[seen]))
            self->flow_bytes++;
        else if (body[seen] == SYNC)
            next = peek_header(self, self->start + seen, input_ended);
        if (next != ABSENT)
            break;
    }
    self->seen = seen;
    if (next != ABSENT)
        return next == FOUND;
    return input_ended || seen == size + self->flow_bytes || seen == MAX_BODY_SPAN;
}

/* An XON or XOFF in a body was either slipped in by a modem or made from data by a wrong bit.
 * The body's length tells how many were slipped in; the others must keep their places. */
static void drop_flow_control(uint8_t *body, size_t length, size_t surplus)
{
    size_t kept = 0;
    for (size_t i = 0; i < length; i++) {
        if (i - kept == surplus || !is_flow_control(body[i]))
            body[kept++] = body[i];
    }
}

bool scanner_next(scanner *self, bool input_ended)
{
    for (;;) {
        self->in_body = self->in_body || find_header(self, input_ended);
        if (!self->in_body)
            return false;
        const size_t size = frame_body_size(&self->frame.header);
        if (!find_end(self, size, input_ended))
            return false;
        uint8_t *body = self->bytes + self->start;
        self->start += self->seen;
        self->in_body = false;
        if (self->seen < size)
            continue; /* bytes were lost, and nothing can say where */
        if (self->seen > size)
            drop_flow_control(body, self->seen, self->seen - size);
        frame_decode_body(body, &self->frame);
        return true;
    }
}
