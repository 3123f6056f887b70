/* From settings to stages. Nothing in the settings goes unused without a message. */
#include "pipeline/pipeline.h"

#include <stdlib.h>

#include "pipeline/order.h"

static const char *const list_keys[] = {"codec", "channel"};

static dln_status apply(stage *target, const setting *given, dln_error *error)
{
    const dln_option *option = stage_option(target, given->key);
    if (!option || option->type < DLN_OPTION_FILE)
        return stage_set(target, given->key, given->value, error);
    if (given->value[0] == '\0') /* takes back an earlier setting */
        return DLN_OK;
    char *path = setting_path(given);
    const dln_status status =
        path ? stage_set(target, given->key, path, error) : error_no_memory(error);
    free(path);
    return status;
}

static dln_status load_named_plugin(const setting *named, const dln_plugin **plugin,
                                    dln_error *error)
{
    char *name = strchr(named->value, '/') ? setting_path(named) : strdup(named->value);
    const dln_status status = name ? plugin_load(name, plugin, error) : error_no_memory(error);
    free(name);
    return status == DLN_OK ? DLN_OK : error_prefix(error, "%s", named->origin);
}

/* `origin`, if any, is where the stage was asked for. */
static dln_status load_stage(stage *result, const char *name, const char *origin,
                             const config *settings, dln_error *error)
{
    const setting *named = config_find(settings, name, "plugin");
    const dln_plugin *plugin = NULL;
    if (named)
        TRY(load_named_plugin(named, &plugin, error));
    else if (plugin_load(name, &plugin, error) != DLN_OK)
        return origin ? error_prefix(error, "%s", origin) : error->status;

    /* A stage that is given by its file goes by its plugin's name. */
    const bool is_file_name = !named && (strchr(name, '/') || strchr(name, '.'));
    TRY(stage_init(result, is_file_name ? plugin->name : name, plugin, error));
    lower_case(result->name);
    for (size_t i = 0; i < settings->count; i++) {
        const setting *given = &settings->settings[i];
        if (given->key && given != named && strcmp(given->section, result->name) == 0 &&
            given == config_find(settings, given->section, given->key) &&
            apply(result, given, error) != DLN_OK)
            return error_prefix(error, "%s", given->origin);
    }
    return DLN_OK;
}

dln_status pipeline_load_stage(stage *result, const char *name, const config *settings,
                               dln_error *error)
{
    *result = (stage){0};
    const dln_status status = load_stage(result, name, NULL, settings, error);
    if (status != DLN_OK)
        stage_free(result);
    return status;
}

/* A list's text, to be freed, without a comment that follows it closely. */
static char *list_text(const setting *list)
{
    return strndup(list->value, strcspn(list->value, ";#"));
}

static dln_status load_items(stage_list *list, char *text, const char *origin,
                             const config *settings, dln_error *error)
{
    for (const char *name = next_item(&text); name; name = next_item(&text)) {
        if (list->count == MAX_STAGES)
            return error_set(error, DLN_USAGE, "%s: a list has at most %d stages", origin,
                             MAX_STAGES);
        if (*name == '\0')
            return error_set(error, DLN_USAGE, "%s: no stage stands between two commas", origin);
        if (!strchr(name, '/') && strpbrk(name, " \t") && !config_find(settings, name, NULL))
            return error_set(error, DLN_USAGE, "%s: '%s': separate stages with commas", origin,
                             name);
        TRY(load_stage(&list->stages[list->count++], name, origin, settings, error));
    }
    return DLN_OK;
}

static dln_status load_list(stage_list *list, uint32_t role, const config *settings,
                            dln_error *error)
{
    const setting *given = config_find(settings, "pipeline", list_keys[role == DLN_CAP_CHANNEL]);
    if (!given)
        return DLN_OK;
    char *text = list_text(given);
    const dln_status status =
        text ? load_items(list, text, given->origin, settings, error) : error_no_memory(error);
    free(text);
    TRY(status);
    return order_check(list, role, error) == DLN_OK ? DLN_OK
                                                    : error_prefix(error, "%s", given->origin);
}

