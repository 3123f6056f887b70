/* A pipeline: two lists of stages, in the order of encoding. Runs only read it. */
#ifndef PIPELINE_PIPELINE_H
#define PIPELINE_PIPELINE_H

#include "config/config.h"
#include "pipeline/stage.h"

/* A zeroed one is empty, and decodes any download file. */
struct dln_pipeline {
    stage_list codec, channel;
};

/* Loads the lists of [pipeline], each stage with its section, and refuses an order that cannot
 * work. On failure nothing is left to free. Keys may still be missing: stages ask when opened. */
dln_status pipeline_load(dln_pipeline *self, const config *settings, dln_error *error);

/* The same from two comma-separated lists and a NULL-terminated array of "STAGE.KEY=VALUE".
 * Each may be NULL. */
dln_status pipeline_load_lists(dln_pipeline *self, const char *codec, const char *channel,
                               const char *const *assignments, dln_error *error);

/* Loads one stage with its section, whatever the lists say. */
dln_status pipeline_load_stage(stage *result, const char *name, const config *settings,
                               dln_error *error);

void pipeline_free(dln_pipeline *self);

#endif
