/* Zstandard frames, through the system's libzstd. */
#include <downline/plugin.h>

#include <zstd.h>
#include <zstd_errors.h>

#include "shared/bytes.h"
#include "shared/try.h"

enum {
    BUFFER_SIZE = 32 * 1024,
    SHORT_INPUT = 2 << 20,
    MIN_WINDOW_LOG = 10,
    USUAL_WINDOW_LOG = 27 /* what every Zstandard decoder accepts unasked */
};

enum { OPTION_LEVEL, OPTION_WINDOW_LOG };

static const dln_option options[] = {
    [OPTION_LEVEL] = {"level", DLN_OPTION_INT, 0, "3", -7, 22, NULL,
                      "higher is smaller and slower"},
    [OPTION_WINDOW_LOG] = {"window_log", DLN_OPTION_INT, DLN_OPTION_FORMAT, "0", 0, 31, NULL,
                           "find matches up to 2^N bytes back, N from 10; 0 chooses"},
};

typedef struct coder {
    ZSTD_CCtx *encoder;
    ZSTD_DCtx *decoder;
    bool in_frame;
    bool seen_frame;
    uint8_t *held; /* the input, for as long as it is short */
    size_t held_size;
    void *reserve;
    size_t reserve_size;
    uint8_t buffer[BUFFER_SIZE];
} coder;

/* Turns one of the library's results into a status, which is `otherwise` for most errors. */
static dln_status check(const dln_host *host, size_t result, dln_status otherwise)
{
    switch (ZSTD_getErrorCode(result)) {
    case ZSTD_error_no_error:
        return DLN_OK;
    case ZSTD_error_memory_allocation:
        return host->fail(host, DLN_LIMIT, "out of memory");
    case ZSTD_error_frameParameter_windowTooLarge:
        return host->fail(host, DLN_LIMIT, "the frame needs a larger window_log");
    default:
        return host->fail(host, otherwise, "%s", ZSTD_getErrorName(result));
    }
}

/* The library's stable interface takes no allocator. Holding as much memory from the host, never
 * touched, brings what it has allocated under the host's limit. */
static dln_status account(const dln_host *host, coder *self, size_t allocated)
{
    if (allocated <= self->reserve_size)
        return DLN_OK;
    if (self->reserve)
        host->release(host, self->reserve);
    self->reserve = host->alloc(host, allocated, 1);
    self->reserve_size = allocated;
    return self->reserve ? DLN_OK : DLN_LIMIT;
}

/* The window that was asked for, or one that keeps the old file in reach, or 0 for neither. */
static int window_log(const dln_host *host)
{
    const int asked = (int)host->options[OPTION_WINDOW_LOG].number;
    if (asked != 0 || host->old.size == 0)
        return asked;
    const int twice_old = (int)bit_length(host->old.size) + 1;
    return MIN(MAX(twice_old, 21), ZSTD_cParam_getBounds(ZSTD_c_windowLog).upperBound);
}

static dln_status open_coder(const dln_host *host, void **state)
{
    const int64_t asked = host->options[OPTION_WINDOW_LOG].number;
    if (asked != 0 && asked < MIN_WINDOW_LOG)
        return host->fail(host, DLN_USAGE, "window_log is 0, or at least %d", MIN_WINDOW_LOG);
    *state = host->alloc(host, 1, sizeof(coder));
    return *state ? DLN_OK : DLN_LIMIT;
}

static void close_coder(const dln_host *host, void *state)
{
    (void)host;
    coder *self = state;
    ZSTD_freeCCtx(self->encoder);
    ZSTD_freeDCtx(self->decoder);
}

static dln_status set(const dln_host *host, coder *self, ZSTD_cParameter name, int value)
{
    return check(host, ZSTD_CCtx_setParameter(self->encoder, name, value), DLN_USAGE);
}

static dln_status start_encoder(const dln_host *host, coder *self)
{
    self->encoder = ZSTD_createCCtx();
    if (!self->encoder)
        return host->fail(host, DLN_LIMIT, "out of memory");
    const int window = window_log(host);
    TRY(set(host, self, ZSTD_c_compressionLevel, (int)host->options[OPTION_LEVEL].number));
    TRY(set(host, self, ZSTD_c_windowLog, window));
    if (window != 0)
        TRY(set(host, self, ZSTD_c_enableLongDistanceMatching, 1));
    /* A download file has a checksum of its own. */
    TRY(set(host, self, ZSTD_c_checksumFlag, (host->flags & DLN_HOST_RAW) != 0));
    return check(host, ZSTD_CCtx_refPrefix(self->encoder, host->old.data, host->old.size),
                 DLN_SYSTEM);
}

