/* The file that a remote keeps up to date, and the hidden folder beside it that makes an update
 * safe to interrupt. At every instant the file is wholly the old one or wholly the new one. */
#ifndef HOST_REMOTE_SITE_H
#define HOST_REMOTE_SITE_H

#include "host/path.h"
#include "host/protocol/message.h"
#include "host/remote/journal.h"
#include "host/remote/profile.h"

/* A zeroed one may be closed. */
typedef struct site {
    const profile *profile;
    file_path file, parent;
    file_path folder; /* PARENT/.NAME.downline */
    int lock;
    bool is_locked;
    journal journal;
    bits256 sha256; /* of the file as it is now */
} site;

/* Keeps out other updates of the file, and finishes one that was cut short during its trial. */
dln_status site_open(site *self, const profile *who, const label *product, const char *path,
                     dln_error *error);
void site_close(site *self);

/* Where the offer's download gathers. It is named by its digest, so only the same one resumes. */
file_path site_download_path(const site *self, const offer *offered);

/* Removes what earlier runs left, apart from the download of `kept`, which may be NULL. */
void site_tidy(const site *self, const offer *kept);

/* Remembers that the file is the release with this serial. */
dln_status site_note_current(site *self, uint64_t serial, dln_error *error);

/* Decodes the download, whose digest the caller has checked, puts the result in place and runs the
 * health check. *result says how far that got. */
dln_status site_install(site *self, const offer *offered, verdict *result, dln_error *error);

#endif
