#include "config/config.h"

#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#include "base/text.h"

enum { MAX_SETTINGS = 4096 };

static void setting_free(setting *self)
{
    if (self->value) /* it may be a key */
        explicit_bzero(self->value, strlen(self->value));
    free(self->section);
    free(self->key);
    free(self->value);
    free(self->origin);
    free(self->folder);
}

static char *copy_text(const char *text, bool *failed)
{
    char *copy = text ? strdup(text) : NULL;
    *failed |= text && !copy;
    return copy;
}

dln_status config_add(config *self, const setting *added, dln_error *error)
{
    if (self->count == MAX_SETTINGS)
        return error_set(error, DLN_USAGE, "more than %d settings", MAX_SETTINGS);
    bool failed = false;
    setting copy = {copy_text(added->section, &failed), copy_text(added->key, &failed),
                    copy_text(added->value, &failed), copy_text(added->origin, &failed),
                    copy_text(added->folder ? added->folder : "", &failed)};
    setting *grown = failed ? NULL : realloc(self->settings, (self->count + 1) * sizeof *grown);
    if (!grown) {
        setting_free(&copy);
        return error_no_memory(error);
    }
    lower_case(copy.section);
    if (copy.key)
        lower_case(copy.key);
    self->settings = grown;
    self->settings[self->count++] = copy;
    return DLN_OK;
}

dln_status config_set(config *self, const char *section, const char *key, const char *value,
                      const char *origin, dln_error *error)
{
    const setting added = {(char *)section, (char *)key, (char *)value, (char *)origin, NULL};
    return config_add(self, &added, error);
}

dln_status config_assign(config *self, const char *assignment, dln_error *error)
{
    char *value = strdup(assignment);
    if (!value)
        return error_no_memory(error);
    char *section = strsep(&value, "=");
    char *dot = strrchr(section, '.');

    /* The value stays out of messages, in case someone typed a key there. */
    char origin[2 * MAX_NAME + 16];
    snprintf(origin, sizeof origin, "--set %s", section);
    dln_status status = DLN_OK;
    if (value && dot && dot != section && dot[1]) {
        *dot = '\0';
        status = config_set(self, trim(section), trim(dot + 1), trim(value), origin, error);
    } else {
        status = error_set(error, DLN_USAGE, "%s: expected STAGE.KEY=VALUE", origin);
    }
    free(section);
    return status;
}

const setting *config_find(const config *self, const char *section, const char *key)
{
    for (size_t i = self->count; i-- > 0;) {
        const setting *found = &self->settings[i];
        const bool same_key =
            key && found->key ? strcasecmp(key, found->key) == 0 : key == found->key;
        if (same_key && strcasecmp(section, found->section) == 0)
            return found;
    }
    return NULL;
}

void config_remove_section(config *self, const char *section)
{
    size_t kept = 0;
    for (size_t i = 0; i < self->count; i++) {
        if (strcasecmp(self->settings[i].section, section) == 0)
            setting_free(&self->settings[i]);
        else
            self->settings[kept++] = self->settings[i];
    }
    self->count = kept;
}

char *setting_path(const setting *self)
{
    return join(self->value[0] == '/' ? "" : self->folder, self->value);
}

void config_free(config *self)
{
    for (size_t i = 0; i < self->count; i++)
        setting_free(&self->settings[i]);
    free(self->settings);
    *self = (config){0};
}
