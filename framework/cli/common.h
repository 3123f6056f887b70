/* Flags and behaviour that several commands share. */
#ifndef CLI_COMMON_H
#define CLI_COMMON_H

#include "api/files.h"
#include "cli/command.h"

/* clang-format off */
#define SET_FLAG {"set", 0, "STAGE.KEY=VALUE", "set a stage's option", true}
#define PIPELINE_FLAGS \
    {"config", 'c', "INI", "a pipeline's file, or an installed pipeline's name", false}, \
    {"codec", 0, "A,B", "the codec stages, in place of the INI's", false}, \
    {"channel", 0, "C,D", "the channel stages, in place of the INI's", false}, \
    SET_FLAG
#define OLD_FLAG {"old", 0, "FILE", "the old file, which both ends have", false}
#define OUTPUT_FLAG {"output", 'o', "OUT", "write to this file, not to standard output", false}
#define RAW_FLAG {"raw", 0, NULL, "no header and no framing, for other programs", false}
#define STATS_FLAG {"stats", 0, NULL, "print each stage's bytes, time and counters", false}
#define LIMIT_FLAGS \
    {"max-output", 0, "SIZE", "refuse data that decodes to more than this", false}, \
    {"max-memory", 0, "SIZE", "refuse data that needs more memory than this", false}
/* clang-format on */

/* Adds what PIPELINE_FLAGS say to `settings`. */
dln_status cli_read_config(const arguments *given, config *settings, dln_error *error);

/* Whether -c, --codec or --channel is given. If not, the second uses `usual_codec`, or none. */
bool cli_names_pipeline(const arguments *given);
dln_status cli_load_pipeline(const arguments *given, const char *usual_codec,
                             dln_pipeline *pipeline, dln_error *error);

/* Loads the stage that the first operand names, with --set applied. */
dln_status cli_load_stage(const arguments *given, stage *result, dln_error *error);

/* Prints "downline: warning: STAGE: TEXT". */
void cli_warn(const char *stage_name, const char *text);

/* run_defaults() with --raw, --stats and LIMIT_FLAGS applied, and an observer that prints
 * warnings and draws the progress bar. `stats` may be NULL. The old file is left to the caller. */
dln_status cli_run_options(const arguments *given, run_stats *stats, run_options *options,
                           dln_error *error);

/* files_run with the flags' options, and --stats afterwards. */
dln_status cli_run_files(const arguments *given, const dln_pipeline *pipeline, direction way,
                         file_paths paths, dln_error *error);

/* Prints the table of --stats on standard error. */
void cli_print_stats(const run_stats *stats);

/* A bar on standard error, if that is a terminal and the work has lasted a while since
 * progress_start. `total` is 0 if unknown. */
void progress_start(void);
void progress_show(const char *label, uint64_t done, uint64_t total);
void progress_clear(void);

/* SIGINT, SIGTERM, SIGHUP and SIGBUS end the command with a message and no stray file; SIGPIPE and
 * SIGXFSZ are ignored. `cleanup` (or NULL) runs first, inside the handler. */
void signals_set_cleanup(void (*cleanup)(void));

void signals_install(void);

#endif
