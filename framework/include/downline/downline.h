/* Downline for callers: make and apply patches, and run pipelines over files.
 *
 * In every function a path of "-" is standard input or output, and an output file appears whole
 * or not at all. Calls may run on several threads at once. `error` may be NULL. Input files are
 * mapped, so one that shrinks during a call raises SIGBUS. */
#ifndef DOWNLINE_DOWNLINE_H
#define DOWNLINE_DOWNLINE_H

#include <downline/status.h>

#ifdef __cplusplus
extern "C" {
#endif

#define DLN_VERSION "1.0.0"

#ifdef __GNUC__
#define DLN_API __attribute__((visibility("default")))
#else
#define DLN_API
#endif

/* Why a call failed. */
typedef struct dln_error {
    dln_status status;
    char message[1020]; /* names the file, the stage and the cause */
} dln_error;

/* The version of the library in use, which may be later than DLN_VERSION. */
DLN_API const char *dln_version(void);

/* Writes a patch that turns the old file into the new one, and checks that it does. */
DLN_API dln_status dln_diff(const char *old_path, const char *new_path, const char *patch_path,
                            dln_error *error);

/* Applies a patch. new_path may be old_path. The new file gets the old one's permissions. */
DLN_API dln_status dln_patch(const char *old_path, const char *patch_path, const char *new_path,
                             dln_error *error);

/* Stages and their options, loaded and checked. Calls only read it, so threads may share one. */
typedef struct dln_pipeline dln_pipeline;

/* Loads a pipeline from an INI file's path or an installed pipeline's name, and from settings
 * that override it: a NULL-terminated list such as {"pipeline.codec=xz", "xz.level=9", NULL}.
 * Either may be NULL. */
DLN_API dln_status dln_pipeline_open(const char *ini, const char *const *settings,
                                     dln_pipeline **result, dln_error *error);
DLN_API void dln_pipeline_close(dln_pipeline *self);

/* Run a pipeline forwards and backwards. old_path may be NULL. */
DLN_API dln_status dln_encode(const dln_pipeline *self, const char *old_path, const char *in_path,
                              const char *out_path, dln_error *error);
DLN_API dln_status dln_decode(const dln_pipeline *self, const char *old_path, const char *in_path,
                              const char *out_path, dln_error *error);

#ifdef __cplusplus
}
#endif

#endif
