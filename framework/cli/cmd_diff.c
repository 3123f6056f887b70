#include "cli/common.h"
#include "download/flow.h"

static dln_status run(const arguments *given, dln_error *error)
{
    run_stats stats;
    run_options options;
    dln_pipeline pipeline;
    TRY(cli_run_options(given, &stats, &options, error));
    TRY(cli_load_pipeline(given, default_codec_list, &pipeline, error));
    const file_paths paths = {operand(given, 0), operand(given, 1), operand(given, 2)};
    const dln_status status = files_diff(&pipeline, options, paths, error);
    if (status == DLN_OK && options.timed)
        cli_print_stats(&stats);
    pipeline_free(&pipeline);
    return status;
}

const command diff_command = {
    .usage = "diff [--set STAGE.KEY=VALUE]... [--stats] OLD NEW PATCH",
    .about = "Writes a patch that turns OLD into NEW, after checking that it does. The stages\n"
             "are mzhdr and x86-exedelta; they take any file, and do best on executables.\n"
             "One input, and PATCH, may be '-' for a pipe.",
    .examples = "downline diff app-1.0 app-1.1 app.patch\n"
                "downline diff --set x86-exedelta.level=fast app-1.0 app-1.1 app.patch",
    .flags = (const flag[]){SET_FLAG, STATS_FLAG, {0}},
    .min_operands = 3,
    .max_operands = 3,
    .run = run,
};
