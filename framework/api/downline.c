/* The public functions of downline.h. */
#include <downline/downline.h>

#include <stdlib.h>

#include "api/files.h"
#include "download/flow.h"

/* The caller's error, cleared; or a spare one that lasts for the calling function. */
#define CLEARED(error) clear((error) ? (error) : &(dln_error){0})

static dln_error *clear(dln_error *error)
{
    error->status = DLN_OK;
    error->message[0] = '\0';
    return error;
}

const char *dln_version(void)
{
    return DLN_VERSION;
}

dln_status dln_diff(const char *old_path, const char *new_path, const char *patch_path,
                    dln_error *error)
{
    error = CLEARED(error);
    dln_pipeline usual;
    TRY(pipeline_load_lists(&usual, default_codec_list, NULL, NULL, error));
    const dln_status status =
        files_diff(&usual, run_defaults(), (file_paths){old_path, new_path, patch_path}, error);
    pipeline_free(&usual);
    return status;
}

dln_status dln_patch(const char *old_path, const char *patch_path, const char *new_path,
                     dln_error *error)
{
    return dln_decode(&(dln_pipeline){0}, old_path, patch_path, new_path, error);
}

static dln_status load(dln_pipeline *self, const char *ini, const char *const *assignments,
                       config *settings, dln_error *error)
{
    if (ini)
        TRY(config_read_file(settings, ini, error));
    for (; assignments && *assignments; assignments++)
        TRY(config_assign(settings, *assignments, error));
    return pipeline_load(self, settings, error);
}

dln_status dln_pipeline_open(const char *ini, const char *const *settings, dln_pipeline **result,
                             dln_error *error)
{
    error = CLEARED(error);
    config all = {0};
    *result = malloc(sizeof **result);
    const dln_status status =
        *result ? load(*result, ini, settings, &all, error) : error_no_memory(error);
    config_free(&all);
    if (status != DLN_OK) {
        free(*result);
        *result = NULL;
    }
    return status;
}

void dln_pipeline_close(dln_pipeline *self)
{
    if (self)
        pipeline_free(self);
    free(self);
}

dln_status dln_encode(const dln_pipeline *self, const char *old_path, const char *in_path,
                      const char *out_path, dln_error *error)
{
    return files_run(self, ENCODE, run_defaults(), (file_paths){old_path, in_path, out_path},
                     CLEARED(error));
}

dln_status dln_decode(const dln_pipeline *self, const char *old_path, const char *in_path,
                      const char *out_path, dln_error *error)
{
    return files_run(self, DECODE, run_defaults(), (file_paths){old_path, in_path, out_path},
                     CLEARED(error));
}
