#include "io/folder.h"

#include <dirent.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "base/text.h"

static dln_status add_name(name_list *self, const char *name, dln_error *error)
{
    size_t place = 0;
    while (place < self->count && strcmp(self->names[place], name) < 0)
        place++;
    if (place < self->count && strcmp(self->names[place], name) == 0)
        return DLN_OK;
    char *copy = strdup(name);
    char **names = copy ? realloc(self->names, (self->count + 1) * sizeof *names) : NULL;
    if (!names) {
        free(copy);
        return error_no_memory(error);
    }
    memmove(names + place + 1, names + place, (self->count - place) * sizeof *names);
    names[place] = copy;
    *self = (name_list){names, self->count + 1};
    return DLN_OK;
}

dln_status name_list_add_folder(name_list *self, const char *folder, const char *ending,
                                dln_error *error)
{
    DIR *listing = opendir(folder);
    if (!listing)
        return DLN_OK;
    dln_status status = DLN_OK;
    for (struct dirent *entry; status == DLN_OK && (entry = readdir(listing));) {
        if (!has_ending(entry->d_name, ending))
            continue;
        char name[sizeof entry->d_name] = "";
        memcpy(name, entry->d_name, strlen(entry->d_name) - strlen(ending));
        if (is_plain_name(name))
            status = add_name(self, name, error);
    }
    closedir(listing);
    return status;
}

void name_list_free(name_list *self)
{
    for (size_t i = 0; i < self->count; i++)
        free(self->names[i]);
    free(self->names);
    *self = (name_list){0};
}

bool is_file(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && !S_ISDIR(status.st_mode);
}
