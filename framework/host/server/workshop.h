/* Makes patches on threads of its own: each once, however many sign-ons ask for it. */
#ifndef HOST_SERVER_WORKSHOP_H
#define HOST_SERVER_WORKSHOP_H

#include "host/store/patches.h"

typedef struct workshop workshop;

/* The store and the pipelines must outlive it. NULL if memory is short. */
workshop *workshop_open(store *source, const dln_pipeline *for_patches,
                        const dln_pipeline *for_whole);

/* Called several times a second during a wait; a failure ends the wait, but not the work. */
typedef struct heartbeat {
    dln_status (*beat)(void *context, dln_error *error);
    void *context;
} heartbeat;

/* Finds the patch, or waits until it is made. If it cannot be made, result->size is 0 and
 * *failure says why; the function itself fails only if the wait does. */
dln_status workshop_get(workshop *self, const patch_ends *ends, heartbeat waiting, patch *result,
                        dln_error *failure, dln_error *error);

bool workshop_is_busy(workshop *self);

/* Waits for the patches that are being made. Accepts NULL. */
void workshop_close(workshop *self);

#endif
