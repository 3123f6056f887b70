/* Frames records for a line, and on a duplex line sees that they arrive. */
#include "link.h"
#include "shared/bytes.h"
#include "shared/try.h"

static const dln_option options[] = {
    [OPTION_FRAME] = {"frame", DLN_OPTION_INT, 0, "4095", 1, MAX_PAYLOAD, NULL,
                      "the most bytes in one frame; a longer record takes several"},
    [OPTION_WINDOW] = {"window", DLN_OPTION_INT, 0, "128", 1, MAX_WINDOW, NULL,
                       "the most frames sent ahead; the link uses what the line needs"},
    [OPTION_TIMEOUT] = {"timeout", DLN_OPTION_INT, 0, "30", 1, 86400, NULL,
                        "seconds of silence after which to give up"},
    [OPTION_RETRIES] = {"retries", DLN_OPTION_INT, 0, "50", 1, 1000, NULL,
                        "how often one frame may be sent again"},
};

static const dln_counter counters[] = {
    [COUNTER_FRAMES] = {"frames", "frames of data, each counted once"},
    [COUNTER_RETRANSMITTED] = {"retransmitted", "frames sent again"},
    [COUNTER_DAMAGED] = {"damaged", "frames that arrived with wrong bits"},
    [COUNTER_CORRECTED] = {"corrected", "bits mended in headers and armoured frames"},
};

static const dln_coder *encoder(const dln_host *host)
{
    return host->line ? &line_sender : &file_writer;
}

static const dln_coder *decoder(const dln_host *host)
{
    return host->line ? &line_receiver : &file_reader;
}

static dln_status open_encoder(const dln_host *host, void **state)
{
    return encoder(host)->open(host, state);
}

static dln_status encode(const dln_host *host, void *state, const uint8_t *data, size_t size,
                         uint32_t flags)
{
    const size_t limit = (size_t)host->options[OPTION_FRAME].number;
    for (; size > limit; data += limit, size -= limit)
        TRY(encoder(host)->push(host, state, data, limit, 0));
    return encoder(host)->push(host, state, data, size, flags);
}

static void close_encoder(const dln_host *host, void *state)
{
    if (encoder(host)->close)
        encoder(host)->close(host, state);
}

static dln_status open_decoder(const dln_host *host, void **state)
{
    return decoder(host)->open(host, state);
}

static dln_status decode(const dln_host *host, void *state, const uint8_t *data, size_t size,
                         uint32_t flags)
{
    return decoder(host)->push(host, state, data, size, flags);
}

const dln_plugin *downline_plugin(void)
{
    static const dln_plugin plugin = {
        .abi = DLN_PLUGIN_ABI,
        .struct_size = sizeof(dln_plugin),
        .name = "link",
        .summary = "frames records for a line, and sends lost or rejected ones again",
        .format_version = 1,
        .capabilities = DLN_CAP_CHANNEL | DLN_CAP_KEEPS_RECORDS | DLN_CAP_LINK,
        .options = options,
        .option_count = COUNT_OF(options),
        .counters = counters,
        .counter_count = COUNT_OF(counters),
        .encode = {DLN_INPUT_RECORD, open_encoder, encode, close_encoder},
        .decode = {DLN_INPUT_STREAM, open_decoder, decode, NULL},
    };
    return &plugin;
}
