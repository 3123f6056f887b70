/* Streams of bytes over a line, through channel stages that end with a link. Any number may follow
 * each other, in either direction, as long as both ends agree whose turn it is.
 *
 * After a failure, line->state->event says whether it is worth going on. A failure to send can
 * also mean that only the last acknowledgement was lost. */
#ifndef TRANSFER_MESSAGE_H
#define TRANSFER_MESSAGE_H

#include <downline/line.h>

#include "base/buffer.h"
#include "runner/chain.h"

#define MICROSECONDS(seconds) ((uint64_t)(seconds)*1000000)

/* It only borrows, and may be copied. */
typedef struct channel {
    const stage *stages;
    size_t count;
    dln_line line;       /* set line.wait to say how long the other end may take to turn up */
    run_options options; /* for each stream; its line is not read */
} channel;

/* For a pipeline's whole channel list, with run_defaults(). Refuses one that has no link. */
dln_status channel_init(channel *self, const dln_pipeline *pipeline, const dln_line *line,
                        dln_error *error);
dln_status channel_check(const dln_pipeline *pipeline, dln_error *error);

/* Returns once the other end has the message. */
dln_status message_send(const channel *self, dln_bytes message, dln_error *error);

/* Replaces the content of *message. A longer one is refused with DLN_LIMIT. */
dln_status message_receive(const channel *self, size_t max_size, buffer *message, dln_error *error);

/* The same in pieces: push into the chain and close it; or have the pieces written to a sink. */
dln_status stream_open(const channel *self, chain **result, dln_error *error);
dln_status stream_receive(const channel *self, sink target, dln_error *error);

#endif
