/* The remote's side of a sign-on. */
#ifndef HOST_REMOTE_UPDATE_H
#define HOST_REMOTE_UPDATE_H

#include "host/protocol/session.h"
#include "host/remote/site.h"

typedef enum consent { CONSENT_YES, CONSENT_NO, CONSENT_NOT_ASKED } consent;

typedef struct update {
    /* Given. */
    site *site;
    carrier carrier;
    consent (*ask)(const offer *offered);
    void (*progress)(uint64_t done, uint64_t total); /* may be NULL */

    /* Results, which hold also when update_run fails. */
    bool is_current;
    bool has_offer; /* a genuine one; `verdict` then says what became of it */
    offer offer;
    verdict verdict;
} update;

dln_status update_run(update *self, dln_error *error);

#endif
