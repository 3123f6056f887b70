/* Makes a download file: a header, what the codec stages emit, and perhaps a trailer. */
#ifndef DOWNLOAD_ENCODER_H
#define DOWNLOAD_ENCODER_H

#include "base/checksum.h"
#include "download/header.h"
#include "runner/chain.h"

/* A zeroed one may be closed. It must not move while it is open. */
typedef struct download_encoder {
    const stage_list *codec;
    sink target;
    header facts;
    chain *stages;
    checksum *sum;
    bool has_written_header;
} download_encoder;

/* On success, *input takes the new file. */
dln_status download_encoder_open(download_encoder *self, const stage_list *codec,
                                 const run_options *options, sink target, sink *input,
                                 dln_error *error);
void download_encoder_close(download_encoder *self);

/* Whether the new file is held in memory anyway, so that mapping it saves a copy. */
static inline bool takes_whole_input(const stage_list *codec)
{
    return codec->count > 0 && codec->stages[0].plugin->encode.input == DLN_INPUT_WHOLE;
}

#endif
