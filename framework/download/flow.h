/* Runs a pipeline, or half of one:
 *
 *     file <-- FLOW_CODEC --> download file <-- FLOW_CHANNEL --> line
 *
 * Decoding FLOW_CODEC takes its stages from the download file. If the pipeline has codec stages,
 * the file may name only those. A wrong old file is refused before the sink gets a byte, and the
 * sink gets DLN_END_STREAM only once the result is verified; what the sink then returns goes back
 * through the channel, to the link. */
#ifndef DOWNLOAD_FLOW_H
#define DOWNLOAD_FLOW_H

#include "runner/run.h"

typedef enum flow_part { FLOW_CODEC = 1, FLOW_CHANNEL = 2, FLOW_ALL = 3 } flow_part;

typedef struct flow flow;

/* The pipeline must outlive the flow. */
dln_status flow_open(const dln_pipeline *pipeline, flow_part part, direction way,
                     const run_options *options, sink target, flow **result, dln_error *error);

/* As chain_push. */
dln_status flow_push(flow *self, const uint8_t *data, size_t size, uint32_t flags,
                     dln_error *error);
sink flow_sink(flow *self);

/* Accepts NULL. */
void flow_close(flow *self);

/* Open, one push of everything, and close. */
dln_status flow_run(const dln_pipeline *pipeline, flow_part part, direction way,
                    const run_options *options, dln_bytes data, sink target, dln_error *error);

/* Decodes `encoded` and compares it with `expected` as it streams. */
dln_status flow_verify(const dln_pipeline *pipeline, flow_part part, const run_options *options,
                       dln_bytes encoded, dln_bytes expected, dln_error *error);

/* The codec list of `downline diff`. */
extern const char default_codec_list[];

#endif
