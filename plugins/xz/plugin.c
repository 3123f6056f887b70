/* The .xz format, through the system's liblzma. */
#include <downline/plugin.h>

#include <lzma.h>

#include "shared/bytes.h"
#include "shared/try.h"

enum { BUFFER_SIZE = 64 * 1024 };

enum { OPTION_LEVEL, OPTION_EXTREME, OPTION_X86 };

static const dln_option options[] = {
    [OPTION_LEVEL] = {"level", DLN_OPTION_INT, 0, "6", 0, 9, NULL, "higher is smaller and slower"},
    [OPTION_EXTREME] = {"extreme", DLN_OPTION_BOOL, 0, "no", 0, 1, NULL,
                        "search harder, as xz --extreme does"},
    [OPTION_X86] = {"x86", DLN_OPTION_BOOL, 0, "no", 0, 1, NULL,
                    "make the targets of x86 calls and jumps absolute first"},
};

typedef struct coder {
    const dln_host *host;
    lzma_allocator allocator;
    lzma_stream stream;
    uint8_t buffer[BUFFER_SIZE];
} coder;

static dln_status check(const dln_host *host, lzma_ret result)
{
    switch (result) {
    case LZMA_OK:
    case LZMA_STREAM_END:
        return DLN_OK;
    case LZMA_MEM_ERROR:
        return DLN_LIMIT;
    case LZMA_FORMAT_ERROR:
        return host->fail(host, DLN_CORRUPT, "the data is not in the .xz format");
    case LZMA_DATA_ERROR:
        return host->fail(host, DLN_CORRUPT, "the data is damaged");
    case LZMA_BUF_ERROR:
        return host->fail(host, DLN_CORRUPT, "the data is cut short");
    case LZMA_OPTIONS_ERROR:
        return host->fail(host, DLN_UNSUPPORTED, "this liblzma lacks a filter or an option");
    default:
        return host->fail(host, DLN_SYSTEM, "liblzma failed with code %d", (int)result);
    }
}

/* The library allocates through the host, whose memory limit so bounds the dictionary. */
static void *allocate(void *opaque, size_t count, size_t size)
{
    const coder *self = opaque;
    return self->host->alloc(self->host, count, size);
}

static void release(void *opaque, void *memory)
{
    const coder *self = opaque;
    if (memory)
        self->host->release(self->host, memory);
}

static coder *new_coder(const dln_host *host)
{
    coder *self = host->alloc(host, 1, sizeof *self);
    if (self) {
        self->host = host;
        self->allocator = (lzma_allocator){allocate, release, self};
        self->stream.allocator = &self->allocator;
    }
    return self;
}

static dln_status open_encoder(const dln_host *host, void **state)
{
    coder *self = *state = new_coder(host);
    if (!self)
        return DLN_LIMIT;

    uint32_t preset = (uint32_t)host->options[OPTION_LEVEL].number;
    if (host->options[OPTION_EXTREME].number)
        preset |= LZMA_PRESET_EXTREME;
    lzma_options_lzma lzma2;
    if (lzma_lzma_preset(&lzma2, preset))
        return check(host, LZMA_OPTIONS_ERROR);

    const lzma_filter chain[] = {
        {LZMA_FILTER_X86, NULL}, {LZMA_FILTER_LZMA2, &lzma2}, {LZMA_VLI_UNKNOWN, NULL}};
    const lzma_filter *filters = host->options[OPTION_X86].number ? chain : chain + 1;
    /* A download file has a checksum of its own. */
    const lzma_check checksum = host->flags & DLN_HOST_RAW ? LZMA_CHECK_CRC64 : LZMA_CHECK_NONE;
    return check(host, lzma_stream_encoder(&self->stream, filters, checksum));
}

static dln_status open_decoder(const dln_host *host, void **state)
{
    coder *self = *state = new_coder(host);
    if (!self)
        return DLN_LIMIT;
    return check(host, lzma_stream_decoder(&self->stream, UINT64_MAX, LZMA_CONCATENATED));
}

static dln_status push(const dln_host *host, void *state, const uint8_t *data, size_t size,
                       uint32_t flags)
{
    coder *self = state;
    lzma_stream *stream = &self->stream;
    const bool last = flags & DLN_END_STREAM;
    stream->next_in = data;
    stream->avail_in = size;

    lzma_ret result = LZMA_OK;
    while (last ? result != LZMA_STREAM_END : stream->avail_in > 0) {
        stream->next_out = self->buffer;
        stream->avail_out = BUFFER_SIZE;
        result = lzma_code(stream, last ? LZMA_FINISH : LZMA_RUN);
        TRY(check(host, result));
        if (stream->avail_out < BUFFER_SIZE)
            TRY(host->emit(host, self->buffer, BUFFER_SIZE - stream->avail_out, 0));
    }
    return DLN_OK;
}

static void close_coder(const dln_host *host, void *state)
{
    (void)host;
    coder *self = state;
    lzma_end(&self->stream);
}

const dln_plugin *downline_plugin(void)
{
    static const dln_plugin plugin = {
        .abi = DLN_PLUGIN_ABI,
        .struct_size = sizeof(dln_plugin),
        .name = "xz",
        .summary = "LZMA2 in the .xz format, with an optional x86 filter",
        .format_version = 1,
        .capabilities = DLN_CAP_CODEC,
        .options = options,
        .option_count = COUNT_OF(options),
        .encode = {DLN_INPUT_STREAM, open_encoder, push, close_coder},
        .decode = {DLN_INPUT_STREAM, open_decoder, push, close_coder},
    };
    return &plugin;
}
