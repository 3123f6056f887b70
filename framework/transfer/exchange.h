/* What the sender and the receiver of a file have in common. */
#ifndef TRANSFER_EXCHANGE_H
#define TRANSFER_EXCHANGE_H

#include "transfer/transfer.h"

/* Each of the four streams starts with a note. */
typedef enum note_kind {
    NOTE_OFFER = 1, /* the payload's size and checksum */
    NOTE_HAVE,      /* the size and checksum of what an earlier attempt left */
    NOTE_DATA,      /* the size of the part that is skipped; the rest of the payload follows */
    NOTE_VERDICT    /* errors corrected and the outcome; its message follows */
} note_kind;

typedef struct note {
    uint8_t kind;
    uint64_t attempt; /* the sender's random number, which ties the four together */
    union {
        struct {
            uint64_t size, checksum;
        };
        struct {
            uint64_t corrected, outcome;
        };
    };
} note;

enum { NOTE_SIZE = 25 };

void note_encode(const note *self, uint8_t out[NOTE_SIZE]);

/* Refuses another kind and, unless `offer` is NULL, another attempt. */
dln_status note_decode(dln_bytes bytes, note_kind kind, const note *offer, note *result,
                       dln_error *error);

/* Text from the other end, made safe to print. */
typedef struct remark {
    char text[256];
} remark;

/* `text` and `said` may be NULL. */
dln_status note_send(const channel *carrier, const note *self, const char *text, dln_error *error);
dln_status note_receive(const channel *carrier, note_kind kind, const note *offer, note *result,
                        remark *said, dln_error *error);

/* The half of the pipeline that makes the payload, which borrows its stages, and the other half. */
dln_pipeline payload_half(const dln_pipeline *whole);
dln_status carrier_init(channel *carrier, const transfer *self, const dln_line *line,
                        dln_error *error);

/* Refuses a pipeline that cannot run on a line, or lacks a key, before any waiting. */
dln_status transfer_check(const transfer *self, direction way, dln_error *error);

/* Only the first start counts. */
void transfer_start_clock(transfer *self, const channel *carrier);
void transfer_stop_clock(transfer *self, const channel *carrier);

/* A copy with another wait. */
channel carrier_waiting(const channel *carrier, uint64_t wait);

/* Notes that `size` more bytes have crossed the line. */
void transfer_advance(transfer *self, const char *label, uint64_t position, size_t size);

/* A copy for the data's stream, and what to do once that stream is over. */
channel carrier_counting(const channel *carrier, run_stats *stats);
void transfer_count(transfer *self, const run_stats *stats);

#endif
