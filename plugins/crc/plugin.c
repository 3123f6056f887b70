/* Appends a CRC to each record. */
#include <downline/plugin.h>

#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#include "crc.h"
#include "shared/bytes.h"
#include "shared/record.h"
#include "shared/try.h"

enum { MODEL, WIDTH, POLY, INIT, REFIN, REFOUT, XOROUT, OPTION_COUNT };

static const dln_option options[OPTION_COUNT] = {
    [MODEL] = {"model", DLN_OPTION_TEXT, 0, NULL, 0, 0, NULL,
               "a catalogue name, such as CRC-16/KERMIT; CRC-32/ISO-HDLC if nothing is set"},
    [WIDTH] = {"width", DLN_OPTION_INT, 0, NULL, 1, 64, NULL, "instead of model: bits of CRC"},
    [POLY] = {"poly", DLN_OPTION_TEXT, 0, NULL, 0, 0, NULL,
              "with width: the polynomial without its top term, such as 0x1021"},
    [INIT] = {"init", DLN_OPTION_TEXT, 0, NULL, 0, 0, NULL,
              "with width: the register's first value; 0 if not set"},
    [REFIN] = {"refin", DLN_OPTION_BOOL, 0, NULL, 0, 1, NULL,
               "with width: take each byte's low bit first"},
    [REFOUT] = {"refout", DLN_OPTION_BOOL, 0, NULL, 0, 1, NULL, "with width: reflect the result"},
    [XOROUT] = {"xorout", DLN_OPTION_TEXT, 0, NULL, 0, 0, NULL,
                "with width: added to the result; 0 if not set"},
};

enum { COUNTER_REJECTED };

static const dln_counter counters[] = {{"rejected", "records whose CRC was wrong"}};

/* Names the models that share the unknown one's "CRC-n/". */
static dln_status refuse_model(const dln_host *host, const char *name)
{
    if (strcasecmp(name, "CRC-82/DARC") == 0)
        return host->fail(host, DLN_USAGE, "%s is wider than the limit of 64 bits", name);
    char kin[400] = "";
    size_t used = 0;
    const size_t prefix = strcspn(name, "/");
    for (size_t i = 0; i < crc_catalogue_size && used < sizeof kin; i++) {
        const char *known = crc_catalogue[i].name;
        if (strncasecmp(known, name, prefix) == 0 && known[prefix] == '/')
            used += (size_t)snprintf(kin + used, sizeof kin - used, " %s", known + prefix + 1);
    }
    if (used == 0)
        return host->fail(host, DLN_USAGE, "unknown model '%s'; names are like CRC-16/KERMIT",
                          name);
    return host->fail(host, DLN_USAGE, "unknown model '%s'; of that width there are:%s", name, kin);
}

/* These are text options because they need all of 64 bits. */
static dln_status read_parameter(const dln_host *host, size_t option, uint64_t *value)
{
    const char *text = host->options[option].text;
    if (!text)
        return DLN_OK;
    const unsigned width = (unsigned)host->options[WIDTH].number;
    char *end = NULL;
    errno = 0;
    *value = strtoull(text, &end, strncasecmp(text, "0x", 2) == 0 ? 16 : 10);
    if (!isdigit((unsigned char)text[0]) || *end != '\0' || errno || bit_length(*value) > width)
        return host->fail(host, DLN_USAGE, "%s is '%s', not a number of at most %u bits",
                          options[option].name, text, width);
    return DLN_OK;
}

static dln_status read_explicit_model(const dln_host *host, crc_model *model)
{
    const dln_value *values = host->options;
    if (values[MODEL].text)
        return host->fail(host, DLN_USAGE, "set either model or explicit parameters, not both");
    if (!values[WIDTH].text || !values[POLY].text)
        return host->fail(host, DLN_USAGE, "explicit parameters need both width and poly");
    *model = (crc_model){.width = (unsigned)values[WIDTH].number,
                         .refin = values[REFIN].number != 0,
                         .refout = values[REFOUT].number != 0};
    TRY(read_parameter(host, POLY, &model->poly));
    TRY(read_parameter(host, INIT, &model->init));
    TRY(read_parameter(host, XOROUT, &model->xorout));
    if (model->poly % 2 == 0)
        return host->fail(host, DLN_USAGE, "poly must be odd: write it unreflected, as 0x1021");
    return DLN_OK;
}

static dln_status read_model(const dln_host *host, crc_model *model)
{
    for (size_t option = WIDTH; option < OPTION_COUNT; option++)
        if (host->options[option].text)
            return read_explicit_model(host, model);
    const char *name = host->options[MODEL].text ? host->options[MODEL].text : "CRC-32";
    const crc_model *found = crc_find_model(name);
    if (!found)
        return refuse_model(host, name);
    *model = *found;
    return DLN_OK;
}

static crc_path fastest_path(uint32_t cpu)
{
    if (!(cpu & DLN_CPU_CLMUL) || !(cpu & DLN_CPU_SSE42))
        return CRC_TABLES;
    return cpu & DLN_CPU_AVX512 ? CRC_CLMUL_512 : CRC_CLMUL_128;
}

static dln_status open_coder(const dln_host *host, void **state)
{
    crc_model model = {0};
    TRY(read_model(host, &model));
    *state = host->alloc(host, 1, sizeof(crc_engine));
    if (!*state)
        return DLN_LIMIT;
    crc_init(*state, &model, fastest_path(host->cpu));
    return DLN_OK;
}

static size_t trailer_size(const crc_engine *engine)
{
    return (engine->model.width + 7) / 8;
}

static void make_trailer(const crc_engine *engine, const uint8_t *data, size_t size, uint8_t *out)
{
    const uint64_t crc = crc_compute(engine, data, size);
    const size_t count = trailer_size(engine);
    for (size_t i = 0; i < count; i++)
        out[engine->model.refout ? i : count - 1 - i] = (uint8_t)(crc >> 8 * i);
}

static dln_status encode(const dln_host *host, void *state, const uint8_t *data, size_t size,
                         uint32_t flags)
{
    if (!has_record(flags))
        return DLN_OK;
    uint8_t trailer[8];
    make_trailer(state, data, size, trailer);
    TRY(host->emit(host, data, size, 0));
    return host->emit(host, trailer, trailer_size(state), flags);
}

static dln_status decode(const dln_host *host, void *state, const uint8_t *data, size_t size,
                         uint32_t flags)
{
    if (!has_record(flags))
        return DLN_OK;
    const size_t count = trailer_size(state);
    if (size >= count) {
        uint8_t trailer[8];
        make_trailer(state, data, size - count, trailer);
        if (memcmp(trailer, data + size - count, count) == 0)
            return host->emit(host, data, size - count, flags);
    }
    host->counters[COUNTER_REJECTED]++;
    return host->fail(host, DLN_REJECTED, "a record's CRC is wrong");
}

const dln_plugin *downline_plugin(void)
{
    static const dln_plugin plugin = {
        .abi = DLN_PLUGIN_ABI,
        .struct_size = sizeof(dln_plugin),
        .name = "crc",
        .summary = "detects damage with a CRC on each record",
        .format_version = 1,
        .capabilities = DLN_CAP_CHANNEL | DLN_CAP_KEEPS_RECORDS | DLN_CAP_DETECTS,
        .options = options,
        .option_count = COUNT_OF(options),
        .counters = counters,
        .counter_count = COUNT_OF(counters),
        .encode = {DLN_INPUT_RECORD, open_coder, encode, NULL},
        .decode = {DLN_INPUT_RECORD, open_coder, decode, NULL},
    };
    return &plugin;
}
