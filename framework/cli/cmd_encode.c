/* encode and decode, which mirror each other. */
#include "cli/common.h"
#include "download/flow.h"
#include "runner/records.h"

/* Without the runner's framing, records that no stage marks run together. */
static void warn_of_lost_ends(const stage_list *list)
{
    record_plan plans[MAX_STAGES];
    records_plan(list->stages, list->count, false, plans);
    bool are_many = false;
    for (size_t i = 0; i < list->count; i++) {
        const stage *each = &list->stages[i];
        are_many = stage_can(each, DLN_CAP_MAKES_RECORDS) || (are_many && plans[i].is_given);
        if (are_many && plans[i].framing)
            cli_warn(each->name, "with --raw nothing marks where its records end, so only a "
                                 "single record can be decoded");
    }
}

static dln_status run(const arguments *given, direction way, dln_error *error)
{
    const file_paths paths = {flag_value(given, "old"), operand(given, 0),
                              flag_value(given, "output")};
    const bool needs_list = way == ENCODE || flag_given(given, "raw");
    if (needs_list && !paths.old && !cli_names_pipeline(given))
        return error_set(error, DLN_USAGE, "no pipeline: give -c, --codec or --channel");
    dln_pipeline pipeline;
    TRY(cli_load_pipeline(given, needs_list ? default_codec_list : NULL, &pipeline, error));
    if (flag_given(given, "raw"))
        warn_of_lost_ends(&pipeline.channel);
    const dln_status status = cli_run_files(given, &pipeline, way, paths, error);
    pipeline_free(&pipeline);
    return status;
}

static dln_status encode(const arguments *given, dln_error *error)
{
    return run(given, ENCODE, error);
}

static dln_status decode(const arguments *given, dln_error *error)
{
    return run(given, DECODE, error);
}

static const flag flags[] = {PIPELINE_FLAGS, OLD_FLAG,    OUTPUT_FLAG, RAW_FLAG,
                             STATS_FLAG,     LIMIT_FLAGS, {0}};

const command encode_command = {
    .usage = "encode [PIPELINE] [--old FILE] [--raw] [--stats] [-o OUT] [IN]",
    .about = "Runs IN through the codec stages, which make a download file, then through the\n"
             "channel stages. With --old and no pipeline, the stages are those of `diff`.",
    .examples = "downline encode --codec zstd --set zstd.level=19 -o log.dl log.txt\n"
                "downline encode -c report --old app-1.0 -o update.dl app-1.1\n"
                "downline encode --raw --codec xz < log.txt > log.txt.xz",
    .flags = flags,
    .max_operands = 1,
    .run = encode,
};

const command decode_command = {
    .usage = "decode [PIPELINE] [--old FILE] [--raw] [--stats] [-o OUT] [IN]",
    .about = "Undoes `encode`. The channel stages must be those of the encoder. A download\n"
             "file names its own codec stages; if a codec list is given, it may name no others.",
    .examples = "downline decode -o log.txt log.dl\n"
                "downline decode -c report --old app -o app update.dl\n"
                "downline decode --raw --codec xz < log.txt.xz",
    .flags = flags,
    .max_operands = 1,
    .run = decode,
};
