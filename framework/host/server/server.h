/* Serves sign-ons on a line, or on every connection to a port. */
#ifndef HOST_SERVER_SERVER_H
#define HOST_SERVER_SERVER_H

#include <stdio.h>

#include "host/server/service.h"
#include "line/line.h"

typedef struct server_options {
    const char *address;
    line_settings settings;
    unsigned stranger_seconds; /* how long a connection has to prove a key */
    size_t max_connections;    /* served at once; more wait in the port's backlog */
    int stop_fd;               /* stays readable once the server is to stop */
    FILE *log;                 /* gets one line for each sign-on or dropped connection */
} server_options;

/* Returns DLN_OK once it is told to stop and every sign-on has ended, or when the other end closes
 * a connection or a pipe that is the server's only line. */
dln_status server_run(service *host, const server_options *options, dln_error *error);

#endif
