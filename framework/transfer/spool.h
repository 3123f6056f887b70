/* A file that holds a transfer's payload: all of it at the sender, and as much as has come at the
 * receiver, where it outlasts the process so that a later one can resume. */
#ifndef TRANSFER_SPOOL_H
#define TRANSFER_SPOOL_H

#include "base/sink.h"

/* A zeroed one may be closed. */
typedef struct spool {
    char *path; /* NULL for a temporary file */
    bool is_open;
    int fd;
    uint64_t size;
} spool;

dln_status spool_open_temporary(spool *self, dln_error *error);

/* OUTPUT.downline-part, with what an earlier run left there; it exists only while it has content.
 * An output that is no regular file gets a temporary spool. */
dln_status spool_open_beside(spool *self, const char *output_path, dln_error *error);

dln_status spool_append(spool *self, const uint8_t *data, size_t size, dln_error *error);
sink spool_sink(spool *self);
dln_status spool_empty(spool *self, dln_error *error);

/* Writes the bytes from `start` up to `end` in pieces of at most `piece`, the last with
 * DLN_END_STREAM. */
dln_status spool_copy(const spool *self, uint64_t start, uint64_t end, size_t piece, sink target,
                      dln_error *error);

/* Of the first `size` bytes. */
dln_status spool_checksum(const spool *self, uint64_t size, uint64_t *result, dln_error *error);

void spool_close(spool *self, bool keep);

enum { SPOOL_PIECE = 64 * 1024 };

#endif
