#include "host/path.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

enum { MAX_FOLDER = PATH_MAX - 128 };

dln_status folder_path(const char *text, file_path *result, dln_error *error)
{
    if (!text[0])
        return error_set(error, DLN_USAGE, "a path is empty");
    if (snprintf(result->text, sizeof result->text, "%s", text) > MAX_FOLDER)
        return error_set(error, DLN_USAGE, "%.60s...: the path is too long", text);
    return DLN_OK;
}

file_path path_in(const file_path *folder, const char *name)
{
    file_path path;
    (void)snprintf(path.text, sizeof path.text, "%.*s/%.100s", (int)MAX_FOLDER, folder->text, name);
    return path;
}

dln_status folder_sync(const file_path *folder, dln_error *error)
{
    const int fd = open(folder->text, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (fd < 0)
        return error_system(error, "%s", folder->text);
    /* Some file systems cannot sync a folder, and say EINVAL. */
    const bool synced = fsync(fd) == 0 || errno == EINVAL;
    const dln_status status = synced ? DLN_OK : error_system(error, "%s", folder->text);
    close(fd);
    return status;
}
