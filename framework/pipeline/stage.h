/* A plugin with checked values for its options. */
#ifndef PIPELINE_STAGE_H
#define PIPELINE_STAGE_H

#include "base/text.h"
#include "pipeline/loader.h"

/* Owns its values. A zeroed one may be freed. */
typedef struct stage {
    char name[MAX_NAME + 1]; /* its section's, which need not be the plugin's */
    const dln_plugin *plugin;
    uint32_t format_version;
    dln_value *values; /* in the order of the plugin's options */
} stage;

/* Gives every option its default. */
dln_status stage_init(stage *self, const char *name, const dln_plugin *plugin, dln_error *error);

/* Sets an option from text. For a FILE or KEY option that is a path, and the file is read. */
dln_status stage_set(stage *self, const char *option, const char *text, dln_error *error);

/* Sets a FILE or KEY option to a copy of bytes that come from no file. */
dln_status stage_set_bytes(stage *self, const char *option, dln_bytes bytes, dln_error *error);

/* The option of that name, or NULL. */
const dln_option *stage_option(const stage *self, const char *name);

/* Whether the option at `index` has the plugin's default value. */
bool stage_is_default(const stage *self, size_t index);

/* Both wipe keys. */
void stage_free(stage *self);
void value_free(dln_value *value);

static inline bool stage_can(const stage *self, uint32_t capabilities)
{
    return (self->plugin->capabilities & capabilities) != 0;
}

enum { MAX_STAGES = 16 }; /* in each list */

typedef struct stage_list {
    stage stages[MAX_STAGES];
    size_t count;
} stage_list;

/* Whether any stage has one of the capabilities. */
bool stage_list_can(const stage_list *self, uint32_t capabilities);
void stage_list_free(stage_list *self);

#endif
