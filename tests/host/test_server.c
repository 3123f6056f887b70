/* The server on loopback TCP and on pseudo-terminals, with company good and bad. */
#include "fleet.h"

#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#include "host/server/server.h"
#include "line/tcp.h"
#include "transfer/message.h"

enum { LONG_SECONDS = 600, MAX_NAPS = 6000, NAP_MILLISECONDS = 5 };

typedef struct running {
    fleet *fleet;
    server_options options;
    file_path log_path;
    char address[64]; /* for callers */
    int stop_pipe[2];
    pthread_t thread;
    dln_status status;
} running;

typedef struct caller {
    running *server;
    char name[8];
    pthread_t thread;
    meeting result;
} caller;

static void nap(unsigned *count)
{
    assert_true(++*count < MAX_NAPS);
    poll(NULL, 0, NAP_MILLISECONDS);
}

/* Waits for the text to show in the log, and returns the number that follows it. */
static unsigned long await_log(const running *self, const char *text)
{
    for (unsigned naps = 0;; nap(&naps)) {
        buffer log = read_file(self->log_path.text);
        const char *found = log.size ? memmem(log.data, log.size, text, strlen(text)) : NULL;
        const unsigned long number = found ? strtoul(found + strlen(text), NULL, 10) : 0;
        const bool is_found = found != NULL;
        buffer_free(&log);
        if (is_found)
            return number;
    }
}

static void *serve(void *argument)
{
    running *self = argument;
    dln_error error;
    self->status = server_run(&self->fleet->host, &self->options, &error);
    return NULL;
}

static void start_on(running *self, fleet *all, server_options options)
{
    *self = (running){all, options, .log_path = path_in(&all->folder, "log")};
    assert_int_equal(pipe(self->stop_pipe), 0);
    self->options.stop_fd = self->stop_pipe[0];
    self->options.log = fopen(self->log_path.text, "w");
    assert_int_equal(pthread_create(&self->thread, NULL, serve, self), 0);
    await_log(self, "serving");
}

static void start(running *self, fleet *all, unsigned stranger_seconds, size_t max_connections)
{
    start_on(self, all,
             (server_options){"listen:127.0.0.1:0", .stranger_seconds = stranger_seconds,
                              .max_connections = max_connections});
    (void)snprintf(self->address, sizeof self->address, "tcp:127.0.0.1:%lu",
                   await_log(self, "on port "));
}

static void stop(running *self)
{
    close(self->stop_pipe[1]);
    pthread_join(self->thread, NULL);
    close(self->stop_pipe[0]);
    assert_int_equal(fclose(self->options.log), 0);
    assert_int_equal(self->status, DLN_OK);
}

static int intrude(const running *self, size_t junk_size)
{
    int fd = -1;
    dln_error error;
    assert_int_equal(tcp_connect(self->address, 0, &fd, &error), DLN_OK);
    buffer junk = random_bytes(junk_size, junk_size);
    (void)send(fd, junk.data, junk.size, MSG_NOSIGNAL);
    buffer_free(&junk);
    return fd;
}

static bool hangs_up(int fd, int milliseconds)
{
    return poll(&(struct pollfd){fd, POLLRDHUP, 0}, 1, milliseconds) == 1;
}

static void assert_dropped(int fd)
{
    assert_true(hangs_up(fd, MAX_NAPS * NAP_MILLISECONDS));
    close(fd);
}

static void assert_served(fleet *all, const char *name, const char *address)
{
    const meeting met = fleet_call(all, name, address);
    if (met.remote_status != DLN_OK)
        fail_msg("%s", met.error.message);
    assert_remote_has(all, name, 2);
}

static void strangers_hold_up_no_one(void **state)
{
    running server;
    start(&server, one_behind(state), LONG_SECONDS, 100);
    int lurkers[20];
    for (size_t i = 0; i < COUNT_OF(lurkers); i++)
        lurkers[i] = intrude(&server, i % 2 * 50);
    assert_dropped(intrude(&server, 20000));
    await_log(&server, "dropped: garbage");

    assert_served(*state, "r", server.address);
    assert_false(hangs_up(lurkers[0], 0));
    stop(&server);
    for (size_t i = 0; i < COUNT_OF(lurkers); i++)
        assert_dropped(lurkers[i]);
}

static void strangers_run_out_of_time(void **state)
{
    running server;
    start(&server, *state, 1, 100);
    const int idle = intrude(&server, 0);
    const int dribbling = intrude(&server, 1);
    for (unsigned naps = 0; !hangs_up(dribbling, 0); nap(&naps))
        (void)send(dribbling, "x", 1, MSG_NOSIGNAL);
    assert_dropped(idle);
    assert_dropped(dribbling);
    await_log(&server, "dropped: idle");
    await_log(&server, "dropped: no sign-on in time");
    stop(&server);
}

static void strangers_make_room_when_it_is_full(void **state)
{
    running server;
    start(&server, one_behind(state), LONG_SECONDS, 1);
    const int idle = intrude(&server, 0);
    assert_served(*state, "r", server.address);
    assert_dropped(idle);
    await_log(&server, "the host is full");
    stop(&server);
}

static void *call(void *argument)
{
    caller *self = argument;
    self->result = fleet_call(self->server->fleet, self->name, self->server->address);
    return NULL;
}

/* Starts remotes of version 1, and returns once they all wait for their patch. That cannot be made
 * until the result is closed: it holds the lock that another host process would. */
