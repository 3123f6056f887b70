/* A whole plugin. It replaces each byte by its difference from the byte one stride earlier, which
 * helps a compressor with tables and sampled signals. Build it with
 *
 *     cc -shared -fPIC stride.c $(pkg-config --cflags downline) -o stride.so
 */
#include <downline/plugin.h>

typedef struct filter {
    bool is_decoder;
    uint8_t position; /* in history, where it wraps */
    uint8_t history[256];
    uint8_t output[4096];
} filter;

static const dln_option options[] = {
    {"bytes", DLN_OPTION_INT, DLN_OPTION_FORMAT, "1", 1, 255, NULL, "the size of one sample"},
};

static dln_status open_encoder(const dln_host *host, void **state)
{
    *state = host->alloc(host, 1, sizeof(filter)); /* zeroed, and released by the host */
    return *state ? DLN_OK : DLN_LIMIT;
}

static dln_status open_decoder(const dln_host *host, void **state)
{
    const dln_status status = open_encoder(host, state);
    if (status == DLN_OK)
        ((filter *)*state)->is_decoder = true;
    return status;
}

static dln_status push(const dln_host *host, void *state, const uint8_t *data, size_t size,
                       uint32_t flags)
{
    (void)flags; /* nothing is held back, so the end of the stream needs no work */
    filter *self = state;
    dln_status status = DLN_OK;
    for (size_t done = 0, count = 0; done < size && status == DLN_OK; done += count) {
        for (count = 0; count < sizeof self->output && done + count < size; count++) {
            const uint8_t in = data[done + count];
            const uint8_t earlier = self->history[(self->position - host->options[0].number) & 255];
            self->output[count] = (uint8_t)(self->is_decoder ? in + earlier : in - earlier);
            self->history[self->position++] = self->is_decoder ? self->output[count] : in;
        }
        status = host->emit(host, self->output, count, 0);
    }
    return status;
}

const dln_plugin *downline_plugin(void)
{
    static const dln_plugin plugin = {
        .abi = DLN_PLUGIN_ABI,
        .struct_size = sizeof(dln_plugin),
        .name = "stride",
        .summary = "differences between bytes a stride apart",
        .format_version = 1,
        .capabilities = DLN_CAP_CODEC,
        .options = options,
        .option_count = 1,
        .encode = {DLN_INPUT_STREAM, open_encoder, push, NULL},
        .decode = {DLN_INPUT_STREAM, open_decoder, push, NULL},
    };
    return &plugin;
}
