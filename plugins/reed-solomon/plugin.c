/* Interleaved Reed-Solomon codewords over each record, through libfec. */
#include <downline/plugin.h>

#include <fec.h>

#include "shared/bytes.h"
#include "shared/record.h"
#include "shared/try.h"

enum { SYMBOL_BITS = 8, WORD_SIZE = 255, FIELD_POLYNOMIAL = 0x11D, FIRST_ROOT = 0, ROOT_STEP = 1 };

enum { OPTION_PARITY };

static const dln_option options[] = {
    [OPTION_PARITY] = {"parity", DLN_OPTION_INT, 0, "16", 2, 128, NULL,
                       "check bytes in each 255; half as many wrong bytes are mended"},
};

enum { COUNTER_CORRECTED, COUNTER_REJECTED };

static const dln_counter counters[] = {
    [COUNTER_CORRECTED] = {"corrected", "bytes mended"},
    [COUNTER_REJECTED] = {"rejected", "records beyond repair"},
};

typedef struct coder {
    void *code;
    size_t parity;
    record_buffer record;
} coder;

/* Every `step`th byte of a record. A short word is filled up with zeros in front. */
typedef struct codeword {
    uint8_t *first;
    size_t step;
    size_t padding;
    uint8_t bytes[WORD_SIZE];
} codeword;

static void gather(codeword *word, uint8_t *record, size_t size, size_t index, size_t count)
{
    word->first = record + index;
    word->step = count;
    word->padding = WORD_SIZE - (size - index + count - 1) / count;
    memset(word->bytes, 0, word->padding);
    for (size_t i = word->padding; i < WORD_SIZE; i++)
        word->bytes[i] = word->first[(i - word->padding) * count];
}

static void scatter(const codeword *word, size_t from)
{
    for (size_t i = from; i < WORD_SIZE; i++)
        word->first[(i - word->padding) * word->step] = word->bytes[i];
}

static dln_status open_coder(const dln_host *host, void **state)
{
    coder *self = *state = host->alloc(host, 1, sizeof *self);
    if (!self)
        return DLN_LIMIT;
    self->parity = (size_t)host->options[OPTION_PARITY].number;
    self->code =
        init_rs_char(SYMBOL_BITS, FIELD_POLYNOMIAL, FIRST_ROOT, ROOT_STEP, (int)self->parity, 0);
    return self->code ? DLN_OK : host->fail(host, DLN_LIMIT, "out of memory");
}

static void close_coder(const dln_host *host, void *state)
{
    (void)host;
    free_rs_char(((coder *)state)->code);
}

static size_t word_count(const coder *self, size_t data_size)
{
    const size_t room = WORD_SIZE - self->parity;
    return (data_size + room - 1) / room;
}

static dln_status load_record(const dln_host *host, coder *self, dln_bytes bytes, size_t total)
{
    TRY(record_reserve(host, &self->record, total));
    if (bytes.size > 0)
        memcpy(self->record.data, bytes.data, bytes.size);
    return DLN_OK;
}

static dln_status encode(const dln_host *host, void *state, const uint8_t *data, size_t size,
                         uint32_t flags)
{
    coder *self = state;
    if (!has_record(flags))
        return DLN_OK;
    const size_t count = word_count(self, size);
    const size_t total = size + count * self->parity;
    TRY(load_record(host, self, (dln_bytes){data, size}, total));
    for (size_t i = 0; i < count; i++) {
        codeword word;
        gather(&word, self->record.data, total, i, count);
        encode_rs_char(self->code, word.bytes, word.bytes + WORD_SIZE - self->parity);
        scatter(&word, WORD_SIZE - self->parity);
    }
    return host->emit(host, self->record.data, total, flags);
}

static bool mend(const coder *self, codeword *word, uint64_t *corrected)
{
    const int errors = decode_rs_char(self->code, word->bytes, NULL, 0);
    if (errors <= 0)
        return errors == 0;
    for (size_t i = 0; i < word->padding; i++)
        if (word->bytes[i] != 0)
            return false; /* an "error" in bytes that were never sent */
    scatter(word, word->padding);
    *corrected += (uint64_t)errors;
    return true;
}

static dln_status decode(const dln_host *host, void *state, const uint8_t *data, size_t total,
                         uint32_t flags)
{
    coder *self = state;
    if (!has_record(flags))
        return DLN_OK;
    const size_t count = (total + WORD_SIZE - 1) / WORD_SIZE;
    const size_t size = total - MIN(total, count * self->parity);
    TRY(load_record(host, self, (dln_bytes){data, total}, total));
    uint64_t corrected = 0;
    bool sound = word_count(self, size) == count;
    for (size_t i = 0; sound && i < count; i++) {
        codeword word;
        gather(&word, self->record.data, total, i, count);
        sound = mend(self, &word, &corrected);
    }
    if (!sound) {
        host->counters[COUNTER_REJECTED]++;
        return host->fail(host, DLN_REJECTED, "a record has more errors than parity can correct");
    }
    TRY(host->emit(host, self->record.data, size, flags));
    host->counters[COUNTER_CORRECTED] += corrected;
    return DLN_OK;
}

const dln_plugin *downline_plugin(void)
{
    static const dln_plugin plugin = {
        .abi = DLN_PLUGIN_ABI,
        .struct_size = sizeof(dln_plugin),
        .name = "reed-solomon",
        .summary = "corrects wrong bytes and bursts with a Reed-Solomon code",
        .format_version = 1,
        .capabilities = DLN_CAP_CHANNEL | DLN_CAP_KEEPS_RECORDS | DLN_CAP_CORRECTS,
        .options = options,
        .option_count = COUNT_OF(options),
        .counters = counters,
        .counter_count = COUNT_OF(counters),
        .encode = {DLN_INPUT_RECORD, open_coder, encode, close_coder},
        .decode = {DLN_INPUT_RECORD, open_coder, decode, close_coder},
    };
    return &plugin;
}
