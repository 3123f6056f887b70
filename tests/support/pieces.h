#ifndef SUPPORT_PIECES_H
#define SUPPORT_PIECES_H

#include "base/sink.h"

/* Writes a whole stream to a sink: at once if `chunk` is 0, else in pieces of that size or, if
 * `seed` is not 0, of random sizes up to it. */
dln_status push_in_pieces(sink target, dln_bytes data, size_t chunk, uint64_t seed,
                          dln_error *error);

#endif
