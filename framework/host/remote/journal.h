/* What a remote remembers about one file from run to run. */
#ifndef HOST_REMOTE_JOURNAL_H
#define HOST_REMOTE_JOURNAL_H

#include "host/protocol/keys.h"
#include "host/protocol/label.h"

typedef struct journal {
    /* Whose serials these are. */
    bits256 release_key;
    label product;

    uint64_t floor;       /* of the newest release that it has had; it takes none older */
    uint64_t rolled_back; /* of the last release that failed its health check, or 0 */

    /* Not 0 from just before a new file is put in place until the health check has spoken. */
    uint64_t on_trial;
    bits256 trial_sha256;
} journal;

/* A file that is missing gives an empty journal. */
dln_status journal_read(journal *self, const char *path, dln_error *error);
dln_status journal_write(const journal *self, const char *path, dln_error *error);

#endif
