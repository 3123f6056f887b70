#include "support/pieces.h"

#include <stdlib.h>

#include "support/random.h"

dln_status push_in_pieces(sink target, dln_bytes data, size_t chunk, uint64_t seed,
                          dln_error *error)
{
    rng sizes = {seed};
    size_t done = 0;
    dln_status status = DLN_OK;
    for (bool is_last = false; !is_last && status == DLN_OK;) {
        const size_t wanted = chunk == 0 ? data.size : seed ? rng_below(&sizes, chunk + 1) : chunk;
        const size_t size = MIN(wanted, data.size - done);
        is_last = chunk == 0 || done == data.size;

        /* A copy of its own, so that a sanitizer sees a read past the piece or after the call. */
        uint8_t *piece = malloc(MAX(size, 1));
        if (!piece)
            return error_no_memory(error);
        if (size > 0)
            memcpy(piece, data.data + done, size);
        status = sink_write(target, piece, size, is_last ? DLN_END_STREAM : 0, error);
        free(piece);
        done += size;
    }
    return status;
}
