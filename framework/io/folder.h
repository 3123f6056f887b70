/* Looking into folders. */
#ifndef IO_FOLDER_H
#define IO_FOLDER_H

#include "base/error.h"

/* Sorted, without repeats. A zeroed one is empty. */
typedef struct name_list {
    char **names;
    size_t count;
} name_list;

/* Adds each plain name for which the folder holds NAME + ending. A missing folder adds none. */
dln_status name_list_add_folder(name_list *self, const char *folder, const char *ending,
                                dln_error *error);
void name_list_free(name_list *self);

/* Whether something other than a folder has that path. */
bool is_file(const char *path);

#endif
