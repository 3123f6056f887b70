#include "host/protocol/link_carrier.h"

static dln_status check_stage(const stage *checked, dln_error *error)
{
    for (size_t i = 0; i < checked->plugin->option_count; i++) {
        const dln_option_type type = checked->plugin->options[i].type;
        if (type == DLN_OPTION_KEY || (type == DLN_OPTION_FILE && checked->values[i].text))
            return error_set(error, DLN_USAGE,
                             "the channel cannot have %s, which needs a file of its own; "
                             "the sign-on already encrypts and signs",
                             checked->name);
    }
    return DLN_OK;
}

dln_status link_carrier_check(const dln_pipeline *pipeline, const char *path, dln_error *error)
{
    dln_status status = channel_check(pipeline, error);
    for (size_t i = 0; status == DLN_OK && i < pipeline->channel.count; i++)
        status = check_stage(&pipeline->channel.stages[i], error);
    return status == DLN_OK ? DLN_OK : error_prefix(error, "%s", path);
}

static dln_status send_on_link(void *context, dln_bytes bytes, dln_error *error)
{
    channel *route = context;
    route->line.wait = 0; /* the link's own timeout */
    return message_send(route, bytes, error);
}

static dln_status receive_on_link(void *context, unsigned seconds, buffer *result, dln_error *error)
{
    channel *route = context;
    route->line.wait = seconds ? MICROSECONDS(seconds) : DLN_FOREVER;
    return message_receive(route, MAX_MESSAGE, result, error);
}

carrier link_carrier(channel *route)
{
    return (carrier){send_on_link, receive_on_link, route};
}
