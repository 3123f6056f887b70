#include "line/line.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/machine.h"
#include "line/tcp.h"

static uint64_t microseconds(const dln_line *duplex)
{
    (void)duplex;
    return machine_nanoseconds() / 1000;
}

/* 1 if the descriptor is ready, 0 at the deadline, or -1 and errno. */
static int wait_for(const line *self, int fd, short events, uint64_t deadline)
{
    for (;;) {
        const uint64_t now = microseconds(&self->duplex);
        const uint64_t wait_ms = deadline > now ? (deadline - now - 1) / 1000 + 1 : 0;
        struct pollfd watched[] = {{fd, events, 0}, {self->stop_fd, POLLIN, 0}};
        const int ready = poll(watched, COUNT_OF(watched), (int)MIN(wait_ms, INT_MAX));
        if (ready > 0 && watched[1].revents) {
            errno = ECANCELED;
            return -1;
        }
        if (ready >= 0 ? ready > 0 || wait_ms <= INT_MAX : errno != EINTR)
            return ready;
    }
}

static dln_status note_moved(line_end *end, ssize_t count, size_t *moved)
{
    /* The end of the input, and a terminal that has hung up. */
    if (count == 0 || (count < 0 && errno == EIO))
        errno = EPIPE;
    if (count <= 0)
        return errno == EAGAIN || errno == EINTR ? DLN_OK : DLN_SYSTEM;
    *moved = (size_t)count;
    end->bytes += *moved;
    return DLN_OK;
}

static dln_status read_line(const dln_line *duplex, uint8_t *data, size_t size, uint64_t deadline,
                            size_t *moved)
{
    line *self = duplex->context;
    for (*moved = 0; *moved == 0;) {
        const int ready = wait_for(self, self->in.fd, POLLIN, deadline);
        if (ready <= 0)
            return ready == 0 ? DLN_OK : DLN_SYSTEM;
        TRY(note_moved(&self->in, read(self->in.fd, data, size), moved));
    }
    return DLN_OK;
}

static dln_status write_line(const dln_line *duplex, const uint8_t *data, size_t size,
                             uint64_t deadline, size_t *moved)
{
    line *self = duplex->context;
    const int fd = self->out.fd;
    for (*moved = 0;;) {
        const ssize_t count =
            self->is_socket ? send(fd, data, size, MSG_NOSIGNAL) : write(fd, data, size);
        TRY(note_moved(&self->out, count, moved));
        const int ready = *moved ? 0 : wait_for(self, fd, POLLOUT, deadline);
        if (ready <= 0)
            return ready == 0 ? DLN_OK : DLN_SYSTEM;
    }
}

static dln_status prepare_end(line_end *end, const line_settings *settings, dln_error *error)
{
    end->saved_flags = fcntl(end->fd, F_GETFL);
    if (end->saved_flags < 0 || fcntl(end->fd, F_SETFL, end->saved_flags | O_NONBLOCK) != 0)
        return error_system(error, "cannot set the line up");
    if (!isatty(end->fd))
        return DLN_OK;
    return tty_make_raw(end->fd, settings->baud, settings->flow, &end->tty, error);
}

static dln_status prepare(line *self, const line_settings *settings, dln_error *error)
{
    if (getentropy(&self->state.seed, sizeof self->state.seed) != 0)
        return error_system(error, "no random numbers");
    const int yes = 1;
    self->is_socket = setsockopt(self->out.fd, IPPROTO_TCP, TCP_NODELAY, &yes, sizeof yes) == 0 ||
                      errno != ENOTSOCK;
    self->duplex = (dln_line){.struct_size = sizeof(dln_line),
                              .flags = self->is_socket ? DLN_LINE_RELIABLE : 0,
                              .state = &self->state,
                              .context = self,
                              .now = microseconds,
                              .read = read_line,
                              .write = write_line};
    TRY(prepare_end(&self->out, settings, error));
    return self->in.fd == self->out.fd ? DLN_OK : prepare_end(&self->in, settings, error);
}

/* One descriptor for both ways becomes the line's own. */
static dln_status create(int in_fd, int out_fd, const line_settings *settings, line **result,
                         dln_error *error)
{
    line *self = calloc(1, sizeof *self);
    if (!self) {
        if (in_fd == out_fd)
            close(in_fd);
        return error_no_memory(error);
    }
    self->in = (line_end){.fd = in_fd, .saved_flags = -1};
    self->out = (line_end){.fd = out_fd, .saved_flags = -1};
    self->owns_fd = in_fd == out_fd;
    self->stop_fd = -1;
    const dln_status status = prepare(self, settings, error);
    if (status != DLN_OK)
        line_close(self);
    *result = status == DLN_OK ? self : NULL;
    return status;
}

dln_status line_adopt(int socket_fd, line **result, dln_error *error)
{
    return create(socket_fd, socket_fd, &(line_settings){0}, result, error);
}

static dln_status open_port(const char *path, int *fd, dln_error *error)
{
    *fd = open(path, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (*fd < 0)
        return error_system(error, "%s: cannot open the line", path);
    dln_status status = DLN_OK;
    if (!isatty(*fd))
        status = error_set(error, DLN_USAGE,
                           "%s is not a tty; a line is a tty, tcp:HOST:PORT, listen:HOST:PORT or -",
                           path);
    else if (flock(*fd, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
        status = error_set(error, DLN_SYSTEM, "%s is in use by another program", path);
    if (status != DLN_OK)
        close(*fd);
    return status;
}

static dln_status await_caller(const char *address, const line_settings *settings, int *fd,
                               dln_error *error)
{
    int listener = -1;
    unsigned port = 0;
    TRY(tcp_listen(address, &listener, &port, error));
    if (settings->on_listen)
        settings->on_listen(port);
    const dln_status status = tcp_accept(listener, settings->accept_seconds, fd, error);
    close(listener);
    return status == DLN_OK ? DLN_OK : error_prefix(error, "%s", address);
}

dln_status line_open(const char *address, const line_settings *settings, line **result,
                     dln_error *error)
{
    *result = NULL;
    if (strcmp(address, "-") == 0)
        return create(STDIN_FILENO, STDOUT_FILENO, settings, result, error);
    int fd = -1;
    if (is_tcp_address(address))
        TRY(tcp_connect(address, settings->connect_seconds, &fd, error));
    else if (is_listen_address(address))
        TRY(await_caller(address, settings, &fd, error));
    else
        TRY(open_port(address, &fd, error));
    const dln_status status = create(fd, fd, settings, result, error);
    return status == DLN_OK ? DLN_OK : error_prefix(error, "%s", address);
}

static void restore_end(const line_end *end)
{
    tty_restore(end->fd, &end->tty);
    if (end->saved_flags >= 0)
        fcntl(end->fd, F_SETFL, end->saved_flags);
}

/* In the reverse of prepare's order, as both ends may be the same terminal. */
void line_restore(const line *self)
{
    restore_end(&self->in);
    restore_end(&self->out);
}

void line_close(line *self)
{
    if (!self)
        return;
    if (self->out.tty.is_changed)
        tty_drain(self->out.fd);
    line_restore(self);
    if (self->owns_fd)
        close(self->in.fd);
    free(self);
}
