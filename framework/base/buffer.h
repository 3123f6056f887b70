/* A growing array of bytes. A zeroed one is empty. */
#ifndef BASE_BUFFER_H
#define BASE_BUFFER_H

#include "base/sink.h"

typedef struct buffer {
    uint8_t *data;
    size_t size, capacity;
} buffer;

/* Makes room for `extra` bytes past size. */
dln_status buffer_reserve(buffer *self, size_t extra, dln_error *error);
dln_status buffer_append(buffer *self, const void *data, size_t size, dln_error *error);
void buffer_free(buffer *self);

/* A sink that appends. */
sink buffer_sink(buffer *self);

static inline dln_bytes buffer_bytes(const buffer *self)
{
    return (dln_bytes){self->data, self->size};
}

#endif
