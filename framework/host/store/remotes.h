/* Who may sign on. The ledger holds only the public half of each remote's key. */
#ifndef HOST_STORE_REMOTES_H
#define HOST_STORE_REMOTES_H

#include "host/store/store.h"

/* An id of 0 means that none was found. The group may be empty. */
typedef struct remote {
    uint64_t id;
    label name, group;
    bits256 public_key;
    bool is_revoked;
} remote;

/* Writes the remote's INI file to `path`. A revoked name may be enrolled again, with a new key. */
dln_status remote_enroll(store *self, const label *name, const label *group, const char *path,
                         dln_error *error);

dln_status remote_revoke(store *self, const label *name, dln_error *error);
dln_status remote_find(store *self, uint64_t id, remote *result, dln_error *error);

#endif
