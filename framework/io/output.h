/* Output that appears whole or not at all: a temporary file, fsync, rename, fsync of the folder.
 * Standard output, pipes and devices are written directly. */
#ifndef IO_OUTPUT_H
#define IO_OUTPUT_H

#include <sys/types.h>

#include "base/sink.h"

typedef struct output output;

/* As `mode`: keep the permissions of the file that is replaced, or follow the umask. */
#define OUTPUT_USUAL_MODE ((mode_t)-1)

/* A path of NULL or "-" is standard output. */
dln_status output_open(const char *path, mode_t mode, output **result, dln_error *error);
dln_status output_write(output *self, const void *data, size_t size, dln_error *error);
dln_status output_commit(output *self, dln_error *error);

/* Writes are gathered; this passes them on, for a reader that waits on a pipe. */
dln_status output_flush(output *self, dln_error *error);

/* Discards what was not committed. Accepts NULL. */
void output_close(output *self);

bool output_is_terminal(const output *self);

/* A sink that only writes, and one that also commits at DLN_END_STREAM. */
sink output_sink(output *self);
sink output_committing_sink(output *self);

/* Open, write, commit and close in one. */
dln_status output_save(const char *path, mode_t mode, dln_bytes content, dln_error *error);

/* Removes the temporary files of all open outputs. Safe in a signal handler. */
void output_abandon_all(void);

#endif
