#include "base/buffer.h"

#include <stdlib.h>

dln_status buffer_reserve(buffer *self, size_t extra, dln_error *error)
{
    if (self->data && extra <= self->capacity - self->size)
        return DLN_OK;
    if (extra > PTRDIFF_MAX - self->size)
        return error_no_memory(error);
    const size_t needed = MAX(self->size + extra, 64);
    const size_t capacity = MAX(needed, self->capacity + self->capacity / 2);
    uint8_t *data = realloc(self->data, capacity);
    if (!data)
        return error_no_memory(error);
    self->data = data;
    self->capacity = capacity;
    return DLN_OK;
}

dln_status buffer_append(buffer *self, const void *data, size_t size, dln_error *error)
{
    TRY(buffer_reserve(self, size, error));
    if (size > 0)
        memcpy(self->data + self->size, data, size);
    self->size += size;
    return DLN_OK;
}

void buffer_free(buffer *self)
{
    free(self->data);
    *self = (buffer){0};
}

static dln_status append(void *context, const uint8_t *data, size_t size, uint32_t flags,
                         dln_error *error)
{
    (void)flags;
    return buffer_append(context, data, size, error);
}

sink buffer_sink(buffer *self)
{
    return (sink){append, self};
}