static int call_and_stall(running *server, caller *callers, size_t count)
{
    const patch_ends ends = {fleet_digest(1), fleet_digest(2)};
    const int lock = patch_lock(&server->fleet->host.store, &ends);
    assert_true(lock >= 0);
    for (size_t i = 0; i < count; i++) {
        callers[i] = (caller){server, .name = {'c', (char)('a' + i)}};
        fleet_enroll(server->fleet, callers[i].name, "", 1);
        assert_int_equal(pthread_create(&callers[i].thread, NULL, call, &callers[i]), 0);
    }
    unsigned naps = 0;
    while (fleet_count(server->fleet, "SELECT count(*) FROM delivery") < count)
        nap(&naps);
    return lock;
}

static void a_patch_is_made_once_and_blocks_no_other_remote(void **state)
{
    fleet *all = one_behind(state);
    running server;
    caller callers[8];
    start(&server, all, LONG_SECONDS, 100);
    const int lock = call_and_stall(&server, callers, COUNT_OF(callers));
    fleet_give(all, "r", 0);
    assert_served(all, "r", server.address);
    fleet_publish(all, 3, "testers", false);
    fleet_enroll(all, "tester", "testers", 1); /* another patch from the same old file */
    assert_int_equal(fleet_call(all, "tester", server.address).remote_status, DLN_OK);
    assert_remote_has(all, "tester", 3);
    assert_state(all, callers[0].name, "behind");

    close(lock);
    for (size_t i = 0; i < COUNT_OF(callers); i++) {
        pthread_join(callers[i].thread, NULL);
        assert_int_equal(callers[i].result.remote_status, DLN_OK);
        assert_remote_has(all, callers[i].name, 2);
    }
    /* Every making takes a new row id: here one for the whole program and one for each patch. */
    assert_int_equal(fleet_count(all, "SELECT max(rowid) FROM patch"), 3);
    stop(&server);
}

static void stopping_waits_for_no_patch(void **state)
{
    running server;
    caller waiting;
    start(&server, one_behind(state), LONG_SECONDS, 100);
    const int lock = call_and_stall(&server, &waiting, 1);
    stop(&server);
    pthread_join(waiting.thread, NULL);
    assert_int_equal(waiting.result.remote_status, DLN_SYSTEM);
    assert_remote_has(*state, waiting.name, 1);
    close(lock);
}

/* Two pseudo-terminals, joined back to back. */
typedef struct cable {
    int masters[2], slaves[2];
    char paths[2][64];
    pthread_t thread;
} cable;

static void *relay(void *argument)
{
    const cable *self = argument;
    struct pollfd ends[] = {{self->masters[0], POLLIN, 0}, {self->masters[1], POLLIN, 0}};
    for (ssize_t size = 1; size > 0 && poll(ends, 2, -1) > 0;) {
        const int from = ends[0].revents ? 0 : 1;
        char bytes[256];
        size = read(ends[from].fd, bytes, sizeof bytes);
        size = size > 0 ? write(ends[!from].fd, bytes, (size_t)size) : 0;
    }
    return NULL;
}

static void lay(cable *self)
{
    for (size_t i = 0; i < 2; i++) {
        tty_state unused;
        dln_error error;
        const int master = self->masters[i] = posix_openpt(O_RDWR | O_NOCTTY);
        assert_int_equal(unlockpt(master), 0);
        assert_int_equal(ptsname_r(master, self->paths[i], sizeof self->paths[i]), 0);
        self->slaves[i] = open(self->paths[i], O_RDWR | O_NOCTTY);
        assert_int_equal(tty_make_raw(self->slaves[i], 0, TTY_NO_FLOW_CONTROL, &unused, &error), 0);
    }
    assert_int_equal(pthread_create(&self->thread, NULL, relay, self), 0);
}

static void unplug(const cable *self)
{
    close(self->slaves[0]);
    close(self->slaves[1]);
    pthread_join(self->thread, NULL);
    close(self->masters[0]);
    close(self->masters[1]);
}

/* A remote that knocks and dies, which leaves the host in the middle of a sign-on. */
static void knock_and_vanish(fleet *all, const char *address)
{
    line *opened = NULL;
    channel route;
    dln_error error;
    assert_int_equal(line_open(address, &(line_settings){0}, &opened, &error), DLN_OK);
    assert_int_equal(channel_init(&route, &all->host.pipeline, &opened->duplex, &error), DLN_OK);
    assert_int_equal(message_send(&route, BYTES(MESSAGE_KNOCK, 1, 1, [17] = 0), &error), DLN_OK);
    line_close(opened);
}

static void sign_ons_follow_each_other_on_a_tty(void **state)
{
    fleet *all = one_behind(state);
    fleet_enroll(all, "empty", "", 0);
    cable joined;
    running server;
    lay(&joined);
    start_on(&server, all, (server_options){.address = joined.paths[0]});

    assert_int_equal(write(joined.slaves[1], "RING\r\nCONNECT 9600\r\n", 20), 20);
    assert_served(all, "r", joined.paths[1]);
    knock_and_vanish(all, joined.paths[1]);
    assert_served(all, "empty", joined.paths[1]);
    assert_served(all, "r", joined.paths[1]);
    await_log(&server, "r: broken off");
    await_log(&server, "r: app 1.2, up to date");
    stop(&server);
    unplug(&joined);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FLEET_TEST(strangers_hold_up_no_one),
        FLEET_TEST(strangers_run_out_of_time),
        FLEET_TEST(strangers_make_room_when_it_is_full),
        FLEET_TEST(a_patch_is_made_once_and_blocks_no_other_remote),
        FLEET_TEST(stopping_waits_for_no_patch),
        FLEET_TEST(sign_ons_follow_each_other_on_a_tty),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
