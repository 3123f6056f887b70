/* Raw mode on a terminal or serial port. */
#ifndef LINE_TTY_H
#define LINE_TTY_H

#include <termios.h>

#include "base/error.h"

typedef enum flow_control { TTY_NO_FLOW_CONTROL, TTY_RTS_CTS, TTY_XON_XOFF } flow_control;

typedef struct tty_state {
    bool is_changed;
    struct termios saved;
} tty_state;

/* Eight data bits, no parity, one stop bit. A baud of 0 keeps the speed. */
dln_status tty_make_raw(int fd, uint32_t baud, flow_control flow, tty_state *state,
                        dln_error *error);

/* Waits while queued output is leaving, and discards it once it stalls. */
void tty_drain(int fd);

/* Safe in a signal handler. */
void tty_restore(int fd, const tty_state *state);

#endif
