#include "download/flow.h"

#include <stdlib.h>

#include "download/decoder.h"
#include "download/encoder.h"

struct flow {
    sink input;
    dln_error failure; /* a final one stays */

    /* Those in use. */
    chain *channel, *raw_codec;
    download_encoder encoder;
    download_decoder decoder;
};

/* Each of these two puts a part in front of self->input. */

static dln_status open_codec(flow *self, const stage_list *codec, direction way,
                             run_options options, dln_error *error)
{
    options.records = false;
    if (options.raw) {
        TRY(chain_open(codec->stages, codec->count, way, &options, self->input, &self->raw_codec,
                       error));
        self->input = chain_sink(self->raw_codec);
        return DLN_OK;
    }
    if (way == ENCODE)
        return download_encoder_open(&self->encoder, codec, &options, self->input, &self->input,
                                     error);
    return download_decoder_open(&self->decoder, codec, &options, self->input, &self->input, error);
}

static dln_status open_channel(flow *self, const stage_list *channel, direction way,
                               run_options options, dln_error *error)
{
    if (!options.raw && options.max_output)
        options.max_output = run_inner_limit(options.max_output);
    TRY(chain_open(channel->stages, channel->count, way, &options, self->input, &self->channel,
                   error));
    self->input = chain_sink(self->channel);
    return DLN_OK;
}

/* Data passes the codec first when encoding. Its rows in the statistics are to come first too, so
 * it opens first, and writes through this sink to a channel that opens later. */
static dln_status pass_to_channel(void *context, const uint8_t *data, size_t size, uint32_t flags,
                                  dln_error *error)
{
    const flow *self = context;
    return chain_push(self->channel, data, size, flags, error);
}

static dln_status open_parts(flow *self, const dln_pipeline *pipeline, flow_part part,
                             direction way, const run_options *options, dln_error *error)
{
    if (part == FLOW_ALL && way == ENCODE) {
        const sink target = self->input;
        self->input = (sink){pass_to_channel, self};
        TRY(open_codec(self, &pipeline->codec, way, *options, error));
        return chain_open(pipeline->channel.stages, pipeline->channel.count, way, options, target,
                          &self->channel, error);
    }
    if (part & FLOW_CODEC)
        TRY(open_codec(self, &pipeline->codec, way, *options, error));
    return part & FLOW_CHANNEL ? open_channel(self, &pipeline->channel, way, *options, error)
                               : DLN_OK;
}

dln_status flow_open(const dln_pipeline *pipeline, flow_part part, direction way,
                     const run_options *options, sink target, flow **result, dln_error *error)
{
    flow *self = calloc(1, sizeof *self);
    *result = NULL;
    if (!self)
        return error_no_memory(error);
    self->input = target;
    const dln_status status = open_parts(self, pipeline, part, way, options, error);
    if (status == DLN_OK)
        *result = self;
    else
        flow_close(self);
    return status;
}

dln_status flow_push(flow *self, const uint8_t *data, size_t size, uint32_t flags, dln_error *error)
{
    if (self->failure.status != DLN_OK) {
        *error = self->failure;
        return error->status;
    }
    const dln_status status = sink_write(self->input, data, size, flags, error);
    if (status != DLN_OK && status != DLN_REJECTED)
        self->failure = *error;
    return status;
}

static dln_status push(void *self, const uint8_t *data, size_t size, uint32_t flags,
                       dln_error *error)
{
    return flow_push(self, data, size, flags, error);
}

sink flow_sink(flow *self)
{
    return (sink){push, self};
}

void flow_close(flow *self)
{
    if (!self)
        return;
    chain_close(self->channel);
    chain_close(self->raw_codec);
    download_encoder_close(&self->encoder);
    download_decoder_close(&self->decoder);
    free(self);
}

dln_status flow_run(const dln_pipeline *pipeline, flow_part part, direction way,
                    const run_options *options, dln_bytes data, sink target, dln_error *error)
{
    flow *running = NULL;
    TRY(flow_open(pipeline, part, way, options, target, &running, error));
    const dln_status status = flow_push(running, data.data, data.size, DLN_END_STREAM, error);
    flow_close(running);
    return status;
}

/* Uses up the expected bytes. */
static dln_status compare(void *context, const uint8_t *data, size_t size, uint32_t flags,
                          dln_error *error)
{
    dln_bytes *expected = context;
    if (size > expected->size || ((flags & DLN_END_STREAM) && size < expected->size) ||
        (size > 0 && memcmp(data, expected->data, size) != 0))
        return error_set(error, DLN_CORRUPT, "decoding does not give back the input");
    if (size > 0)
        *expected = (dln_bytes){expected->data + size, expected->size - size};
    return DLN_OK;
}

dln_status flow_verify(const dln_pipeline *pipeline, flow_part part, const run_options *options,
                       dln_bytes encoded, dln_bytes expected, dln_error *error)
{
    run_options unlimited = *options;
    unlimited.max_output = MAX(expected.size, run_output_limit(options, encoded.size));
    return flow_run(pipeline, part, DECODE, &unlimited, encoded, (sink){compare, &expected}, error);
}
