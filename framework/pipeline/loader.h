/* Finding and loading plugins. A loaded plugin stays loaded. */
#ifndef PIPELINE_LOADER_H
#define PIPELINE_LOADER_H

#include "io/folder.h"

enum { MAX_OPTIONS = 32, MAX_COUNTERS = 16 };

/* Loads NAME or NAME.so from the plugin folders or, if `name` has a '/', that very file. */
dln_status plugin_load(const char *name, const dln_plugin **result, dln_error *error);

/* The names of the installed plugins, sorted; nothing is loaded. */
typedef name_list plugin_names;
dln_status plugin_names_find(plugin_names *result, dln_error *error);
void plugin_names_free(plugin_names *self);

/* Refuses a descriptor that this host cannot use. */
dln_status plugin_validate(const dln_plugin *plugin, dln_error *error);

#endif