static dln_status compress(const dln_host *host, coder *self, ZSTD_inBuffer in,
                           ZSTD_EndDirective directive)
{
    size_t unflushed = 0;
    do {
        ZSTD_outBuffer out = {self->buffer, BUFFER_SIZE, 0};
        unflushed = ZSTD_compressStream2(self->encoder, &out, &in, directive);
        TRY(check(host, unflushed, DLN_SYSTEM));
        TRY(account(host, self, ZSTD_sizeof_CCtx(self->encoder)));
        if (out.pos > 0)
            TRY(host->emit(host, self->buffer, out.pos, 0));
    } while (directive == ZSTD_e_end ? unflushed > 0 : in.pos < in.size);
    return DLN_OK;
}

static dln_status hold(const dln_host *host, coder *self, const uint8_t *data, size_t size)
{
    if (!self->held)
        self->held = host->alloc(host, SHORT_INPUT, 1);
    if (!self->held)
        return DLN_LIMIT;
    memcpy(self->held + self->held_size, data, size);
    self->held_size += size;
    return DLN_OK;
}

/* Given a short input in one call, the library fits its tables and its window to the size. Either
 * way the frame is the same however the input was cut. */
static dln_status encode(const dln_host *host, void *state, const uint8_t *data, size_t size,
                         uint32_t flags)
{
    coder *self = state;
    const bool last = flags & DLN_END_STREAM;
    ZSTD_inBuffer in = {data, size, 0};
    if (!self->encoder) {
        const bool is_short = size <= SHORT_INPUT - self->held_size;
        if (is_short && (!last || self->held)) {
            TRY(hold(host, self, data, size));
            in = (ZSTD_inBuffer){self->held, self->held_size, 0};
        }
        if (is_short && !last)
            return DLN_OK;
        TRY(start_encoder(host, self));
        if (is_short)
            return compress(host, self, in, ZSTD_e_end);
        TRY(compress(host, self, (ZSTD_inBuffer){self->held, self->held_size, 0}, ZSTD_e_continue));
    }
    TRY(compress(host, self, in, ZSTD_e_continue));
    return last ? compress(host, self, (ZSTD_inBuffer){NULL, 0, 0}, ZSTD_e_end) : DLN_OK;
}

static dln_status start_decoder(const dln_host *host, coder *self)
{
    self->decoder = ZSTD_createDCtx();
    if (!self->decoder)
        return host->fail(host, DLN_LIMIT, "out of memory");
    const int limit = MAX(window_log(host), USUAL_WINDOW_LOG);
    return check(host, ZSTD_DCtx_setParameter(self->decoder, ZSTD_d_windowLogMax, limit),
                 DLN_LIMIT);
}

/* Decodes until the buffer is full, the input is used up or a frame ends. */
static dln_status decompress(const dln_host *host, coder *self, ZSTD_inBuffer *in, bool *filled)
{
    if (!self->in_frame) /* a prefix lasts for one frame */
        TRY(check(host, ZSTD_DCtx_refPrefix(self->decoder, host->old.data, host->old.size),
                  DLN_SYSTEM));
    ZSTD_outBuffer out = {self->buffer, BUFFER_SIZE, 0};
    const size_t wanted = ZSTD_decompressStream(self->decoder, &out, in);
    TRY(check(host, wanted, DLN_CORRUPT));
    TRY(account(host, self, ZSTD_sizeof_DCtx(self->decoder)));
    self->seen_frame = true;
    self->in_frame = wanted > 0;
    *filled = self->in_frame && out.pos == out.size;
    return out.pos > 0 ? host->emit(host, self->buffer, out.pos, 0) : DLN_OK;
}

static dln_status decode(const dln_host *host, void *state, const uint8_t *data, size_t size,
                         uint32_t flags)
{
    coder *self = state;
    if (!self->decoder)
        TRY(start_decoder(host, self));
    ZSTD_inBuffer in = {data, size, 0};
    for (bool filled = false; filled || in.pos < in.size;)
        TRY(decompress(host, self, &in, &filled));
    if ((flags & DLN_END_STREAM) && (self->in_frame || !self->seen_frame))
        return host->fail(host, DLN_CORRUPT, "the data is cut short");
    return DLN_OK;
}

const dln_plugin *downline_plugin(void)
{
    static const dln_plugin plugin = {
        .abi = DLN_PLUGIN_ABI,
        .struct_size = sizeof(dln_plugin),
        .name = "zstd",
        .summary = "Zstandard, with the old file as a prefix if there is one",
        .format_version = 1,
        .capabilities = DLN_CAP_CODEC | DLN_CAP_USES_OLD,
        .options = options,
        .option_count = COUNT_OF(options),
        .encode = {DLN_INPUT_STREAM, open_coder, encode, close_coder},
        .decode = {DLN_INPUT_STREAM, open_coder, decode, close_coder},
    };
    return &plugin;
}
