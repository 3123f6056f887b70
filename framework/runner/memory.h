/* The memory of one chain's stages: counted against a limit, and released with the chain. */
#ifndef RUNNER_MEMORY_H
#define RUNNER_MEMORY_H

#include <pthread.h>

#include "base/error.h"

typedef struct memory_pool {
    pthread_mutex_t lock;
    struct block *blocks;
    uint64_t limit, used, peak;
    uint64_t refused; /* the size of the last request that failed, or 0 */
} memory_pool;

void memory_init(memory_pool *self, uint64_t limit);
void memory_free_all(memory_pool *self);

/* As dln_host's alloc and release. Any thread may call these. */
void *memory_alloc(memory_pool *self, size_t count, size_t size);
void memory_release(memory_pool *self, void *memory);

/* Counts memory that comes from elsewhere. */
bool memory_charge(memory_pool *self, uint64_t size);

#endif
