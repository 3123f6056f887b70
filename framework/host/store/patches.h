/* The download files of a store: patches, and compressed whole programs. */
#ifndef HOST_STORE_PATCHES_H
#define HOST_STORE_PATCHES_H

#include "host/store/store.h"
#include "pipeline/pipeline.h"

/* What a patch turns into what. An old digest of zero stands for the whole program. */
typedef struct patch_ends {
    bits256 old_sha256, new_sha256;
} patch_ends;

/* A size of 0 means that none was found. */
typedef struct patch {
    bits256 sha256;
    uint64_t size;
} patch;

/* One whose file is gone or has the wrong size counts as not found. */
dln_status patch_find(store *self, const patch_ends *ends, patch *result, dln_error *error);

/* Waits until nobody else is making this patch, and keeps them from it until the result, a
 * descriptor or -1, is closed. */
int patch_lock(const store *self, const patch_ends *ends);

/* Runs the pipeline's codec stages, and checks the result. Waits for another process that is
 * making the same patch, and then takes that one. */
dln_status patch_make(store *self, const dln_pipeline *pipeline, const patch_ends *ends,
                      patch *result, dln_error *error);

/* Removes the patch's file if it no longer has its digest, so that it is made again. */
void patch_discard_if_damaged(store *self, const patch *suspect);

#endif
