/* A line that fails if the other end takes too long, or says too much, before it proves a key. */
#ifndef HOST_SERVER_GUARD_H
#define HOST_SERVER_GUARD_H

#include <downline/line.h>
#include <stdatomic.h>

#include "base/error.h"

typedef struct guard {
    dln_line line; /* use this in place of the inner one */
    const dln_line *inner;
    bool is_stranger;
    uint64_t patience, waited; /* for a stranger; the time that the host itself takes is free */
    _Atomic uint64_t waiting_since; /* earlier by `waited`; DLN_FOREVER between waits */
    uint64_t bytes_read;
    bool is_broken;    /* the line is of no more use */
    const char *cause; /* if the guard broke it */
} guard;

/* With 0 seconds it trusts everyone. The guard must not move afterwards. */
void guard_init(guard *self, const dln_line *inner, unsigned seconds);

/* Whether the line is waiting for a stranger, who has taken more than `seconds` so far. Any thread
 * may ask. */
bool guard_is_kept_waiting(const guard *self, unsigned seconds);

/* Takes a guard. */
void guard_trust(void *self);

#endif
