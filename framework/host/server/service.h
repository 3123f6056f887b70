/* What all the sign-ons of one host share. */
#ifndef HOST_SERVER_SERVICE_H
#define HOST_SERVER_SERVICE_H

#include "host/server/workshop.h"

/* A zeroed one may be closed. It must not move while it is open. */
typedef struct service {
    store store;
    host_keys keys;
    dln_pipeline pipeline, whole_pipeline;
    workshop *workshop;
} service;

dln_status service_open(service *self, const char *folder, dln_error *error);
void service_close(service *self);

#endif
