/* A header is hostile input that chooses code to run. It can name only codec plugins, and set only
 * options that belong to a format, which are never paths. */
#include "download/recall.h"

/* The allowed stage with that plugin; of several, the one in the same place. */
static const stage *find_allowed(const stage_list *allowed, const char *name, size_t place)
{
    const stage *found = NULL;
    for (size_t i = 0; i < allowed->count; i++)
        if (strcmp(allowed->stages[i].plugin->name, name) == 0 && (!found || i == place))
            found = &allowed->stages[i];
    return found;
}

static dln_status copy_local_options(const stage *local, stage *result, dln_error *error)
{
    TRY(stage_init(result, local->name, local->plugin, error));
    for (size_t i = 0; i < local->plugin->option_count; i++) {
        const dln_option *option = &local->plugin->options[i];
        const dln_value *value = &local->values[i];
        if (!value->text || (option->flags & DLN_OPTION_FORMAT))
            continue;
        TRY(option->type >= DLN_OPTION_FILE
                ? stage_set_bytes(result, option->name, value->bytes, error)
                : stage_set(result, option->name, value->text, error));
    }
    return DLN_OK;
}

static dln_status load_installed(const char *name, stage *result, dln_error *error)
{
    const dln_plugin *plugin = NULL;
    TRY(plugin_load(name, &plugin, error));
    if (!(plugin->capabilities & DLN_CAP_CODEC))
        return error_set(error, DLN_CORRUPT, "the header names %s, which is not a codec", name);
    return stage_init(result, name, plugin, error);
}

static dln_status apply_format(const header_stage *named, stage *result, dln_error *error)
{
    if (named->format_version > result->plugin->format_version)
        return error_set(error, DLN_UNSUPPORTED,
                         "%s: it has format version %u, and this plugin reads up to %u: a newer "
                         "release is needed",
                         named->name, (unsigned)named->format_version,
                         (unsigned)result->plugin->format_version);
    result->format_version = named->format_version;
    byte_reader options = named->options;
    for (size_t i = 0; i < named->option_count; i++) {
        const header_option given = header_next_option(&options);
        const dln_option *option = stage_option(result, given.name);
        if (!option || !(option->flags & DLN_OPTION_FORMAT) ||
            stage_set(result, given.name, given.value, error) != DLN_OK)
            return error_set(error, DLN_UNSUPPORTED,
                             "%s: this plugin cannot read '%s = %s': a newer release may",
                             named->name, given.name, given.value);
    }
    return DLN_OK;
}

dln_status recall_stages(const header *facts, const stage_list *allowed, stage_list *result,
                         dln_error *error)
{
    for (size_t i = 0; i < facts->stage_count; i++) {
        const header_stage *named = &facts->stages[i];
        const stage *local = find_allowed(allowed, named->name, i);
        if (!local && allowed->count > 0)
            return error_set(error, DLN_CORRUPT,
                             "it needs the stage %s, which is not in this pipeline's codec list",
                             named->name);
        stage *added = &result->stages[result->count++];
        TRY(local ? copy_local_options(local, added, error)
                  : load_installed(named->name, added, error));
        TRY(apply_format(named, added, error));
    }
    return DLN_OK;
}
