/* Where Downline's own files are. They are found from the running program or library, so that a
 * build folder works and an installed tree can be moved. */
#ifndef BASE_HOME_H
#define BASE_HOME_H

#include <limits.h>

typedef enum home_kind { HOME_PLUGINS, HOME_PIPELINES, HOME_HOST_PROGRAM } home_kind;

/* The path need not exist. */
void home_path(home_kind kind, char result[PATH_MAX]);

#endif
