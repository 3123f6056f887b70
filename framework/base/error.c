#include "base/error.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

static void write_at(dln_error *error, size_t offset, const char *format, va_list values)
    DLN_PRINTF(3, 0);

static void write_at(dln_error *error, size_t offset, const char *format, va_list values)
{
    vsnprintf(error->message + offset, sizeof error->message - offset, format, values);
}

void error_format(dln_error *error, dln_status status, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    error->status = status;
    write_at(error, 0, format, values);
    va_end(values);
}

void error_format_errno(dln_error *error, const char *format, ...)
{
    const int number = errno;
    va_list values;
    va_start(values, format);
    error->status = DLN_SYSTEM;
    write_at(error, 0, format, values);
    va_end(values);
    error_append(error, ": %s", strerror(number));
}

dln_status error_append(dln_error *error, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    write_at(error, strlen(error->message), format, values);
    va_end(values);
    return error->status;
}

dln_status error_prefix(dln_error *error, const char *format, ...)
{
    const dln_error cause = *error;
    va_list values;
    va_start(values, format);
    write_at(error, 0, format, values);
    va_end(values);
    return error_append(error, ": %s", cause.message);
}

int exit_status(dln_status status)
{
    return status <= DLN_SYSTEM ? (int)status : DLN_CORRUPT;
}
