/* TCP sockets from tcp:HOST:PORT and listen:HOST:PORT. An IPv6 HOST may stand in brackets. */
#ifndef LINE_TCP_H
#define LINE_TCP_H

#include "base/error.h"

bool is_tcp_address(const char *address);
bool is_listen_address(const char *address);

/* Keeps trying for `seconds` while the connection is refused. */
dln_status tcp_connect(const char *address, uint32_t seconds, int *fd, dln_error *error);

/* The socket does not block: poll it, accept, and hand the result to line_adopt. *port is the one
 * that it got, which tells something if PORT is 0. An empty HOST is every interface. */
dln_status tcp_listen(const char *address, int *fd, unsigned *port, dln_error *error);

/* Waits for a caller, for ever if `seconds` is 0. */
dln_status tcp_accept(int listener, uint32_t seconds, int *fd, dln_error *error);

#endif
