#include "line/tty.h"

#include <inttypes.h>
#include <poll.h>
#include <sys/ioctl.h>

/* clang-format off */
#define RATE(baud) {baud, B##baud}
/* clang-format on */

static const struct {
    uint32_t baud;
    speed_t code;
} rates[] = {
    RATE(50),      RATE(75),      RATE(110),     RATE(134),     RATE(150),     RATE(200),
    RATE(300),     RATE(600),     RATE(1200),    RATE(1800),    RATE(2400),    RATE(4800),
    RATE(9600),    RATE(19200),   RATE(38400),   RATE(57600),   RATE(115200),  RATE(230400),
#ifdef B4000000
    RATE(460800),  RATE(500000),  RATE(576000),  RATE(921600),  RATE(1000000), RATE(1152000),
    RATE(1500000), RATE(2000000), RATE(2500000), RATE(3000000), RATE(3500000), RATE(4000000),
#endif
};

static dln_status set_speed(struct termios *mode, uint32_t baud, dln_error *error)
{
    size_t i = 0;
    while (i + 1 < COUNT_OF(rates) && rates[i].baud < baud)
        i++;
    if (rates[i].baud != baud || cfsetspeed(mode, rates[i].code) != 0)
        return error_set(error, DLN_USAGE, "%" PRIu32 " baud is no standard speed; %" PRIu32 " is",
                         baud, rates[i].baud);
    return DLN_OK;
}

static void set_raw(struct termios *mode, flow_control flow)
{
    cfmakeraw(mode);
    mode->c_iflag &= ~(tcflag_t)(IXOFF | IXANY | INPCK | IGNPAR);
    mode->c_cflag &= ~(tcflag_t)(CSTOPB | CRTSCTS);
    mode->c_cflag |= CLOCAL | CREAD;
    if (flow == TTY_RTS_CTS)
        mode->c_cflag |= CRTSCTS;
    if (flow == TTY_XON_XOFF)
        mode->c_iflag |= IXON | IXOFF;
    mode->c_cc[VSTART] = 0x11;
    mode->c_cc[VSTOP] = 0x13;
}

dln_status tty_make_raw(int fd, uint32_t baud, flow_control flow, tty_state *state,
                        dln_error *error)
{
    if (tcgetattr(fd, &state->saved) != 0)
        return error_system(error, "cannot read the port's settings");
    struct termios mode = state->saved;
    set_raw(&mode, flow);
    if (baud != 0)
        TRY(set_speed(&mode, baud, error));
    state->is_changed = true;
    /* Input is kept: the other end may have started first. */
    struct termios taken;
    if (tcsetattr(fd, TCSANOW, &mode) != 0 || tcgetattr(fd, &taken) != 0)
        return error_system(error, "cannot set the port up");
    if (cfgetospeed(&taken) != cfgetospeed(&mode))
        return error_set(error, DLN_SYSTEM, "the port cannot run at %" PRIu32 " baud", baud);
    return DLN_OK;
}

/* tcdrain alone would wait for ever on a port that flow control has stopped. */
void tty_drain(int fd)
{
    enum { STEP_MS = 5, STALLED_STEPS = 600 };
    int before = 0;
    for (int idle = 0; idle < STALLED_STEPS; idle++) {
        int queued = 0;
        if (ioctl(fd, TIOCOUTQ, &queued) != 0 || queued == 0) {
            tcdrain(fd);
            return;
        }
        if (queued != before)
            idle = 0;
        before = queued;
        poll(NULL, 0, STEP_MS);
    }
    tcflush(fd, TCOFLUSH);
}

void tty_restore(int fd, const tty_state *state)
{
    if (state->is_changed)
        tcsetattr(fd, TCSANOW, &state->saved);
}
