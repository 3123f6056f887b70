/* The functions that the host lends to a stage. */
#include "runner/node.h"

#include <stdio.h>
#include <stdlib.h>

static context *shared_of(const dln_host *host)
{
    return ((const node *)host)->shared;
}

static const char *name_of(const dln_host *host)
{
    return ((const node *)host)->stage->name;
}

static void *host_alloc(const dln_host *host, size_t count, size_t size)
{
    return memory_alloc(&shared_of(host)->memory, count, size);
}

static void host_release(const dln_host *host, void *memory)
{
    if (memory)
        memory_release(&shared_of(host)->memory, memory);
}

DLN_PRINTF(3, 4)
static dln_status host_fail(const dln_host *host, dln_status status, const char *format, ...)
{
    context *shared = shared_of(host);
    if (shared->failure != DLN_OK) /* the first cause is the true one */
        return status;
    va_list values;
    va_start(values, format);
    vsnprintf(shared->error.message, sizeof shared->error.message, format, values);
    va_end(values);
    shared->error.status = status;
    error_prefix(&shared->error, "%s", name_of(host));
    if (shared->options.input_name)
        error_prefix(&shared->error, "%s", shared->options.input_name);
    return status;
}

DLN_PRINTF(3, 4)
static void host_log(const dln_host *host, dln_log_level level, const char *format, ...)
{
    const observer *listener = &shared_of(host)->options.observer;
    if (!listener->log)
        return;
    char message[512];
    va_list values;
    va_start(values, format);
    vsnprintf(message, sizeof message, format, values);
    va_end(values);
    listener->log(listener->context, level, name_of(host), message);
}

static void host_progress(const dln_host *host, uint64_t done, uint64_t total)
{
    const observer *listener = &shared_of(host)->options.observer;
    if (listener->progress)
        listener->progress(listener->context, name_of(host), done, total);
}

DLN_PRINTF(2, 3)
static void host_print(const dln_host *host, const char *format, ...)
{
    const observer *listener = &shared_of(host)->options.observer;
    char *text = NULL;
    va_list values;
    va_start(values, format);
    if (listener->print && vasprintf(&text, format, values) >= 0) {
        listener->print(listener->context, text);
        free(text);
    }
    va_end(values);
}

void node_offer_services(dln_host *host)
{
    host->alloc = host_alloc;
    host->release = host_release;
    host->fail = host_fail;
    host->log = host_log;
    host->progress = host_progress;
    host->print = host_print;
}