static dln_status check_pipeline_key(const setting *given, dln_error *error)
{
    if (!given->key || strcmp(given->key, list_keys[0]) == 0 ||
        strcmp(given->key, list_keys[1]) == 0)
        return DLN_OK;
    error_format(error, DLN_USAGE, "%s: pipeline: unknown key '%s'", given->origin, given->key);
    return error_suggest(error, given->key, "keys", list_keys, COUNT_OF(list_keys));
}

/* Whether a list names the section, even a list that a flag has replaced. */
static bool is_listed(const char *section, const config *settings)
{
    bool found = false;
    for (size_t i = 0; !found && i < settings->count; i++) {
        const setting *list = &settings->settings[i];
        if (!list->key || strcmp(list->section, "pipeline") != 0)
            continue;
        char *text = list_text(list);
        char *rest = text;
        for (char *name = next_item(&rest); name && !found; name = next_item(&rest))
            found = strcmp(lower_case(name), section) == 0;
        free(text);
    }
    return found;
}

/* A section for a stage that does not run may be a slip that leaves out encryption. */
static dln_status check_section(const dln_pipeline *self, const setting *given,
                                const config *settings, dln_error *error)
{
    const char *names[2 * MAX_STAGES + 1];
    size_t count = 0;
    for (size_t i = 0; i < self->codec.count; i++)
        names[count++] = self->codec.stages[i].name;
    for (size_t i = 0; i < self->channel.count; i++)
        names[count++] = self->channel.stages[i].name;
    for (size_t i = 0; i < count; i++)
        if (strcmp(names[i], given->section) == 0)
            return DLN_OK;

    /* A file may hold more than one run needs: a grid for `bench`, or a replaced list. */
    if (config_find(settings, given->section, NULL) &&
        (config_find(settings, "bench", NULL) || is_listed(given->section, settings)))
        return DLN_OK;
    if (!config_find(settings, "pipeline", NULL) && !given->key)
        names[count++] = "pipeline";
    error_format(error, DLN_USAGE, "%s: unknown stage '%s', which neither list of [pipeline] names",
                 given->origin, given->section);
    return error_suggest(error, given->section, "sections", names, count);
}

static dln_status load(dln_pipeline *self, const config *settings, dln_error *error)
{
    for (size_t i = 0; i < settings->count; i++)
        if (strcmp(settings->settings[i].section, "pipeline") == 0)
            TRY(check_pipeline_key(&settings->settings[i], error));
    TRY(load_list(&self->codec, DLN_CAP_CODEC, settings, error));
    TRY(load_list(&self->channel, DLN_CAP_CHANNEL, settings, error));
    for (size_t i = 0; i < settings->count; i++)
        if (strcmp(settings->settings[i].section, "pipeline") != 0)
            TRY(check_section(self, &settings->settings[i], settings, error));
    return DLN_OK;
}

dln_status pipeline_load(dln_pipeline *self, const config *settings, dln_error *error)
{
    *self = (dln_pipeline){0};
    const dln_status status = load(self, settings, error);
    if (status != DLN_OK)
        pipeline_free(self);
    return status;
}

dln_status pipeline_load_lists(dln_pipeline *self, const char *codec, const char *channel,
                               const char *const *assignments, dln_error *error)
{
    config settings = {0};
    dln_status status = DLN_OK;
    *self = (dln_pipeline){0};
    if (codec)
        status = config_set(&settings, "pipeline", "codec", codec, "the codec list", error);
    if (channel && status == DLN_OK)
        status = config_set(&settings, "pipeline", "channel", channel, "the channel list", error);
    for (; status == DLN_OK && assignments && *assignments; assignments++)
        status = config_assign(&settings, *assignments, error);
    if (status == DLN_OK)
        status = pipeline_load(self, &settings, error);
    config_free(&settings);
    return status;
}

void pipeline_free(dln_pipeline *self)
{
    stage_list_free(&self->codec);
    stage_list_free(&self->channel);
}
