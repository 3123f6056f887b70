#include "base/home.h"

#include <dlfcn.h>
#include <link.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const struct {
    const char *built;     /* from the build folder */
    const char *installed; /* from the prefix */
} layout[] = {
    [HOME_PLUGINS] = {"plugins", "lib/downline"},
    [HOME_PIPELINES] = {"conf", "share/downline"},
    [HOME_HOST_PROGRAM] = {"downline-host", "libexec/downline-host"},
};

/* The program or shared library that holds this code. */
static bool find_own_file(char path[PATH_MAX])
{
    Dl_info info;
    struct link_map *object = NULL;
    if (dladdr1(layout, &info, (void **)&object, RTLD_DL_LINKMAP) && object->l_name[0])
        return realpath(object->l_name, path) != NULL;
    const ssize_t length = readlink("/proc/self/exe", path, PATH_MAX - 1);
    if (length > 0)
        path[length] = '\0';
    return length > 0;
}

/* Cuts the last name off `path`, and tells whether `below` exists in what is left. */
static bool is_beside(char *path, const char *below, char result[PATH_MAX])
{
    char *slash = strrchr(path, '/');
    if (!slash)
        return false;
    *slash = '\0';
    return snprintf(result, PATH_MAX, "%s/%s", path, below) < PATH_MAX && access(result, F_OK) == 0;
}

void home_path(home_kind kind, char result[PATH_MAX])
{
    char path[PATH_MAX];
    if (find_own_file(path) && (is_beside(path, layout[kind].built, result) ||
                                is_beside(path, layout[kind].installed, result)))
        return;
    /* A program that links the static library lives anywhere. */
    snprintf(result, PATH_MAX, "%s/%s", INSTALL_PREFIX, layout[kind].installed);
}
