/* x86-exedelta: the difference between two builds of a program, or between any two files. */
#include <downline/plugin.h>

#include "x86-exedelta/encode/encode.h"
#include "x86-exedelta/report/linker_map.h"
#include "x86-exedelta/report/report.h"

enum {
    OPT_LEVEL,
    OPT_MEMORY,
    OPT_ISA,
    OPT_BASE,
    OPT_FORMAT,
    OPT_OLD_MAP,
    OPT_NEW_MAP,
    OPT_LISTING
};
enum { FORMAT_MODEL, FORMAT_PACKETS, FORMAT_MOVES };
enum { LISTING_COSTS, LISTING_INSTRUCTIONS, LISTING_BLOCKS };

static const char *const levels[] = {"fast", "default", "best", NULL};
static const char *const formats[] = {"model", "packets", "moves", NULL};
static const char *const listings[] = {"costs", "instructions", "blocks", NULL};

/* After "auto", in the order of exe_isa. */
static const char *const isas[] = {"auto", "none", "8086", "i386", "x86-64", "aarch64", NULL};

static const dln_option options[] = {
    [OPT_LEVEL] = {"level", DLN_OPTION_CHOICE, .default_value = "default", .choices = levels,
                   .help =
                       "fast also applies in less time and memory; best makes the smallest patch"},
    [OPT_MEMORY] = {"memory", DLN_OPTION_INT, .default_value = "1024m", .min = 1 << 20,
                    .max = INT64_MAX,
                    .help = "bytes that matching may take; with fewer it is coarser"},
    [OPT_ISA] = {"isa", DLN_OPTION_CHOICE, .default_value = "auto", .choices = isas,
                 .help = "the code in a file with no header; auto finds .COM programs"},
    [OPT_BASE] = {"base", DLN_OPTION_INT, .default_value = "0", .max = INT64_MAX,
                  .help = "the address at which a file with no header loads"},
    [OPT_FORMAT] = {"format", DLN_OPTION_CHOICE, DLN_OPTION_FORMAT, "model", .choices = formats,
                    .help =
                        "packets (1988) and moves (1987) are larger, but apply in little memory"},
    [OPT_OLD_MAP] = {"old_map", DLN_OPTION_FILE,
                     .help = "the old DOS program's linker map, for the end of its code"},
    [OPT_NEW_MAP] = {"new_map", DLN_OPTION_FILE, .help = "the new DOS program's linker map"},
    [OPT_LISTING] = {"listing", DLN_OPTION_CHOICE, .default_value = "costs", .choices = listings,
                     .help = "what explain prints"},
};

static dln_status decode_model(const dln_host *host, dln_bytes patch)
{
    model *m;
    ALLOCATE(host, m, 1);
    ALLOCATE(host, m->plan, 1);
    m->host = host;
    range_start_decoder(&m->coder, patch.data, patch.size);
    return model_run(m, NULL);
}

static dln_status decode(const dln_host *host, void *state, const uint8_t *data, size_t size,
                         uint32_t flags)
{
    (void)state;
    (void)flags;
    const dln_bytes patch = {data, size};
    switch (host->options[OPT_FORMAT].number) {
    case FORMAT_PACKETS:
        return report_decode_packets(host, patch);
    case FORMAT_MOVES:
        return report_decode_moves(host, patch);
    default:
        return decode_model(host, patch);
    }
}

#ifndef DLN_APPLY_ONLY

static report_input report_input_for(const dln_host *host, dln_bytes new)
{
    return (report_input){new, host->options[OPT_OLD_MAP].bytes, host->options[OPT_NEW_MAP].bytes};
}

static dln_status read_request(const dln_host *host, dln_bytes new, delta_request *request)
{
    const dln_value *values = host->options;
    const int64_t isa = values[OPT_ISA].number;
    *request = (delta_request){.new = new,
                               .level = (delta_level)values[OPT_LEVEL].number,
                               .memory = (uint64_t)values[OPT_MEMORY].number,
                               .isa = isa ? (exe_isa)(isa - 1) : EXE_NO_ISA,
                               .guess_isa = !isa,
                               .base = (uint64_t)values[OPT_BASE].number};
    for (size_t i = 0; i < COUNT_OF(request->data_starts); i++) {
        const dln_value *map = &values[OPT_OLD_MAP + i];
        size_t code_end = 0;
        if (map->text && !linker_map_code_end(map->bytes, &code_end))
            return host->fail(host, DLN_USAGE, "%s is no linker map that lists code", map->text);
        request->data_starts[i] = (uint32_t)MIN(code_end, EXE_MAX_SIZE);
    }
    return DLN_OK;
}

static dln_status encode(const dln_host *host, void *state, const uint8_t *data, size_t size,
                         uint32_t flags)
{
    (void)state;
    (void)flags;
    delta_request request;
    TRY(read_request(host, (dln_bytes){data, size}, &request));
    const report_input input = report_input_for(host, request.new);
    switch (host->options[OPT_FORMAT].number) {
    case FORMAT_PACKETS:
        return report_encode_packets(host, &input);
    case FORMAT_MOVES:
        return report_encode_moves(host, &input);
    default:
        return encode_delta(host, &request);
    }
}

static dln_status explain(const dln_host *host, const uint8_t *data, size_t size)
{
    delta_request request;
    TRY(read_request(host, (dln_bytes){data, size}, &request));
    const report_input input = report_input_for(host, request.new);
    switch (host->options[OPT_LISTING].number) {
    case LISTING_INSTRUCTIONS:
        return report_list_instructions(host, &input);
    case LISTING_BLOCKS:
        return report_list_blocks(host, &input);
    default:
        return explain_delta(host, &request);
    }
}

#endif

const dln_plugin *downline_plugin(void)
{
    static const dln_plugin plugin = {
        .abi = DLN_PLUGIN_ABI,
        .struct_size = sizeof(dln_plugin),
        .name = "x86-exedelta",
        .summary = "the difference between two builds of a program, or between any two files",
        .format_version = 1,
        .capabilities = DLN_CAP_CODEC | DLN_CAP_USES_OLD | DLN_CAP_NEEDS_OLD,
        .options = options,
        .option_count = COUNT_OF(options),
        .decode = {.input = DLN_INPUT_WHOLE, .push = decode},
#ifndef DLN_APPLY_ONLY
        .encode = {.input = DLN_INPUT_WHOLE, .push = encode},
        .explain = explain,
#endif
    };
    return &plugin;
}
