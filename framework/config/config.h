/* Settings as text, from an INI file and from flags, each with the place it came from.
 * Names of sections and keys are kept in lower case. */
#ifndef CONFIG_CONFIG_H
#define CONFIG_CONFIG_H

#include "base/error.h"

/* A section's header is a setting with no key and no value. */
typedef struct setting {
    char *section, *key, *value;
    char *origin; /* "FILE:LINE", or a flag */
    char *folder; /* of the file, with its '/', against which paths are read; else "" */
} setting;

/* A zeroed one is empty. The same section and key may occur again: the last one counts. */
typedef struct config {
    setting *settings;
    size_t count;
} config;

/* Adds an INI file, given by its path or as the name of an installed pipeline. */
dln_status config_read_file(config *self, const char *path, dln_error *error);

/* Adds INI text, as if read from `path`. */
dln_status config_read_text(config *self, dln_bytes text, const char *path, dln_error *error);

/* Adds a copy of a setting. */
dln_status config_add(config *self, const setting *added, dln_error *error);

/* Add a setting that comes from no file; the second takes "SECTION.KEY=VALUE". */
dln_status config_set(config *self, const char *section, const char *key, const char *value,
                      const char *origin, dln_error *error);
dln_status config_assign(config *self, const char *assignment, dln_error *error);

/* The setting that counts, or NULL. A NULL key finds the section's header. */
const setting *config_find(const config *self, const char *section, const char *key);

/* For a section that is not a stage: read it, then remove it before pipeline_load. */
void config_remove_section(config *self, const char *section);

/* A setting's value as a path, to be freed; NULL if memory is short. */
char *setting_path(const setting *self);

void config_free(config *self);

#endif
