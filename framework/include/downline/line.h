/* A duplex line, as a link stage sees it: bytes each way, and a clock.
 *
 * On a line, a link's encoder delivers its stream to the other end and returns once that end has
 * it. Its decoder is pushed one bare DLN_END_STREAM, and emits the next stream that arrives.
 * Streams follow each other in either direction, one at a time. */
#ifndef DOWNLINE_LINE_H
#define DOWNLINE_LINE_H

#include <stddef.h>
#include <stdint.h>

#include <downline/status.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Times are microseconds on the line's own clock. */
#define DLN_FOREVER UINT64_MAX

/* dln_line.flags */
enum {
    /* Bytes are seldom lost, as on TCP: silence more likely means a busy peer. */
    DLN_LINE_RELIABLE = 1 << 0,
    /* The stages after the link's decoder mend damage and check the result: hand it to them. */
    DLN_LINE_MENDS = 1 << 1,
    /* The decoder awaits a reply, so it should find out if the other end has forgotten it. */
    DLN_LINE_AWAITS_REPLY = 1 << 2
};

/* Why the last stream failed. */
typedef enum dln_line_event {
    DLN_LINE_NO_EVENT,  /* not because of the line or the other end */
    DLN_LINE_BROKEN,    /* the line failed, or is too bad */
    DLN_LINE_SILENT,    /* the other end did not answer in time */
    DLN_LINE_RESTARTED, /* the other end began afresh: so should this one */
    DLN_LINE_REFUSED    /* the other end could not use the stream, and may send its reason */
} dln_line_event;

/* What outlasts a stream. It starts zeroed, but for the seed. */
typedef struct dln_line_state {
    uint64_t seed; /* differs from one opening of the line to the next */
    dln_line_event event;
    uint64_t memory[4096]; /* the link's own */
} dln_line_state;

struct dln_line {
    uint32_t struct_size;
    uint32_t flags;
    uint64_t wait; /* for the other end to join in; 0 leaves it to the link */
    dln_line_state *state;
    void *context; /* for the functions below */

    uint64_t (*now)(const struct dln_line *line);

    /* Each moves at least one byte, or none if the deadline comes first. A deadline in the past
     * moves what can be moved at once. DLN_SYSTEM, with errno set, ends the use of the line. */
    dln_status (*read)(const struct dln_line *line, uint8_t *data, size_t size, uint64_t deadline,
                       size_t *moved);
    dln_status (*write)(const struct dln_line *line, const uint8_t *data, size_t size,
                        uint64_t deadline, size_t *moved);
};
typedef struct dln_line dln_line;

#ifdef __cplusplus
}
#endif

#endif
