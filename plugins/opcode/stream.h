/* The coded file: segments, one after another, in one arithmetic code. */
#ifndef OPCODE_STREAM_H
#define OPCODE_STREAM_H

#include "codebook.h"
#include "model.h"

typedef struct stream {
    const dln_host *host;
    range_coder *coder;
    uint64_t size;
    unsigned scale;           /* of the model */
    const program *source;    /* NULL when decoding, which emits the file */
    codebook *codes;          /* NULL if the model codes the operations too */
    uint64_t *operation_cost; /* optional: see model.h */
} stream;

dln_status stream_code(const stream *job);

#endif
