/* XXH3-64, the checksum of old and new files. It finds accidents, not forgeries. */
#ifndef BASE_CHECKSUM_H
#define BASE_CHECKSUM_H

#include "base/error.h"

/* A running checksum. `cpu` holds the DLN_CPU_ features that may be used. */
typedef struct checksum checksum;
checksum *checksum_open(uint32_t cpu); /* NULL if memory is short */
void checksum_add(checksum *self, const uint8_t *data, size_t size);
uint64_t checksum_value(const checksum *self);
void checksum_close(checksum *self);

uint64_t checksum_of(dln_bytes bytes, uint32_t cpu);

#endif
