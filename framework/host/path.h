/* Paths by value, for the files of a folder that the program owns. */
#ifndef HOST_PATH_H
#define HOST_PATH_H

#include <limits.h>

#include "base/error.h"

typedef struct file_path {
    char text[PATH_MAX];
} file_path;

/* Copies the path of a folder, if that leaves room for the names that we put in it. */
dln_status folder_path(const char *text, file_path *result, dln_error *error);

/* `name` has at most 100 characters. */
file_path path_in(const file_path *folder, const char *name);

/* Makes the folder's renames and removals survive a loss of power. */
dln_status folder_sync(const file_path *folder, dln_error *error);

#endif
