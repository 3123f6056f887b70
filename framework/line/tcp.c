#include "line/tcp.h"

#include <errno.h>
#include <limits.h>
#include <netdb.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

enum { CONNECT_TIMEOUT_SECONDS = 30, TRIES_A_SECOND = 20 };

static bool starts_with(const char *text, const char *prefix)
{
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

bool is_tcp_address(const char *address)
{
    return starts_with(address, "tcp:");
}

bool is_listen_address(const char *address)
{
    return starts_with(address, "listen:");
}

static bool is_port(const char *text)
{
    const size_t digits = strspn(text, "0123456789");
    return digits > 0 && text[digits] == '\0' && strtoul(text, NULL, 10) <= UINT16_MAX;
}

static dln_status resolve(const char *address, int flags, struct addrinfo **found, dln_error *error)
{
    const char *start = strchr(address, ':');
    const char *end = strrchr(address, ':');
    if (start == end || !is_port(end + 1) || end - start > NI_MAXHOST)
        return error_set(error, DLN_USAGE,
                         "%s: write tcp:HOST:PORT or listen:HOST:PORT, with a PORT up to 65535",
                         address);
    const int bracket = start[1] == '[' && end[-1] == ']';
    char host[NI_MAXHOST];
    (void)snprintf(host, sizeof host, "%.*s", (int)(end - start) - 1 - 2 * bracket,
                   start + 1 + bracket);
    const struct addrinfo hints = {.ai_flags = flags | AI_NUMERICSERV, .ai_socktype = SOCK_STREAM};
    const int failure = getaddrinfo(host[0] ? host : NULL, end + 1, &hints, found);
    return failure ? error_set(error, DLN_SYSTEM, "%s: %s", address, gai_strerror(failure))
                   : DLN_OK;
}

static bool try_connect(int fd, const struct addrinfo *to)
{
    const struct timeval limit = {.tv_sec = CONNECT_TIMEOUT_SECONDS};
    setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &limit, sizeof limit);
    if (connect(fd, to->ai_addr, to->ai_addrlen) == 0)
        return true;
    if (errno == EINPROGRESS)
        errno = ETIMEDOUT;
    return false;
}

static bool try_listen(int fd, const struct addrinfo *on)
{
    const int yes = 1;
    setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes);
    return bind(fd, on->ai_addr, on->ai_addrlen) == 0 && listen(fd, SOMAXCONN) == 0;
}

/* A socket for the first address that `use` succeeds with, or -1 and errno. */
static int first_usable(const struct addrinfo *list, int flags,
                        bool (*use)(int fd, const struct addrinfo *))
{
    for (; list; list = list->ai_next) {
        const int fd = socket(list->ai_family, SOCK_STREAM | SOCK_CLOEXEC | flags, 0);
        if (fd < 0)
            continue;
        if (use(fd, list))
            return fd;
        const int cause = errno;
        close(fd);
        errno = cause;
    }
    return -1;
}

dln_status tcp_connect(const char *address, uint32_t seconds, int *fd, dln_error *error)
{
    struct addrinfo *found = NULL;
    TRY(resolve(address, 0, &found, error));
    uint64_t tries = (uint64_t)seconds * TRIES_A_SECOND;
    while ((*fd = first_usable(found, 0, try_connect)) < 0 && errno == ECONNREFUSED && tries-- > 0)
        poll(NULL, 0, 1000 / TRIES_A_SECOND);
    const dln_status status = *fd < 0 ? error_system(error, "%s: cannot connect", address) : DLN_OK;
    freeaddrinfo(found);
    return status;
}

static unsigned local_port(int fd)
{
    struct sockaddr_storage name;
    socklen_t size = sizeof name;
    char port[NI_MAXSERV] = "0";
    if (getsockname(fd, (struct sockaddr *)&name, &size) == 0)
        getnameinfo((struct sockaddr *)&name, size, NULL, 0, port, sizeof port, NI_NUMERICSERV);
    return (unsigned)strtoul(port, NULL, 10);
}

dln_status tcp_listen(const char *address, int *fd, unsigned *port, dln_error *error)
{
    struct addrinfo *found = NULL;
    TRY(resolve(address, AI_PASSIVE, &found, error));
    *fd = first_usable(found, SOCK_NONBLOCK, try_listen);
    const dln_status status = *fd < 0 ? error_system(error, "%s: cannot listen", address) : DLN_OK;
    freeaddrinfo(found);
    if (status == DLN_OK)
        *port = local_port(*fd);
    return status;
}

dln_status tcp_accept(int listener, uint32_t seconds, int *fd, dln_error *error)
{
    const int limit = seconds ? (int)MIN(seconds, INT_MAX / 1000U) * 1000 : -1;
    while ((*fd = accept4(listener, NULL, NULL, SOCK_CLOEXEC)) < 0) {
        if (errno != EAGAIN && errno != EINTR && errno != ECONNABORTED)
            return error_system(error, "cannot accept a caller");
        if (poll(&(struct pollfd){.fd = listener, .events = POLLIN}, 1, limit) == 0)
            return error_set(error, DLN_SYSTEM, "nobody called");
    }
    return DLN_OK;
}
