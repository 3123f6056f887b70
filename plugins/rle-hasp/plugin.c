/* Run-length coding as in FTP's compressed mode and in HASP multileaving. */
#include <downline/plugin.h>

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#include "decode.h"
#include "encode.h"
#include "shared/try.h"

enum { MAX_CARD_SIZE = 1 << 20 };

enum { FORMAT_FTP, FORMAT_HASP };
enum { MARK_BEFORE, MARK_AFTER };

static const char *const formats[] = {"ftp", "hasp", NULL};
static const char *const byte_sizes[] = {"8", "16", "32", NULL};
static const char *const fillers[] = {"space", "ebcdic", "zero", NULL};
static const uint8_t filler_values[] = {0x20, 0x40, 0x00};
static const char *const marks[] = {"before", "after", NULL};

enum {
    OPTION_FORMAT,
    OPTION_BYTE_SIZE,
    OPTION_FILLER,
    OPTION_RECORDS,
    OPTION_RECORD_MARK,
    OPTION_RESTART
};

static const dln_option options[] = {
    [OPTION_FORMAT] = {"format", DLN_OPTION_CHOICE, DLN_OPTION_FORMAT, "ftp", 0, 0, formats,
                       "FTP's MODE C, or HASP's string control bytes"},
    [OPTION_BYTE_SIZE] = {"byte_size", DLN_OPTION_CHOICE, DLN_OPTION_FORMAT, "8", 0, 0, byte_sizes,
                          "bits in the unit that is counted and repeated (ftp)"},
    [OPTION_FILLER] = {"filler", DLN_OPTION_CHOICE, DLN_OPTION_FORMAT, "space", 0, 0, fillers,
                       "the byte whose runs cost least: 0x20, 0x40 or 0x00"},
    [OPTION_RECORDS] = {"records", DLN_OPTION_TEXT, DLN_OPTION_FORMAT, "none", 0, 0, NULL,
                        "none, lines, or the bytes in a card image"},
    [OPTION_RECORD_MARK] = {"record_mark", DLN_OPTION_CHOICE, DLN_OPTION_FORMAT, "before", 0, 0,
                            marks, "which side of a record's last string its end is marked (ftp)"},
    [OPTION_RESTART] = {"restart", DLN_OPTION_INT, 0, "0", 0, INT64_MAX, NULL,
                        "write a restart marker every N input bytes; 0 for none (ftp)"},
};

enum { COUNTER_RECORDS, COUNTER_SUSPECT, COUNTER_MARKERS };

static const dln_counter counters[] = {
    [COUNTER_RECORDS] = {"records", "records decoded"},
    [COUNTER_SUSPECT] = {"suspect_strings", "strings in which the sender suspected errors"},
    [COUNTER_MARKERS] = {"restart_markers", "restart markers written or skipped"},
};

static dln_status read_records_option(const dln_host *host, rle_format *format)
{
    const char *text = host->options[OPTION_RECORDS].text;
    format->lines = strcasecmp(text, "lines") == 0;
    if (format->lines || strcasecmp(text, "none") == 0)
        return DLN_OK;

    char *end = NULL;
    const long size = strtol(text, &end, 10);
    if (*end != '\0' || size < 1 || size > MAX_CARD_SIZE)
        return host->fail(host, DLN_USAGE, "records is none, lines or 1 to %d, not '%s'",
                          MAX_CARD_SIZE, text);
    if ((size_t)size % format->unit != 0)
        return host->fail(host, DLN_USAGE, "records must be a multiple of %zu at this byte_size",
                          format->unit);
    format->card_units = (uint32_t)((size_t)size / format->unit);
    return DLN_OK;
}

static dln_status read_options(const dln_host *host, rle_format *format)
{
    const dln_value *values = host->options;
    const bool hasp = values[OPTION_FORMAT].number == FORMAT_HASP;
    *format = (rle_format){
        .hasp = hasp,
        .unit = (size_t)1 << values[OPTION_BYTE_SIZE].number,
        .filler = filler_values[values[OPTION_FILLER].number],
        .mark_before_end = !hasp && values[OPTION_RECORD_MARK].number == MARK_BEFORE,
    };
    if (hasp && format->unit != 1)
        return host->fail(host, DLN_USAGE, "format = hasp needs byte_size = 8");
    if (hasp && values[OPTION_RESTART].number != 0)
        return host->fail(host, DLN_USAGE, "format = hasp has no restart markers");
    if ((uint64_t)values[OPTION_RESTART].number % format->unit != 0)
        return host->fail(host, DLN_USAGE, "restart must be a multiple of %zu at this byte_size",
                          format->unit);
    return read_records_option(host, format);
}

