/* The built command over two real pseudo-terminals, with this program as the modem between them. */
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <termios.h>
#include <unistd.h>

#include "delivery.h"

enum { SIZE = 100000 };

typedef struct terminal {
    int master, slave;
    char path[64];
    struct termios before;
    pid_t user;
} terminal;

static struct termios settings_of(const terminal *self)
{
    struct termios now = {0};
    assert_int_equal(tcgetattr(self->slave, &now), 0);
    return now;
}

/* It starts cooked, as a terminal does. */
static terminal open_terminal(void)
{
    terminal self = {.master = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK)};
    assert_int_equal(grantpt(self.master), 0);
    assert_int_equal(unlockpt(self.master), 0);
    assert_int_equal(ptsname_r(self.master, self.path, sizeof self.path), 0);
    self.slave = open(self.path, O_RDWR | O_NOCTTY);
    self.before = settings_of(&self);
    return self;
}

static void start(terminal *self, char *verb, char *flag, const char *file)
{
    test_path program = build_path("downline");
    test_path path = scratch_path(file);
    char *const words[] = {program.text, verb,       "-c",     "conf/noisy-line.ini",
                           "--line",     self->path, "--baud", "115200",
                           "--flow",     "xonxoff",  flag,     path.text,
                           NULL};
    assert_int_equal(posix_spawn(&self->user, program.text, NULL, NULL, words, environ), 0);
    for (int tries = 0; settings_of(self).c_lflag & ICANON; tries++) {
        assert_true(tries < 20000);
        poll(NULL, 0, 1);
    }
    const struct termios raw = settings_of(self);
    assert_int_equal(cfgetospeed(&raw), B115200);
    assert_true(raw.c_iflag & IXON);
}

static void start_both(terminal ends[2])
{
    start(&ends[RECEIVER], "receive", "-o", "out");
    start(&ends[SENDER], "send", "--", "in");
}

/* Adds an XOFF and an XON, and returns the count without them. What finds no room is lost, as on
 * a real port. */
static size_t pass_on(const terminal *from, const terminal *to)
{
    uint8_t bytes[512] = {0x13, 0x11};
    const ssize_t count = read(from->master, bytes + 2, sizeof bytes - 2);
    return count > 0 && write(to->master, bytes, (size_t)count + 2) > 0 ? (size_t)count : 0;
}

static bool is_running(const terminal *self)
{
    siginfo_t info = {0};
    assert_int_equal(waitid(P_PID, (id_t)self->user, &info, WEXITED | WNOHANG | WNOWAIT), 0);
    return info.si_pid == 0;
}

static size_t relay(const terminal ends[2], size_t limit)
{
    size_t sent = 0;
    while (sent < limit && (is_running(&ends[SENDER]) || is_running(&ends[RECEIVER]))) {
        poll((struct pollfd[]){{ends[0].master, POLLIN, 0}, {ends[1].master, POLLIN, 0}}, 2, 10);
        sent += pass_on(&ends[SENDER], &ends[RECEIVER]);
        pass_on(&ends[RECEIVER], &ends[SENDER]);
    }
    return sent;
}

static int finish(const terminal *self)
{
    int status = 0;
    assert_int_equal(waitpid(self->user, &status, 0), self->user);
    const struct termios after = settings_of(self);
    assert_int_equal(after.c_iflag, self->before.c_iflag);
    assert_int_equal(after.c_oflag, self->before.c_oflag);
    assert_int_equal(after.c_cflag, self->before.c_cflag);
    assert_int_equal(after.c_lflag, self->before.c_lflag);
    return status;
}

static void a_transfer_is_interrupted_and_resumes(void **state)
{
    (void)state;
    terminal ends[2] = {open_terminal(), open_terminal()};
    buffer content = random_bytes(1, SIZE);
    write_file(scratch_path("in").text, buffer_bytes(&content));

    start_both(ends);
    relay(ends, SIZE * 3 / 4);
    for (size_t i = 0; i < 2; i++) {
        kill(ends[i].user, SIGTERM);
        assert_int_equal(finish(&ends[i]), SIGTERM);
    }
    assert_int_not_equal(access(scratch_path("out").text, F_OK), 0);

    start_both(ends);
    assert_in_range(relay(ends, SIZE_MAX), SIZE / 4, SIZE * 9 / 10);
    assert_int_equal(finish(&ends[SENDER]), 0);
    assert_int_equal(finish(&ends[RECEIVER]), 0);
    buffer got = read_file(scratch_path("out").text);
    assert_bytes_equal(buffer_bytes(&got), buffer_bytes(&content));
    buffer_free(&got);
    buffer_free(&content);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_transfer_is_interrupted_and_resumes)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
