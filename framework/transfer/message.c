#include "transfer/message.h"

/* Whether damage, on its way from the link, meets a stage that mends and then one that checks,
 * while a rejection can still travel back. Without the check a wrong repair would be final. */
static bool mends_and_checks(const stage *stages, size_t count)
{
    bool mends = false;
    for (size_t i = count - 1; i-- > 0 && stage_can(&stages[i], DLN_CAP_KEEPS_RECORDS);) {
        mends = mends || stage_can(&stages[i], DLN_CAP_CORRECTS);
        if (mends && stage_can(&stages[i], DLN_CAP_DETECTS))
            return true;
    }
    return false;
}

dln_status channel_check(const dln_pipeline *pipeline, dln_error *error)
{
    if (stage_list_can(&pipeline->channel, DLN_CAP_LINK))
        return DLN_OK;
    return error_set(error, DLN_USAGE, "on a line, the channel must end with link");
}

dln_status channel_init(channel *self, const dln_pipeline *pipeline, const dln_line *line,
                        dln_error *error)
{
    TRY(channel_check(pipeline, error));
    *self = (channel){pipeline->channel.stages, pipeline->channel.count, *line, run_defaults()};
    if (mends_and_checks(self->stages, self->count))
        self->line.flags |= DLN_LINE_MENDS;
    return DLN_OK;
}

static dln_status open_chain(const channel *self, direction way, sink target, chain **result,
                             dln_error *error)
{
    run_options options = self->options;
    options.line = &self->line;
    self->line.state->event = DLN_LINE_NO_EVENT;
    return chain_open(self->stages, self->count, way, &options, target, result, error);
}

/* On a line the link emits nothing but the end. */
static dln_status ignore(void *context, const uint8_t *data, size_t size, uint32_t flags,
                         dln_error *error)
{
    (void)context, (void)data, (void)size, (void)flags, (void)error;
    return DLN_OK;
}

static dln_status run_once(const channel *self, direction way, dln_bytes data, sink target,
                           dln_error *error)
{
    chain *stages = NULL;
    TRY(open_chain(self, way, target, &stages, error));
    const dln_status status = chain_push(stages, data.data, data.size, DLN_END_STREAM, error);
    chain_close(stages);
    return status;
}

dln_status stream_open(const channel *self, chain **result, dln_error *error)
{
    return open_chain(self, ENCODE, (sink){ignore, NULL}, result, error);
}

dln_status stream_receive(const channel *self, sink target, dln_error *error)
{
    return run_once(self, DECODE, (dln_bytes){NULL, 0}, target, error);
}

dln_status message_send(const channel *self, dln_bytes message, dln_error *error)
{
    return run_once(self, ENCODE, message, (sink){ignore, NULL}, error);
}

typedef struct collector {
    buffer *message;
    size_t max_size;
} collector;

static dln_status collect(void *context, const uint8_t *data, size_t size, uint32_t flags,
                          dln_error *error)
{
    (void)flags;
    const collector *self = context;
    if (size > self->max_size - self->message->size)
        return error_set(error, DLN_LIMIT, "a message is longer than %zu bytes", self->max_size);
    return buffer_append(self->message, data, size, error);
}

dln_status message_receive(const channel *self, size_t max_size, buffer *message, dln_error *error)
{
    /* A stranger's endless record must not be gathered for long before the sink sees it. */
    enum { STAGE_MEMORY = 4 << 20, MEMORY_PER_BYTE = 16 };
    channel bounded = *self;
    bounded.options.max_memory =
        MIN(self->options.max_memory, STAGE_MEMORY + MEMORY_PER_BYTE * (uint64_t)max_size);
    message->size = 0;
    return stream_receive(&bounded, (sink){collect, &(collector){message, max_size}}, error);
}
