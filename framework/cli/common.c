#include "cli/common.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

dln_status cli_read_config(const arguments *given, config *settings, dln_error *error)
{
    const char *path = flag_value(given, "config");
    const char *codec = flag_value(given, "codec");
    const char *channel = flag_value(given, "channel");
    if (path)
        TRY(config_read_file(settings, path, error));
    if (codec)
        TRY(config_set(settings, "pipeline", "codec", codec, "--codec", error));
    if (channel)
        TRY(config_set(settings, "pipeline", "channel", channel, "--channel", error));
    for (size_t i = 0; i < given->flag_count; i++)
        if (strcmp(given->flags[i].flag->name, "set") == 0)
            TRY(config_assign(settings, given->flags[i].value, error));
    return DLN_OK;
}

dln_status cli_load_pipeline(const arguments *given, const char *usual_codec,
                             dln_pipeline *pipeline, dln_error *error)
{
    config settings = {0};
    dln_status status = DLN_OK;
    *pipeline = (dln_pipeline){0};
    if (usual_codec && !cli_names_pipeline(given))
        status =
            config_set(&settings, "pipeline", "codec", usual_codec, "the built-in list", error);
    if (status == DLN_OK)
        status = cli_read_config(given, &settings, error);
    if (status == DLN_OK)
        status = pipeline_load(pipeline, &settings, error);
    config_free(&settings);
    return status;
}

bool cli_names_pipeline(const arguments *given)
{
    return flag_given(given, "config") || flag_given(given, "codec") ||
           flag_given(given, "channel");
}

static dln_status load_stage(const arguments *given, config *settings, stage *result,
                             dln_error *error)
{
    TRY(cli_read_config(given, settings, error));
    TRY(pipeline_load_stage(result, operand(given, 0), settings, error));
    for (size_t i = 0; i < settings->count; i++)
        if (strcmp(settings->settings[i].section, result->name) != 0)
            return error_set(error, DLN_USAGE, "%s: unknown stage; the only one here is %s",
                             settings->settings[i].origin, result->name);
    return DLN_OK;
}

dln_status cli_load_stage(const arguments *given, stage *result, dln_error *error)
{
    config settings = {0};
    *result = (stage){0};
    const dln_status status = load_stage(given, &settings, result, error);
    config_free(&settings);
    if (status != DLN_OK)
        stage_free(result);
    return status;
}

void cli_warn(const char *stage_name, const char *text)
{
    progress_clear();
    fflush(stdout);
    fprintf(stderr, "downline: warning: %s: %s\n", stage_name, text);
}

static void on_log(void *context, dln_log_level level, const char *stage_name, const char *message)
{
    (void)context;
    if (level == DLN_LOG_WARNING)
        cli_warn(stage_name, message);
    else if (getenv("DOWNLINE_DEBUG"))
        fprintf(stderr, "downline: %s: %s\n", stage_name, message);
}

static void on_progress(void *context, const char *stage_name, uint64_t done, uint64_t total)
{
    (void)context;
    progress_show(stage_name, done, total);
}

static void on_print(void *context, const char *text)
{
    (void)context;
    progress_clear();
    fputs(text, stdout);
}

dln_status cli_run_options(const arguments *given, run_stats *stats, run_options *options,
                           dln_error *error)
{
    int64_t max_output = 0;
    int64_t max_memory = 0;
    TRY(flag_number(given, "max-output", 1, INT64_MAX, &max_output, error));
    TRY(flag_number(given, "max-memory", 1, INT64_MAX, &max_memory, error));
    *options = run_defaults();
    options->max_output = (uint64_t)max_output;
    if (max_memory > 0)
        options->max_memory = (uint64_t)max_memory;
    options->raw = flag_given(given, "raw");
    options->observer = (observer){on_log, on_progress, on_print, NULL};
    options->stats = stats;
    options->timed = flag_given(given, "stats");
    if (stats)
        *stats = (run_stats){0};
    return DLN_OK;
}

dln_status cli_run_files(const arguments *given, const dln_pipeline *pipeline, direction way,
                         file_paths paths, dln_error *error)
{
    run_stats stats;
    run_options options;
    TRY(cli_run_options(given, &stats, &options, error));
    TRY(files_run(pipeline, way, options, paths, error));
    if (options.timed)
        cli_print_stats(&stats);
    return DLN_OK;
}

static void print_stats_row(const stage_stats *row)
{
    fprintf(stderr, "%-14s %14" PRIu64 " %14" PRIu64, row->name, row->bytes_in, row->bytes_out);
    if (row->bytes_in > 0)
        fprintf(stderr, " %9.4f", (double)row->bytes_out / (double)row->bytes_in);
    else
        fprintf(stderr, " %9s", "-");
    fprintf(stderr, " %10.3f", (double)row->nanoseconds / 1e6);
    for (size_t i = 0; i < row->plugin->counter_count; i++)
        fprintf(stderr, "%s%s=%" PRIu64, i > 0 ? " " : "  ", row->plugin->counters[i].name,
                row->counters[i]);
    fputc('\n', stderr);
}

void cli_print_stats(const run_stats *stats)
{
    progress_clear();
    fprintf(stderr, "%-14s %14s %14s %9s %10s  %s\n", "stage", "bytes in", "bytes out", "out/in",
            "ms", "counters");
    for (size_t i = 0; i < stats->count; i++)
        print_stats_row(&stats->stages[i]);
}
