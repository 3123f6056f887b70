#include <inttypes.h>
#include <stdio.h>

#include "cli/common.h"

static const char *role_of(const dln_plugin *plugin)
{
    if (!(plugin->capabilities & DLN_CAP_CHANNEL))
        return "codec";
    return plugin->capabilities & DLN_CAP_CODEC ? "either" : "channel";
}

static void print_values(const dln_option *option)
{
    static const char *const by_type[] = {[DLN_OPTION_BOOL] = "yes | no",
                                          [DLN_OPTION_TEXT] = "TEXT",
                                          [DLN_OPTION_FILE] = "FILE",
                                          [DLN_OPTION_KEY] = "KEY-FILE"};
    if (option->type == DLN_OPTION_INT && option->max == INT64_MAX)
        printf("%" PRId64 " or more", option->min);
    else if (option->type == DLN_OPTION_INT)
        printf("%" PRId64 "..%" PRId64, option->min, option->max);
    else if (option->type == DLN_OPTION_CHOICE)
        for (size_t i = 0; option->choices[i]; i++)
            printf("%s%s", i > 0 ? " | " : "", option->choices[i]);
    else
        fputs(by_type[option->type], stdout);
}

static void print_option(const dln_option *option)
{
    printf("  %s = ", option->name);
    print_values(option);
    if (option->default_value)
        printf("  (default: %s)", option->default_value);
    printf("%s\n      %s\n", option->flags & DLN_OPTION_FORMAT ? "  [format]" : "", option->help);
}

static void print_traits(const dln_plugin *plugin)
{
    static const struct {
        uint32_t capability;
        const char *text;
    } traits[] = {
        {DLN_CAP_USES_OLD, "uses the old file"},
        {DLN_CAP_NEEDS_OLD, "needs the old file"},
        {DLN_CAP_FILTERS_OLD, "filters the old file too"},
        {DLN_CAP_MAKES_RECORDS, "makes records"},
        {DLN_CAP_KEEPS_RECORDS, "keeps records"},
        {DLN_CAP_LINK, "drives a line"},
        {DLN_CAP_DETECTS, "detects errors"},
        {DLN_CAP_CORRECTS, "corrects errors"},
        {DLN_CAP_ENCRYPTS, "encrypts"},
        {DLN_CAP_AUTHENTICATES, "authenticates"},
    };
    printf("  %s list, format version %u", role_of(plugin), (unsigned)plugin->format_version);
    for (size_t i = 0; i < COUNT_OF(traits); i++)
        if (plugin->capabilities & traits[i].capability)
            printf(", %s", traits[i].text);
    if (plugin->encode.input == DLN_INPUT_WHOLE)
        printf(", holds its whole input");
    printf("%s%s\n", plugin->explain ? ", has `explain`" : "",
           plugin->keygen ? ", has `keygen`" : "");
}

static dln_status describe(const char *name, dln_error *error)
{
    const dln_plugin *plugin = NULL;
    TRY(plugin_load(name, &plugin, error));
    printf("%s: %s\n", plugin->name, plugin->summary);
    print_traits(plugin);
    if (plugin->warning)
        printf("  Warning: %s\n", plugin->warning);
    if (plugin->option_count > 0)
        puts("\nOptions:");
    for (size_t i = 0; i < plugin->option_count; i++)
        print_option(&plugin->options[i]);
    if (plugin->counter_count > 0)
        puts("\nCounters:");
    for (size_t i = 0; i < plugin->counter_count; i++)
        printf("  %-18s %s\n", plugin->counters[i].name, plugin->counters[i].help);
    return DLN_OK;
}

/* One broken plugin does not hide the others. */
static dln_status list(dln_error *error)
{
    name_list found;
    TRY(plugin_names_find(&found, error));
    for (size_t i = 0; i < found.count; i++) {
        const dln_plugin *plugin = NULL;
        if (plugin_load(found.names[i], &plugin, error) == DLN_OK)
            printf("%-14s %-8s %s\n", plugin->name, role_of(plugin), plugin->summary);
        else
            cli_warn(found.names[i], error->message);
    }
    name_list_free(&found);
    return DLN_OK;
}

static dln_status run(const arguments *given, dln_error *error)
{
    return operand(given, 0) ? describe(operand(given, 0), error) : list(error);
}

const command plugins_command = {
    .usage = "plugins [NAME]",
    .about = "Lists the plugins in DOWNLINE_PLUGIN_PATH and in Downline's own folder, or one\n"
             "plugin's options and counters. Options marked [format] change the encoded data.",
    .examples = "downline plugins\n"
                "downline plugins x86-exedelta",
    .max_operands = 1,
    .run = run,
};
