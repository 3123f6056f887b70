/* Each connection has a thread, so a slow one holds up no other. The accepting thread alone keeps
 * the list of them. */
#include "host/server/server.h"

#include <netdb.h>
#include <poll.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <unistd.h>

#include "host/protocol/link_carrier.h"
#include "host/server/guard.h"
#include "host/server/visit.h"
#include "host/timestamp.h"
#include "line/tcp.h"

enum {
    STACK_SIZE = 512 * 1024,
    SPARE_FILES = 64,
    FILES_PER_CONNECTION = 2, /* its socket and its download */
    TIDY_MILLISECONDS = 50,
    GRACE_SECONDS = 2,     /* before a stranger can lose its place to another */
    TTY_PROOF_SECONDS = 60 /* a tty may be slow, and has nobody else to serve */
};

typedef struct server {
    service *host;
    const server_options *options;
    struct connection *connections; /* the newest first */
    size_t count, capacity;
} server;

typedef struct connection {
    struct connection *next;
    const server *owner;
    char peer[64];
    line *line;
    guard guard;
    pthread_t thread;
    atomic_bool is_evicted, is_done;
} connection;

static void log_line(const server *self, const char *where, const char *lead, const char *text)
{
    (void)fprintf(self->options->log, "%s %s %s%s\n", timestamp_of(time(NULL)).text, where, lead,
                  text);
    (void)fflush(self->options->log);
}

static bool is_told_to_stop(const server *self)
{
    return poll(&(struct pollfd){self->options->stop_fd, POLLIN, 0}, 1, 0) > 0;
}

static void serve_one(const server *self, guard *watched, summary *account)
{
    const unsigned proof_seconds =
        watched->is_stranger ? self->options->stranger_seconds : TTY_PROOF_SECONDS;
    channel route;
    dln_error ignored; /* the service has checked the channel */
    (void)channel_init(&route, &self->host->pipeline, &watched->line, &ignored);
    const visitor guest = {.service = self->host,
                           .carrier = link_carrier(&route),
                           .stop_fd = self->options->stop_fd,
                           .proof_seconds = proof_seconds,
                           .proven = guard_trust,
                           .context = watched};
    (void)visit_serve(&guest, account);
}

static void *serve_connection(void *argument)
{
    connection *self = argument;
    summary account;
    serve_one(self->owner, &self->guard, &account);

    const char *cause = self->is_evicted ? "no sign-on, and the host is full" : self->guard.cause;
    if (account.text[0])
        log_line(self->owner, self->peer, "", account.text);
    else if (!is_told_to_stop(self->owner))
        log_line(self->owner, self->peer, "dropped: ", cause ? cause : "no sign-on");
    shutdown(self->line->in.fd, SHUT_RDWR);
    self->is_done = true;
    return NULL;
}

static bool start_thread(connection *added)
{
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_SIZE);
    const int failure = pthread_create(&added->thread, &attributes, serve_connection, added);
    pthread_attr_destroy(&attributes);
    return failure == 0;
}

static bool start_connection(server *self, int listener, connection *added)
{
    struct sockaddr_storage address;
    socklen_t size = sizeof address;
    dln_error error;
    const int fd = accept4(listener, (struct sockaddr *)&address, &size, SOCK_CLOEXEC);
    if (fd < 0 || line_adopt(fd, &added->line, &error) != DLN_OK)
        return false;
    getnameinfo((struct sockaddr *)&address, size, added->peer, sizeof added->peer, NULL, 0,
                NI_NUMERICHOST);
    added->owner = self;
    added->line->stop_fd = self->options->stop_fd;
    guard_init(&added->guard, &added->line->duplex, self->options->stranger_seconds);
    return start_thread(added);
}

static bool admit(server *self, int listener)
{
    connection *added = calloc(1, sizeof *added);
    if (!added || !start_connection(self, listener, added)) {
        line_close(added ? added->line : NULL);
        free(added);
        return false;
    }
    added->next = self->connections;
    self->connections = added;
    self->count++;
    return true;
}

/* Frees the connections that have ended, or waits for them all. */
static void reap(server *self, bool all)
{
    for (connection **link = &self->connections; *link;) {
        connection *at = *link;
        if (!all && !at->is_done) {
            link = &at->next;
            continue;
        }
        *link = at->next;
        self->count--;
        pthread_join(at->thread, NULL);
        line_close(at->line);
        free(at);
    }
}

static void evict_strangers(const server *self)
{
    for (connection *at = self->connections; at; at = at->next) {
        if (guard_is_kept_waiting(&at->guard, GRACE_SECONDS)) {
            at->is_evicted = true;
            shutdown(at->line->in.fd, SHUT_RDWR);
        }
    }
}

/* Raises the limit on open files as far as it goes, and says how many connections fit. */
static size_t connections_that_fit(size_t wanted)
{
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) != 0)
        return wanted;
    if (setrlimit(RLIMIT_NOFILE, &(struct rlimit){files.rlim_max, files.rlim_max}) == 0)
        files.rlim_cur = files.rlim_max;
    const rlim_t usable = MAX(files.rlim_cur, SPARE_FILES + FILES_PER_CONNECTION) - SPARE_FILES;
    return (size_t)MIN(wanted, usable / FILES_PER_CONNECTION);
}

static void accept_until_stopped(server *self, int listener)
{
    struct pollfd watched[] = {{self->options->stop_fd, POLLIN, 0}, {listener, POLLIN, 0}};
    while (!watched[0].revents) {
        const int ready = poll(watched, COUNT_OF(watched), self->count ? TIDY_MILLISECONDS : -1);
        reap(self, false);
        if (ready <= 0 || !watched[1].revents)
            continue;
        if (self->count == self->capacity)
            evict_strangers(self);
        if (self->count == self->capacity || !admit(self, listener))
            (void)poll(watched, 1, TIDY_MILLISECONDS);
    }
}

static dln_status serve_port(server *self, dln_error *error)
{
    int listener = -1;
    unsigned port = 0;
    TRY(tcp_listen(self->options->address, &listener, &port, error));
    char number[16];
    (void)snprintf(number, sizeof number, "%u", port);
    log_line(self, self->options->address, "serving on port ", number);

    self->capacity = connections_that_fit(self->options->max_connections);
    accept_until_stopped(self, listener);
    close(listener);
    reap(self, true);
    return DLN_OK;
}

/* Junk cannot be hung up on here, so it is passed over, and sign-ons follow one another. */
static dln_status serve_line(const server *self, dln_error *error)
{
    const char *address = self->options->address;
    line *only = NULL;
    TRY(line_open(address, &self->options->settings, &only, error));
    only->stop_fd = self->options->stop_fd;
    log_line(self, address, "serving", "");

    guard watched;
    guard_init(&watched, &only->duplex, 0);
    while (!watched.is_broken) {
        summary account;
        serve_one(self, &watched, &account);
        if (account.text[0])
            log_line(self, address, "", account.text);
    }
    const bool is_lost = only->owns_fd && !only->is_socket && !is_told_to_stop(self);
    line_close(only);
    return is_lost ? error_set(error, DLN_SYSTEM, "%s: the tty has hung up", address) : DLN_OK;
}

dln_status server_run(service *host, const server_options *options, dln_error *error)
{
    server self = {.host = host, .options = options};
    return is_listen_address(options->address) ? serve_port(&self, error)
                                               : serve_line(&self, error);
}
