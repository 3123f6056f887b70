/* For stages that turn each record into one record. */
#ifndef SHARED_RECORD_H
#define SHARED_RECORD_H

#include <downline/plugin.h>

/* Room for the largest record so far. */
typedef struct record_buffer {
    uint8_t *data;
    size_t capacity;
} record_buffer;

/* The contents are not kept. */
static inline dln_status record_reserve(const dln_host *host, record_buffer *buffer, size_t size)
{
    if (buffer->data && size <= buffer->capacity)
        return DLN_OK;
    if (buffer->data)
        host->release(host, buffer->data);
    buffer->data = host->alloc(host, size + 1, 1);
    buffer->capacity = size;
    return buffer->data ? DLN_OK : DLN_LIMIT;
}

/* False for the bare end of a stream. */
static inline bool has_record(uint32_t flags)
{
    return (flags & DLN_END_RECORD) != 0;
}

#endif
