/* Moves one file over a line, resumably. docs/channel.md gives the exchange.
 *
 * The pipeline runs in two halves. The codecs, and the channel up to its last stage that decodes
 * only whole inputs (a signature), make the *payload*, which is the same in every attempt. The
 * rest of the channel carries it, and starts afresh in each attempt, with new nonces. */
#ifndef TRANSFER_TRANSFER_H
#define TRANSFER_TRANSFER_H

#include <sys/types.h>

#include "transfer/message.h"
#include "transfer/spool.h"

typedef struct transfer_report {
    uint64_t file_size;    /* at the sender */
    uint64_t size;         /* of the payload */
    uint64_t carried;      /* bytes of it that crossed the line in this run */
    uint64_t resumed_at;   /* where the last attempt began */
    uint64_t microseconds; /* since the other end was first heard */
    uint64_t corrected;    /* errors, at the receiver */
    uint64_t retransmitted;
} transfer_report;

typedef struct transfer {
    const dln_pipeline *pipeline;
    run_options options;   /* the old file, limits, and an observer, whose progress is called */
    const char *line_name; /* for messages */
    uint64_t wait;         /* for the other end to turn up, as in dln_line */
    spool payload;
    transfer_report report;
    uint64_t met_at; /* on the line's clock; 0 until the other end is heard */
} transfer;

/* Sending: make the payload, which may take long, then open the line and send. Success means that
 * the receiver has verified and stored the file. */
dln_status transfer_prepare_send(transfer *self, const char *input_path, dln_error *error);
dln_status transfer_send(transfer *self, const dln_line *line, dln_error *error);

/* Receiving. The output gets `mode` as in output_open. */
dln_status transfer_prepare_receive(transfer *self, const char *output_path, dln_error *error);
dln_status transfer_receive(transfer *self, const dln_line *line, const char *output_path,
                            mode_t mode, dln_error *error);

/* Follows either prepare. What a receiver has so far is kept, unless it proved useless. */
void transfer_close(transfer *self);

#endif
