/* mzhdr: rewrites the header of a DOS program so that it hardly changes when the program does. */
#include <downline/plugin.h>

#include "explain.h"
#include "filter.h"
#include "shared/bytes.h"
#include "shared/try.h"

/* After the magic, in place of a signature: the file merely began with the magic. */
#define ESCAPE 0x00

/* The decoder holds a filtered file whole, so larger ones pass through. */
#define MAX_FILTERED_SIZE ((size_t)64 << 20)

enum { COUNTER_RELOCATIONS };

static const dln_counter counters[] = {
    [COUNTER_RELOCATIONS] = {"relocations", "entries of the relocation table that were filtered"},
};

static dln_status pass_through(const dln_host *host, const uint8_t *data, size_t size)
{
    if (size < MZ_FILTER_MAGIC_SIZE || memcmp(data, MZ_FILTER_MAGIC, MZ_FILTER_MAGIC_SIZE) != 0)
        return host->emit(host, data, size, DLN_END_STREAM);
    TRY(host->emit(host, data, MZ_FILTER_MAGIC_SIZE, 0));
    TRY(host->emit(host, (const uint8_t[]){ESCAPE}, 1, 0));
    return host->emit(host, data + MZ_FILTER_MAGIC_SIZE, size - MZ_FILTER_MAGIC_SIZE,
                      DLN_END_STREAM);
}

static dln_status emit_program(const dln_host *host, const mz_file *file, const uint8_t *header,
                               size_t header_size)
{
    host->counters[COUNTER_RELOCATIONS] += file->header.relocation_count;
    TRY(host->emit(host, header, header_size, 0));
    return host->emit(host, file->data + file->image.at, file->image.size + file->trailer.size,
                      DLN_END_STREAM);
}

static dln_status encode(const dln_host *host, void *state, const uint8_t *data, size_t size,
                         uint32_t flags)
{
    (void)state;
    (void)flags;
    mz_file file;
    if (!mz_parse(data, size, &file) || file.filtered)
        return pass_through(host, data, size);
    uint8_t *header = host->alloc(host, mzhdr_bound(&file), 1);
    if (!header)
        return DLN_LIMIT;
    const size_t header_size = mzhdr_filter(&file, header);
    if (header_size == 0 || size - file.image.at > MAX_FILTERED_SIZE - header_size)
        return pass_through(host, data, size);
    return emit_program(host, &file, header, header_size);
}

typedef struct decoder {
    enum { UNDECIDED, PASSING, GATHERING } phase;
    uint8_t *held; /* the part of the magic seen so far, then all of a filtered file */
    size_t size, capacity;
} decoder;

static dln_status open_decoder(const dln_host *host, void **state)
{
    *state = host->alloc(host, 1, sizeof(decoder));
    return *state ? DLN_OK : DLN_LIMIT;
}

static dln_status hold(const dln_host *host, decoder *d, const uint8_t *data, size_t size)
{
    if (size == 0)
        return DLN_OK;
    if (size > MAX_FILTERED_SIZE - d->size)
        return host->fail(host, DLN_CORRUPT, "the filtered program is larger than 64 MiB");
    if (size > d->capacity - d->size) {
        d->capacity = MIN(2 * (d->size + size), MAX_FILTERED_SIZE);
        uint8_t *larger = host->alloc(host, d->capacity, 1);
        if (!larger)
            return DLN_LIMIT;
        if (d->held) {
            memcpy(larger, d->held, d->size);
            host->release(host, d->held);
        }
        d->held = larger;
    }
    memcpy(d->held + d->size, data, size);
    d->size += size;
    return DLN_OK;
}

/* Takes from `input` as much as continues the magic, and chooses a phase as soon as it can. */
static dln_status decide(const dln_host *host, decoder *d, byte_reader *input, bool last)
{
    while (input->left && d->size < MZ_FILTER_MAGIC_SIZE && *input->at == MZ_FILTER_MAGIC[d->size])
        TRY(hold(host, d, read_bytes(input, 1), 1));
    if (!input->left && !last)
        return DLN_OK;
    if (d->size == MZ_FILTER_MAGIC_SIZE) {
        if (!input->left || *input->at != ESCAPE) {
            d->phase = GATHERING;
            return DLN_OK;
        }
        read_byte(input);
    }
    d->phase = PASSING;
    return d->size ? host->emit(host, d->held, d->size, 0) : DLN_OK;
}

static dln_status restore(const dln_host *host, const decoder *d)
{
    mz_file file;
    if (!mz_parse(d->held, d->size, &file))
        return host->fail(host, DLN_CORRUPT, "the filtered MZ header is damaged or cut short");
    const size_t header_size = (size_t)file.header.paragraphs * MZ_PARAGRAPH;
    uint8_t *header = host->alloc(host, header_size, 1);
    if (!header)
        return DLN_LIMIT;
    if (!mzhdr_restore(&file, header))
        return host->fail(host, DLN_CORRUPT, "the relocation table does not fit the load image");
    return emit_program(host, &file, header, header_size);
}

static dln_status decode(const dln_host *host, void *state, const uint8_t *data, size_t size,
                         uint32_t flags)
{
    decoder *d = state;
    const uint32_t end = flags & DLN_END_STREAM;
    byte_reader input = {data, size, false};
    if (d->phase == UNDECIDED)
        TRY(decide(host, d, &input, end));
    if (d->phase == PASSING)
        return host->emit(host, input.at, input.left, end);
    TRY(hold(host, d, input.at, input.left));
    return end ? restore(host, d) : DLN_OK;
}

const dln_plugin *downline_plugin(void)
{
    static const dln_plugin plugin = {
        .abi = DLN_PLUGIN_ABI,
        .struct_size = sizeof(dln_plugin),
        .name = "mzhdr",
        .summary = "derives a DOS program's header and relocation table from its load image",
        .format_version = 1,
        .capabilities = DLN_CAP_CODEC | DLN_CAP_FILTERS_OLD,
        .counters = counters,
        .counter_count = COUNT_OF(counters),
        .encode = {.input = DLN_INPUT_WHOLE, .push = encode},
        .decode = {.input = DLN_INPUT_STREAM, .open = open_decoder, .push = decode},
        .explain = mzhdr_explain,
    };
    return &plugin;
}
