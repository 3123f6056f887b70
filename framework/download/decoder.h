/* Decodes a download file with the stages that its header names, and verifies the result. */
#ifndef DOWNLOAD_DECODER_H
#define DOWNLOAD_DECODER_H

#include "base/checksum.h"
#include "download/header.h"
#include "runner/chain.h"

/* A zeroed one may be closed. It must not move while it is open. */
typedef struct download_decoder {
    const stage_list *allowed;
    run_options options;
    sink target;

    buffer start; /* the header, as far as it has come */
    header facts;
    bool knows_new_file;
    stage_list codec;
    chain *stages; /* NULL until the header is read */

    uint8_t tail[TRAILER_SIZE]; /* the latest bytes, which may prove to be the trailer */
    size_t tail_size;
    checksum *sum;
    uint64_t taken, decoded;
} download_decoder;

/* If `allowed` has stages, no others are loaded. On success, *input takes the download file. */
dln_status download_decoder_open(download_decoder *self, const stage_list *allowed,
                                 const run_options *options, sink target, sink *input,
                                 dln_error *error);
void download_decoder_close(download_decoder *self);

#endif
