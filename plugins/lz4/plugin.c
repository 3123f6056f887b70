/* LZ4 frames, through the system's liblz4. */
#include <downline/plugin.h>

#include <lz4frame.h>

#include "shared/bytes.h"
#include "shared/try.h"

enum { BLOCK_SIZE = 256 * 1024 };

enum { OPTION_LEVEL };

static const dln_option options[] = {
    [OPTION_LEVEL] = {"level", DLN_OPTION_INT, 0, "1", 1, 12, NULL,
                      "from 3 on, smaller and much slower to encode"},
};

static dln_status check(const dln_host *host, size_t result, dln_status on_error)
{
    if (LZ4F_isError(result))
        return host->fail(host, on_error, "liblz4 reports %s", LZ4F_getErrorName(result));
    return DLN_OK;
}

typedef struct encoder {
    LZ4F_cctx *context;
    LZ4F_preferences_t preferences;
    bool in_frame;
    size_t capacity;
    uint8_t *buffer;
} encoder;

static dln_status open_encoder(const dln_host *host, void **state)
{
    encoder *self = *state = host->alloc(host, 1, sizeof *self);
    if (!self)
        return DLN_LIMIT;
    self->preferences.compressionLevel = (int)host->options[OPTION_LEVEL].number;
    self->preferences.frameInfo.blockSizeID = LZ4F_max256KB;
    self->preferences.frameInfo.blockMode = LZ4F_blockIndependent;
    if (host->flags & DLN_HOST_RAW) /* a download file has a checksum of its own */
        self->preferences.frameInfo.contentChecksumFlag = LZ4F_contentChecksumEnabled;

    self->capacity = LZ4F_compressBound(BLOCK_SIZE, &self->preferences);
    self->buffer = host->alloc(host, self->capacity, 1);
    if (!self->buffer)
        return DLN_LIMIT;
    return check(host, LZ4F_createCompressionContext(&self->context, LZ4F_VERSION), DLN_LIMIT);
}

/* Passes on what a call of the library wrote to the buffer. */
static dln_status emit_written(const dln_host *host, const encoder *self, size_t written)
{
    TRY(check(host, written, DLN_SYSTEM));
    return written > 0 ? host->emit(host, self->buffer, written, 0) : DLN_OK;
}

static dln_status encode(const dln_host *host, void *state, const uint8_t *data, size_t size,
                         uint32_t flags)
{
    encoder *self = state;
    size_t written = 0;
    if (!self->in_frame) {
        self->in_frame = true;
        written =
            LZ4F_compressBegin(self->context, self->buffer, self->capacity, &self->preferences);
        TRY(emit_written(host, self, written));
    }
    for (size_t at = 0; at < size; at += BLOCK_SIZE) {
        written = LZ4F_compressUpdate(self->context, self->buffer, self->capacity, data + at,
                                      MIN(size - at, BLOCK_SIZE), NULL);
        TRY(emit_written(host, self, written));
    }
    if (flags & DLN_END_STREAM) {
        written = LZ4F_compressEnd(self->context, self->buffer, self->capacity, NULL);
        TRY(emit_written(host, self, written));
    }
    return DLN_OK;
}

static void close_encoder(const dln_host *host, void *state)
{
    (void)host;
    encoder *self = state;
    LZ4F_freeCompressionContext(self->context);
}

typedef struct decoder {
    LZ4F_dctx *context;
    bool at_frame_end;
    uint8_t buffer[BLOCK_SIZE];
} decoder;

static dln_status open_decoder(const dln_host *host, void **state)
{
    decoder *self = *state = host->alloc(host, 1, sizeof *self);
    if (!self)
        return DLN_LIMIT;
    return check(host, LZ4F_createDecompressionContext(&self->context, LZ4F_VERSION), DLN_LIMIT);
}

static dln_status decode(const dln_host *host, void *state, const uint8_t *data, size_t size,
                         uint32_t flags)
{
    decoder *self = state;
    for (bool filled = false; filled || size > 0;) {
        size_t taken = size;
        size_t written = BLOCK_SIZE;
        const size_t wanted =
            LZ4F_decompress(self->context, self->buffer, &written, data, &taken, NULL);
        TRY(check(host, wanted, DLN_CORRUPT));
        if (written > 0)
            TRY(host->emit(host, self->buffer, written, 0));
        data += taken;
        size -= taken;
        self->at_frame_end = wanted == 0;
        filled = !self->at_frame_end && written == BLOCK_SIZE;
    }
    if ((flags & DLN_END_STREAM) && !self->at_frame_end)
        return host->fail(host, DLN_CORRUPT, "the data is cut short");
    return DLN_OK;
}

static void close_decoder(const dln_host *host, void *state)
{
    (void)host;
    decoder *self = state;
    LZ4F_freeDecompressionContext(self->context);
}

const dln_plugin *downline_plugin(void)
{
    static const dln_plugin plugin = {
        .abi = DLN_PLUGIN_ABI,
        .struct_size = sizeof(dln_plugin),
        .name = "lz4",
        .summary = "LZ4 frames: modest compression at great speed",
        .format_version = 1,
        .capabilities = DLN_CAP_CODEC,
        .options = options,
        .option_count = COUNT_OF(options),
        .encode = {DLN_INPUT_STREAM, open_encoder, encode, close_encoder},
        .decode = {DLN_INPUT_STREAM, open_decoder, decode, close_decoder},
    };
    return &plugin;
}
