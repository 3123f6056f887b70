/* Channel stages one packet at a time, with the test in the place of the link. */
#ifndef SUPPORT_PACKETS_H
#define SUPPORT_PACKETS_H

#include "runner/chain.h"
#include "support/support.h"

enum { MAX_PACKETS = 64 };

typedef struct packets {
    dln_pipeline pipeline;
    buffer packet[MAX_PACKETS];
    size_t count;

    chain *decoder;
    buffer decoded;
    dln_error error;
} packets;

/* Encodes data through a list of stages, and opens their decoder. `settings` ends with NULL; `key`
 * goes to every stage that takes one. */
packets *packets_encode(const char *stages, const char *const *settings, dln_bytes key,
                        dln_bytes data);

/* Push one packet, and the end of the stream. */
dln_status packets_push(packets *self, const buffer *packet);
dln_status packets_end(packets *self);

/* Pushes the packets from `first` on and the end, and asserts that the whole output is `data`. */
void assert_packets_finish(packets *self, size_t first, dln_bytes data);

void packets_free(packets *self);

#endif
