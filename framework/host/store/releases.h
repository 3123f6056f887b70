/* What has been published, and which release each group should have. */
#ifndef HOST_STORE_RELEASES_H
#define HOST_STORE_RELEASES_H

#include "host/store/store.h"

/* A serial of 0 means that none was found. An empty group means every remote. */
typedef struct release {
    uint64_t serial;
    label product, version, group;
    bits256 sha256;
    uint64_t size;
    bool is_executable, is_rollback;
} release;

/* The caller fills in the product, the version, the group and is_rollback; this does the rest.
 * To publish again what the group is already due changes nothing. */
dln_status release_publish(store *self, release *added, const char *path, dln_error *error);

/* The release that a remote of the group is due: the highest version that it may see, leaving out
 * all that came before the last rollback. */
dln_status release_due(store *self, const label *product, const label *group, release *result,
                       dln_error *error);

/* The latest release of the product that is this file; one that the group may see, if any is. */
dln_status release_by_content(store *self, const label *product, const label *group,
                              const bits256 *sha256, release *result, dln_error *error);

/* Whether going from `held` to `due` is a step back that no rollback for the group asks for. */
dln_status release_is_downgrade(store *self, const label *group, const release *held,
                                const release *due, bool *result, dln_error *error);

#endif
