#include "cli/common.h"

static dln_status run(const arguments *given, dln_error *error)
{
    const file_paths paths = {operand(given, 0), operand(given, 1), operand(given, 2)};
    return cli_run_files(given, &(dln_pipeline){0}, DECODE, paths, error);
}

const command patch_command = {
    .usage = "patch [--stats] OLD PATCH NEW",
    .about = "Rebuilds NEW from OLD and PATCH, with OLD's permissions. A wrong OLD is refused\n"
             "first. NEW appears whole and verified or not at all, and may be OLD itself.",
    .examples = "downline patch app-1.0 app.patch app-1.1\n"
                "downline patch app app.patch app\n"
                "cat app.patch | downline patch app - app",
    .flags = (const flag[]){STATS_FLAG, LIMIT_FLAGS, {0}},
    .min_operands = 3,
    .max_operands = 3,
    .run = run,
};
