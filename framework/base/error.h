/* Recording failures. Each function returns the status that it records. */
#ifndef BASE_ERROR_H
#define BASE_ERROR_H

#include <downline/downline.h>
#include <downline/plugin.h>

#include <stdarg.h>

#include "shared/bytes.h"
#include "shared/try.h"

/* Replace the message; add to its end; put "WHERE: " in front of it. */
void error_format(dln_error *error, dln_status status, const char *format, ...) DLN_PRINTF(3, 4);
dln_status error_append(dln_error *error, const char *format, ...) DLN_PRINTF(2, 3);
dln_status error_prefix(dln_error *error, const char *format, ...) DLN_PRINTF(2, 3);

/* Like error_format with DLN_SYSTEM, followed by ": " and the text of errno. */
void error_format_errno(dln_error *error, const char *format, ...) DLN_PRINTF(2, 3);

/* Macros, so that static analysis sees which status comes back. `status` is read twice. */
#define error_set(error, status, ...)                                                              \
    (error_format(error, status, __VA_ARGS__), (dln_status)(status))
#define error_system(error, ...) (error_format_errno(error, __VA_ARGS__), (dln_status)DLN_SYSTEM)
#define error_no_memory(error) error_set(error, DLN_SYSTEM, "out of memory")

/* The command's exit status for an outcome. */
int exit_status(dln_status status);

#endif
