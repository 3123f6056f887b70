/* The host's side of a sign-on. */
#ifndef HOST_SERVER_VISIT_H
#define HOST_SERVER_VISIT_H

#include "host/protocol/session.h"
#include "host/server/service.h"

typedef struct summary {
    char text[640];
} summary;

typedef struct visitor {
    service *service;
    carrier carrier;
    int stop_fd;                   /* -1, or readable once the host is stopping */
    unsigned proof_seconds;        /* how long a remote has to answer the challenge */
    void (*proven)(void *context); /* optional; called once the remote has proved its key */
    void *context;
} visitor;

/* Waits for a KNOCK, and sees the sign-on through. *account is its line for the log, whatever
 * happens, and is empty if no message came. */
dln_status visit_serve(const visitor *self, summary *account);

#endif
