/* Pipelines from file to file: what the public functions and the commands share. */
#ifndef API_FILES_H
#define API_FILES_H

#include "io/input.h"
#include "runner/run.h"

/* A path of "-" is a standard stream, as is a NULL `in` or `out`. `old` may be NULL. */
typedef struct file_paths {
    const char *old, *in, *out;
} file_paths;

/* Maps the old file, if `path` is not NULL, and enters it in `options`. */
dln_status files_open_old(input *old, const char *path, run_options *options, dln_error *error);

/* Encodes or decodes. A decoded file gets the old one's permissions. */
dln_status files_run(const dln_pipeline *pipeline, direction way, run_options options,
                     file_paths paths, dln_error *error);

/* Encodes with the codec stages, and writes the result only if it decodes to the input. */
dln_status files_diff(const dln_pipeline *pipeline, run_options options, file_paths paths,
                      dln_error *error);

#endif
