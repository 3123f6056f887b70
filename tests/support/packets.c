#include "support/packets.h"

#include <stdlib.h>

static dln_status collect(void *context, const uint8_t *data, size_t size, uint32_t flags,
                          dln_error *error)
{
    packets *self = context;
    assert_true(self->count < MAX_PACKETS);
    TRY(buffer_append(&self->packet[self->count], data, size, error));
    self->count += (flags & DLN_END_RECORD) != 0;
    return DLN_OK;
}

static chain *open_chain(packets *self, direction way, sink target)
{
    const stage_list *list = &self->pipeline.channel;
    run_options options = run_defaults();
    options.records = true;
    chain *opened = NULL;
    if (chain_open(list->stages, list->count, way, &options, target, &opened, &self->error))
        fail_msg("%s", self->error.message);
    return opened;
}

packets *packets_encode(const char *stages, const char *const *settings, dln_bytes key,
                        dln_bytes data)
{
    packets *self = calloc(1, sizeof *self);
    if (!self)
        abort();
    if (pipeline_load_lists(&self->pipeline, NULL, stages, settings, &self->error) != DLN_OK)
        fail_msg("%s", self->error.message);
    for (size_t i = 0; i < self->pipeline.channel.count; i++) {
        stage *each = &self->pipeline.channel.stages[i];
        if (stage_option(each, "key_file"))
            assert_int_equal(stage_set_bytes(each, "key_file", key, &self->error), DLN_OK);
    }
    chain *encoder = open_chain(self, ENCODE, (sink){collect, self});
    assert_int_equal(chain_push(encoder, data.data, data.size, DLN_END_STREAM, &self->error), 0);
    chain_close(encoder);
    self->decoder = open_chain(self, DECODE, buffer_sink(&self->decoded));
    return self;
}

dln_status packets_push(packets *self, const buffer *packet)
{
    return chain_push(self->decoder, packet->data, packet->size, DLN_END_RECORD, &self->error);
}

dln_status packets_end(packets *self)
{
    return chain_push(self->decoder, NULL, 0, DLN_END_STREAM, &self->error);
}

void assert_packets_finish(packets *self, size_t first, dln_bytes data)
{
    for (size_t i = first; i < self->count; i++)
        assert_int_equal(packets_push(self, &self->packet[i]), DLN_OK);
    assert_int_equal(packets_end(self), DLN_OK);
    assert_bytes_equal(buffer_bytes(&self->decoded), data);
}

void packets_free(packets *self)
{
    chain_close(self->decoder);
    pipeline_free(&self->pipeline);
    for (size_t i = 0; i < MAX_PACKETS; i++)
        buffer_free(&self->packet[i]);
    buffer_free(&self->decoded);
    free(self);
}
