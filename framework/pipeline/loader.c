#include "pipeline/loader.h"

#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/home.h"
#include "base/text.h"

/* Walks DOWNLINE_PLUGIN_PATH, then Downline's own folder. */
typedef struct search {
    const char *rest; /* NULL once the own folder has had its turn */
    char folder[PATH_MAX];
} search;

static void search_start(search *self)
{
    const char *variable = secure_getenv("DOWNLINE_PLUGIN_PATH");
    self->rest = variable ? variable : "";
}

static bool search_next(search *self)
{
    if (!self->rest)
        return false;
    self->rest += strspn(self->rest, ":"); /* an empty entry is not the current folder */
    const size_t length = strcspn(self->rest, ":");
    if (length == 0)
        home_path(HOME_PLUGINS, self->folder);
    else
        snprintf(self->folder, sizeof self->folder, "%.*s", (int)length, self->rest);
    self->rest = length == 0 ? NULL : self->rest + length;
    return true;
}

static dln_status append_folders(dln_error *error)
{
    search folders;
    search_start(&folders);
    for (const char *lead = "; searched "; search_next(&folders); lead = ", ")
        error_append(error, "%s%s", lead, folders.folder);
    return error->status;
}

static dln_status load_file(const char *path, const dln_plugin **result, dln_error *error)
{
    void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    if (!library)
        return error_set(error, DLN_USAGE, "%s", dlerror());
    const union {
        void *symbol;
        const dln_plugin *(*describe)(void);
    } entry = {dlsym(library, "downline_plugin")};
    if (!entry.describe) {
        error_format(error, DLN_USAGE, "not a Downline plugin: %s", dlerror());
    } else {
        *result = entry.describe();
        if (plugin_validate(*result, error) == DLN_OK)
            return DLN_OK;
        error_prefix(error, "%s", path);
    }
    dlclose(library);
    return DLN_USAGE;
}

static dln_status report_missing(const char *name, dln_error *error)
{
    plugin_names known;
    TRY(plugin_names_find(&known, error));
    error_format(error, DLN_USAGE, "plugin '%s' is not installed: no file %s.so", name, name);
    append_folders(error);
    error_suggest(error, name, "plugins", (const char *const *)known.names, known.count);
    plugin_names_free(&known);
    return DLN_USAGE;
}

static dln_status load_named(const char *name, const dln_plugin **result, dln_error *error)
{
    search folders;
    search_start(&folders);
    while (is_plain_name(name) && search_next(&folders)) {
        char path[PATH_MAX + MAX_NAME + 8];
        snprintf(path, sizeof path, "%s/%.*s.so", folders.folder, MAX_NAME, name);
        if (!is_file(path))
            continue;
        if (load_file(path, result, error) == DLN_OK) {
            if (strcmp((*result)->name, name) == 0)
                return DLN_OK;
            error_format(error, DLN_USAGE, "%s holds the plugin '%s'", path, (*result)->name);
        }
        error_prefix(error, "cannot load plugin '%s'", name);
        return append_folders(error);
    }
    return report_missing(name, error);
}

dln_status plugin_load(const char *name, const dln_plugin **result, dln_error *error)
{
    if (strchr(name, '/'))
        return load_file(name, result, error) == DLN_OK ? DLN_OK
                                                        : error_prefix(error, "cannot load plugin");
    char plain[2 * MAX_NAME];
    snprintf(plain, sizeof plain, "%s", name);
    if (has_ending(lower_case(plain), ".so"))
        *strrchr(plain, '.') = '\0';
    return load_named(plain, result, error);
}

dln_status plugin_names_find(plugin_names *result, dln_error *error)
{
    search folders;
    search_start(&folders);
    *result = (plugin_names){0};
    dln_status status = DLN_OK;
    while (status == DLN_OK && search_next(&folders))
        status = name_list_add_folder(result, folders.folder, ".so", error);
    if (status != DLN_OK)
        name_list_free(result);
    return status;
}

void plugin_names_free(plugin_names *self)
{
    name_list_free(self);
}
