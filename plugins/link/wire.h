/* Frames on a line, and what the link remembers there from one stream to the next. */
#ifndef LINK_WIRE_H
#define LINK_WIRE_H

#include <downline/line.h>

#include "link.h"
#include "pace.h"
#include "scanner.h"

/* Streams are numbered through a conversation, whichever way they go, from a random start. */
typedef struct link_memory {
    bool in_conversation;
    uint16_t stream;     /* the latest */
    frame_header answer; /* to late frames of the last stream received; type 0 if none */
    line_quality quality;
    bool read_again; /* the scanner's frame was left for the next stream */
    uint64_t last_busy;
    scanner scanner;
} link_memory;

_Static_assert(sizeof(link_memory) <= sizeof(((dln_line_state *)0)->memory), "the line has room");

typedef struct wire {
    const dln_host *host;
    link_memory *memory;
    uint64_t timeout;
    uint64_t give_up_at; /* unless the other end is heard before then */
    bool heard;          /* in this stream */
    uint8_t out[MAX_FRAME_SIZE];
} wire;

void wire_open(wire *self, const dln_host *host);
uint64_t wire_now(const wire *self);

/* How long a silence may last. */
uint64_t wire_patience(const wire *self);

/* Starts the count of silence again; the second because the other end has spoken. */
void wire_be_patient(wire *self);
void wire_heard(wire *self);

dln_status wire_send(wire *self, frame_header header, const uint8_t *payload);

/* Sets *result to the next frame, or to NULL at the deadline. Fails after too long a silence. */
dln_status wire_receive(wire *self, uint64_t deadline, const frame **result);

/* Deals with a frame that is no part of the stream in hand. `may_restart` says whether the
 * opening of another conversation ends this one. */
dln_status wire_stray(wire *self, const frame_header *header, bool may_restart);

/* Ends the conversation, and returns DLN_SYSTEM. */
dln_status wire_fail(wire *self, dln_line_event event, const char *cause);
dln_status wire_forgotten(wire *self);

/* Data and probes come from a sender; everything else answers them. */
static inline bool is_from_sender(const frame_header *header)
{
    return carries_data(header) || header->type == FRAME_PROBE;
}

static inline bool opens_conversation(const frame_header *header)
{
    return carries_data(header) && (header->type & FRAME_OPENS);
}

#endif
