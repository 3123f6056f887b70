#include "cli/common.h"
#include "runner/chain.h"

static dln_status explain(const stage *asked, const arguments *given, input *old, input *file,
                          dln_error *error)
{
    run_options options;
    TRY(cli_run_options(given, NULL, &options, error));
    TRY(files_open_old(old, flag_value(given, "old"), &options, error));
    TRY(input_open_whole(file, operand(given, 1), error));
    options.input_name = file->name;
    return stage_explain(asked, &options, file->bytes, error);
}

static dln_status run(const arguments *given, dln_error *error)
{
    stage asked;
    input old = {0};
    input file = {0};
    TRY(cli_load_stage(given, &asked, error));
    const dln_status status = explain(&asked, given, &old, &file, error);
    input_close(&file);
    input_close(&old);
    stage_free(&asked);
    return status;
}

const command explain_command = {
    .usage = "explain STAGE [--set STAGE.KEY=VALUE]... [--old FILE] FILE",
    .about = "Prints what a stage sees in FILE, such as where the bytes of a patch would go.\n"
             "`downline plugins STAGE` tells whether the stage has such an account.",
    .examples = "downline explain x86-exedelta --old app-1.0 app-1.1\n"
                "downline explain mzhdr GAME.EXE",
    .flags = (const flag[]){SET_FLAG, OLD_FLAG, {0}},
    .min_operands = 2,
    .max_operands = 2,
    .run = run,
};
