#ifndef BASE_SINK_H
#define BASE_SINK_H

#include "base/error.h"

/* Where bytes go. `flags` are DLN_END_RECORD and DLN_END_STREAM; the last write, which may be
 * empty, carries DLN_END_STREAM. A sink that fails says why in `error`. */
typedef struct sink {
    dln_status (*write)(void *context, const uint8_t *data, size_t size, uint32_t flags,
                        dln_error *error);
    void *context;
} sink;

static inline dln_status sink_write(sink target, const uint8_t *data, size_t size, uint32_t flags,
                                    dln_error *error)
{
    return target.write(target.context, data, size, flags, error);
}

#endif
