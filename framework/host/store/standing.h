/* Where each remote stands: the rows of `host status`. */
#ifndef HOST_STORE_STANDING_H
#define HOST_STORE_STANDING_H

#include "host/protocol/message.h"
#include "host/store/store.h"

/* One remote and one product that it may see. What does not apply is empty or 0. */
typedef struct standing {
    label remote, group, product;
    bits256 sha256;        /* of what it has */
    label version;         /* which release that is */
    label due_version;     /* what it should have */
    const char *state;     /* current, behind, declined, failed, rolled back, never seen, revoked */
    uint64_t last_contact; /* seconds since 1970 */
    uint64_t bytes_sent;   /* of all downloads, finished or not */
    uint64_t bytes_saved;  /* against a plain copy of each release that it installed */
    label whole_because;   /* of the last delivery of the due release */
    note note;             /* likewise */
} standing;

/* Appends a `standing` for each, ordered by remote and product. */
dln_status standing_list(store *self, buffer *rows, dln_error *error);

#endif
