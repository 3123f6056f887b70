/* An open line: a tty, a TCP connection, or standard input and output. Lines share nothing, so
 * each may have a thread of its own. */
#ifndef LINE_LINE_H
#define LINE_LINE_H

#include <downline/line.h>

#include "base/error.h"
#include "line/tty.h"

/* A zeroed one keeps a tty's speed, uses no flow control and tries to connect once. */
typedef struct line_settings {
    uint32_t baud;
    flow_control flow;
    uint32_t connect_seconds; /* to keep trying while the other end is not yet listening */
    uint32_t accept_seconds;  /* to wait for a caller; 0 for ever */
    void (*on_listen)(unsigned port);
} line_settings;

/* One direction's descriptor, and how to leave it as it was found. */
typedef struct line_end {
    int fd;
    int saved_flags; /* -1 if untouched */
    tty_state tty;
    uint64_t bytes; /* moved so far */
} line_end;

typedef struct line {
    dln_line duplex; /* what a link stage is given */
    int stop_fd;     /* -1, or set by the owner: once it is readable, the line fails (ECANCELED) */
    line_end in, out;
    bool is_socket, owns_fd;
    dln_line_state state;
} line;

/* ADDRESS is a tty's path, tcp:HOST:PORT, listen:HOST:PORT (which waits for one caller) or "-". */
dln_status line_open(const char *address, const line_settings *settings, line **result,
                     dln_error *error);

/* Takes over a connected socket, which is closed on failure too. */
dln_status line_adopt(int socket_fd, line **result, dln_error *error);

/* Puts a tty's settings back at once. Safe in a signal handler. */
void line_restore(const line *self);

/* Lets a tty finish sending, and restores it. Accepts NULL. */
void line_close(line *self);

#endif