static dln_status write_to_host(const void *context, const uint8_t *data, size_t size)
{
    const dln_host *host = context;
    return host->emit(host, data, size, 0);
}

typedef struct encoder {
    rle_encoder kernel;
    uint64_t offset;
} encoder;

static dln_status open_encoder(const dln_host *host, void **state)
{
    rle_format format;
    TRY(read_options(host, &format));
    encoder *self = *state = host->alloc(host, 1, sizeof *self);
    uint8_t *buffer = host->alloc(host, rle_encoder_buffer_size(&format), 1);
    if (!self || !buffer)
        return DLN_LIMIT;
    rle_encoder_init(&self->kernel, &format, (rle_sink){write_to_host, host}, buffer,
                     host->cpu & DLN_CPU_AVX2);
    return DLN_OK;
}

/* The marker is the input's offset in decimal, which is what a sender needs to restart. */
static dln_status put_marker(const dln_host *host, encoder *self)
{
    char marker[24];
    (void)snprintf(marker, sizeof marker, "%" PRIu64, self->offset);
    host->counters[COUNTER_MARKERS]++;
    return rle_encode_marker(&self->kernel, marker);
}

static dln_status encode(const dln_host *host, void *state, const uint8_t *data, size_t size,
                         uint32_t flags)
{
    encoder *self = state;
    const int64_t restart = host->options[OPTION_RESTART].number;
    const uint64_t interval = restart > 0 ? (uint64_t)restart : UINT64_MAX;
    while (size > 0) {
        const uint64_t since_marker = self->offset % interval;
        if (since_marker == 0 && self->offset > 0)
            TRY(put_marker(host, self));
        const size_t taken = (size_t)MIN(size, interval - since_marker);
        TRY(rle_encode(&self->kernel, data, taken));
        self->offset += taken;
        data += taken;
        size -= taken;
    }
    if (!(flags & DLN_END_STREAM))
        return DLN_OK;
    if ((host->flags & DLN_HOST_RAW) && self->offset % self->kernel.writer.format.unit != 0)
        host->log(host, DLN_LOG_WARNING,
                  "the input is not a multiple of byte_size: other decoders will pad it");
    return rle_encode_end(&self->kernel);
}

static dln_status open_decoder(const dln_host *host, void **state)
{
    rle_format format;
    TRY(read_options(host, &format));
    rle_decoder *self = *state = host->alloc(host, 1, sizeof *self);
    if (!self)
        return DLN_LIMIT;
    rle_decoder_init(self, &format, (rle_sink){write_to_host, host});
    return DLN_OK;
}

static dln_status judge_whole_stream(const dln_host *host, const rle_decoder *self)
{
    if (self->suspect_strings > 0)
        host->log(host, DLN_LOG_WARNING, "the sender suspects errors in %" PRIu64 " of its strings",
                  self->suspect_strings);
    if (self->format.hasp || self->ended)
        return DLN_OK;
    if (!(host->flags & DLN_HOST_RAW))
        return host->fail(host, DLN_CORRUPT, "the data is cut short");
    /* An FTP peer may end a file by closing the connection. */
    host->log(host, DLN_LOG_WARNING, "the end of the file is not marked: it may be cut short");
    return DLN_OK;
}

static dln_status decode(const dln_host *host, void *state, const uint8_t *data, size_t size,
                         uint32_t flags)
{
    rle_decoder *self = state;
    const bool last = flags & DLN_END_STREAM;
    dln_status status = rle_decode(self, data, size);
    if (status == DLN_OK && last)
        status = rle_decode_end(self);

    host->counters[COUNTER_RECORDS] = self->records;
    host->counters[COUNTER_SUSPECT] = self->suspect_strings;
    host->counters[COUNTER_MARKERS] = self->restart_markers;
    if (self->problem)
        return host->fail(host, status, "%s, at byte %" PRIu64, self->problem, self->offset);
    return status == DLN_OK && last ? judge_whole_stream(host, self) : status;
}

const dln_plugin *downline_plugin(void)
{
    static const dln_plugin plugin = {
        .abi = DLN_PLUGIN_ABI,
        .struct_size = sizeof(dln_plugin),
        .name = "rle-hasp",
        .summary = "run-length coding for print files: FTP's compressed mode, or HASP's",
        .format_version = 1,
        .capabilities = DLN_CAP_CODEC,
        .options = options,
        .option_count = COUNT_OF(options),
        .counters = counters,
        .counter_count = COUNT_OF(counters),
        .encode = {DLN_INPUT_STREAM, open_encoder, encode, NULL},
        .decode = {DLN_INPUT_STREAM, open_decoder, decode, NULL},
    };
    return &plugin;
}
