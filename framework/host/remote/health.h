/* The command that decides whether a new file stays. No shell reads it: it is split at blanks,
 * '...' and "..." keep a word together, and the word {} stands for the file. */
#ifndef HOST_REMOTE_HEALTH_H
#define HOST_REMOTE_HEALTH_H

#include "base/error.h"

/* Refuses a command that cannot be split. NULL is no command, and passes both functions. */
dln_status health_validate(const char *command_line, dln_error *error);

/* DLN_OK if it exits with 0 within `seconds`; DLN_CORRUPT, with the cause, if not. */
dln_status health_run(const char *command_line, const char *file, int64_t seconds,
                      dln_error *error);

#endif
