/* Checks a plugin's description of itself, so that the rest of the host can trust it. */
#include "pipeline/loader.h"

#include "base/text.h"

static const char *option_flaw(const dln_option *option)
{
    if (!option->name || !option->name[0] || strlen(option->name) > MAX_NAME || !option->help)
        return "an option lacks a name or help";
    if (strcmp(option->name, "plugin") == 0)
        return "'plugin' cannot be an option's name";
    if (option->type > DLN_OPTION_KEY)
        return "an option has an unknown type";
    if (option->type == DLN_OPTION_CHOICE && (!option->choices || !option->choices[0]))
        return "an option has no choices";
    if (option->type >= DLN_OPTION_FILE &&
        (option->default_value || (option->flags & DLN_OPTION_FORMAT)))
        return "a file or key can neither have a default nor be part of the format";
    return NULL;
}

static const char *flaw(const dln_plugin *plugin)
{
    if (plugin->struct_size < sizeof *plugin)
        return "its struct_size is too small";
    if (!plugin->name || !is_plain_name(plugin->name))
        return "its name is not of lower-case letters, digits and '-'";
    if (!plugin->summary || plugin->format_version == 0)
        return "it lacks a summary or a format version";
    if (!(plugin->capabilities & (DLN_CAP_CODEC | DLN_CAP_CHANNEL)))
        return "it is neither a codec nor a channel stage";
    if (!plugin->encode.push || plugin->encode.input > DLN_INPUT_WHOLE || !plugin->decode.push ||
        plugin->decode.input > DLN_INPUT_WHOLE)
        return "it lacks an encoder or a decoder";
    if (plugin->option_count > (plugin->options ? MAX_OPTIONS : 0) ||
        plugin->counter_count > (plugin->counters ? MAX_COUNTERS : 0))
        return "it has too many options or counters";
    for (size_t i = 0; i < plugin->counter_count; i++)
        if (!plugin->counters[i].name || !plugin->counters[i].help)
            return "a counter lacks a name or help";
    const char *found = NULL;
    for (size_t i = 0; !found && i < plugin->option_count; i++)
        found = option_flaw(&plugin->options[i]);
    return found;
}

dln_status plugin_validate(const dln_plugin *plugin, dln_error *error)
{
    if (!plugin)
        return error_set(error, DLN_USAGE, "it gives no descriptor");
    if (plugin->abi != DLN_PLUGIN_ABI)
        return error_set(error, DLN_USAGE,
                         "it was built for plugin ABI version %u, and this is version %d",
                         (unsigned)plugin->abi, DLN_PLUGIN_ABI);
    const char *found = flaw(plugin);
    return found ? error_set(error, DLN_USAGE, "%s", found) : DLN_OK;
}
