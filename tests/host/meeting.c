/* The sign-ons of fleet.h. */
#include "fleet.h"

#include <pthread.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#include "host/protocol/link_carrier.h"
#include "line/line.h"

/* One end of a socket that keeps messages apart. */
typedef struct tap {
    int fd;
    const script *how;
    size_t count;
} tap;

typedef struct host_side {
    fleet *fleet;
    tap end;
    meeting *result;
} host_side;

/* Plays back the messages of one side, and swallows the other's. */
typedef struct player {
    const transcript *recorded;
    bool as_remote;
    size_t next;
} player;

static const script honest = {0};

void transcript_free(transcript *self)
{
    while (self->count > 0)
        buffer_free(&self->messages[--self->count]);
}

static dln_status intercept(tap *self, buffer *passing, bool from_remote, dln_error *error)
{
    transcript *record = self->how->record;
    if (++self->count == self->how->cut_at) {
        shutdown(self->fd, SHUT_RDWR);
        return error_set(error, DLN_SYSTEM, "the line is cut");
    }
    if (self->count == self->how->flip_at)
        passing->data[passing->size - 1] ^= 1;
    if (!record || record->count == MAX_TAPPED)
        return DLN_OK;
    record->from_remote[record->count] = from_remote;
    return buffer_append(&record->messages[record->count++], passing->data, passing->size, error);
}

static dln_status tap_send(void *context, dln_bytes bytes, dln_error *error)
{
    tap *self = context;
    buffer copy = {0};
    TRY(buffer_append(&copy, bytes.data, bytes.size, error));
    dln_status status = intercept(self, &copy, true, error);
    if (status == DLN_OK && send(self->fd, copy.data, copy.size, MSG_NOSIGNAL) < 0)
        status = error_system(error, "send");
    buffer_free(&copy);
    return status;
}

static dln_status tap_receive(void *context, unsigned seconds, buffer *result, dln_error *error)
{
    (void)seconds;
    tap *self = context;
    TRY(buffer_reserve(result, MAX_MESSAGE, error));
    const ssize_t size = recv(self->fd, result->data, MAX_MESSAGE, 0);
    if (size <= 0)
        return error_set(error, DLN_SYSTEM, "the other end hung up");
    result->size = (size_t)size;
    return intercept(self, result, false, error);
}

static dln_status player_send(void *context, dln_bytes bytes, dln_error *error)
{
    (void)context, (void)bytes, (void)error;
    return DLN_OK;
}

static dln_status player_receive(void *context, unsigned seconds, buffer *result, dln_error *error)
{
    (void)seconds;
    player *self = context;
    for (; self->next < self->recorded->count; self->next++) {
        if (self->recorded->from_remote[self->next] == self->as_remote) {
            const buffer *played = &self->recorded->messages[self->next++];
            return buffer_append(result, played->data, played->size, error);
        }
    }
    return error_set(error, DLN_SYSTEM, "the recording has ended");
}

static void run_host(fleet *self, carrier path, meeting *result)
{
    const visitor guest = {.service = &self->host, .carrier = path, .stop_fd = -1};
    result->host_status = visit_serve(&guest, &result->log);
}

static void *host_thread(void *argument)
{
    host_side *self = argument;
    run_host(self->fleet, (carrier){tap_send, tap_receive, &self->end}, self->result);
    close(self->end.fd);
    return NULL;
}

static _Thread_local consent scripted_answer;

static consent give_answer(const offer *offered)
{
    (void)offered;
    return scripted_answer;
}

static void run_remote(fleet *self, const char *name, const script *how, carrier path,
                       meeting *result)
{
    profile own;
    fleet_profile(self, name, &own);
    if (how->health_check)
        own.health_check = strdup(how->health_check);
    scripted_answer = how->answer;

    site place;
    const label product = label_of(PRODUCT);
    update job = {.site = &place, .carrier = path, .ask = give_answer};
    result->remote_status = site_open(&place, how->profile ? how->profile : &own, &product,
                                      path_in(&self->folder, name).text, &result->error);
    if (result->remote_status == DLN_OK)
        result->remote_status = update_run(&job, &result->error);
    result->offer = job.offer;
    site_close(&place);
    profile_free(&own);
}

meeting fleet_meet(fleet *self, const char *name, const script *how)
{
    int ends[2];
    assert_int_equal(socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends), 0);
    meeting result = {0};
    host_side host = {self, {ends[0], &honest, 0}, &result};
    pthread_t thread;
    assert_int_equal(pthread_create(&thread, NULL, host_thread, &host), 0);

    tap end = {ends[1], how ? how : &honest, 0};
    run_remote(self, name, end.how, (carrier){tap_send, tap_receive, &end}, &result);
    close(end.fd);
    pthread_join(thread, NULL);
    return result;
}

meeting fleet_call(fleet *self, const char *name, const char *address)
{
    meeting result = {0};
    line *opened = NULL;
    channel route;
    result.remote_status = line_open(address, &(line_settings){0}, &opened, &result.error);
    if (result.remote_status == DLN_OK)
        result.remote_status =
            channel_init(&route, &self->host.pipeline, &opened->duplex, &result.error);
    if (result.remote_status == DLN_OK)
        run_remote(self, name, &honest, link_carrier(&route), &result);
    line_close(opened);
    return result;
}

meeting fleet_replay_to_host(fleet *self, const transcript *recorded)
{
    meeting result = {0};
    run_host(self, (carrier){player_send, player_receive, &(player){recorded, true, 0}}, &result);
    return result;
}

meeting fleet_replay_to_remote(fleet *self, const char *name, const transcript *recorded)
{
    meeting result = {0};
    run_remote(self, name, &honest,
               (carrier){player_send, player_receive, &(player){recorded, false, 0}}, &result);
    return result;
}

meeting assert_updates(fleet *all, const char *name, unsigned version)
{
    const meeting met = fleet_meet(all, name, NULL);
    if (met.remote_status != DLN_OK)
        fail_msg("%s (the host: %s)", met.error.message, met.log.text);
    assert_remote_has(all, name, version);
    assert_state(all, name, "current");
    return met;
}
