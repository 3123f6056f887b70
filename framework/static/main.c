/* downline-apply: `downline patch` as one static program, with the default stages linked in. */
#include <stdio.h>

#include "cli/common.h"
#include "config/key_file.h"

/* Each plugin's downline_plugin, renamed by mk/static.mk. */
const dln_plugin *mzhdr_plugin(void);
const dln_plugin *exedelta_plugin(void);

/* These two take the place of the library's, which would bring in dlopen. */

dln_status plugin_load(const char *name, const dln_plugin **result, dln_error *error)
{
    const dln_plugin *const built_in[] = {mzhdr_plugin(), exedelta_plugin()};
    for (size_t i = 0; i < COUNT_OF(built_in); i++) {
        *result = built_in[i];
        if (strcmp(name, built_in[i]->name) == 0)
            return DLN_OK;
    }
    return error_set(error, DLN_USAGE,
                     "it needs the stage %s; this program applies only the "
                     "patches of `downline diff`",
                     name);
}

dln_status key_file_read(const char *path, key *result, dln_error *error)
{
    (void)result;
    return error_set(error, DLN_USAGE, "%s: this program reads no keys", path);
}

int main(int argc, char **argv)
{
    if (argc != 4) {
        fputs("Usage: downline-apply OLD PATCH NEW\n", stderr);
        return DLN_USAGE;
    }
    signals_install();
    dln_error error;
    const dln_status status = files_run(&(dln_pipeline){0}, DECODE, run_defaults(),
                                        (file_paths){argv[1], argv[2], argv[3]}, &error);
    if (status != DLN_OK)
        fprintf(stderr, "downline-apply: %s\n", error.message);
    return exit_status(status);
}
