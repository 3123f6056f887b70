/* A host and its remotes in one process, joined by sockets that a test can listen in on. */
#ifndef TESTS_HOST_FLEET_H
#define TESTS_HOST_FLEET_H

#include "host/remote/update.h"
#include "host/server/visit.h"
#include "host/store/standing.h"
#include "support/support.h"

#define PRODUCT "app"

typedef struct fleet {
    file_path folder; /* holds store/, and NAME.ini and the file NAME for each remote */
    service host;
} fleet;

/* cmocka's setup and teardown: an empty store, open for service. */
int fleet_setup(void **state);
int fleet_teardown(void **state);
#define FLEET_TEST(test) cmocka_unit_test_setup_teardown(test, fleet_setup, fleet_teardown)

label label_of(const char *text);

/* Version N of the product is the same 20,000 bytes of noise with N places changed. */
buffer fleet_program(unsigned version);

bits256 fleet_digest(unsigned version);
file_path fleet_release_path(fleet *self, unsigned version);

/* `group` is "" for none. */
void fleet_publish(fleet *self, unsigned version, const char *group, bool is_rollback);

/* Enrolls a remote and gives it a version of the file; 0 gives it none. */
void fleet_enroll(fleet *self, const char *name, const char *group, unsigned version);
void fleet_give(fleet *self, const char *name, unsigned version);

/* Publishes versions 1 and 2, and enrolls a remote named r that has the first. */
fleet *one_behind(void **state);

void fleet_profile(fleet *self, const char *name, profile *result);
standing fleet_standing(fleet *self, const char *name);
uint64_t fleet_count(fleet *self, const char *sql);

void assert_remote_has(fleet *self, const char *name, unsigned version);
void assert_state(fleet *self, const char *name, const char *state);

/* The messages of one sign-on, in order, as the remote sent and received them. */
enum { MAX_TAPPED = 16 };
typedef struct transcript {
    buffer messages[MAX_TAPPED];
    bool from_remote[MAX_TAPPED];
    size_t count;
} transcript;
void transcript_free(transcript *self);

/* How a sign-on is to go. Zeroed, it is an honest one that accepts the offer. */
typedef struct script {
    consent answer;
    const char *health_check;
    const profile *profile; /* in place of the remote's own */
    transcript *record;
    size_t cut_at;  /* the line breaks instead of carrying this message, counted from 1 */
    size_t flip_at; /* this message has a bit of its last byte flipped */
} script;

typedef struct meeting {
    dln_status remote_status, host_status;
    dln_error error; /* the remote's */
    summary log;     /* the host's */
    offer offer;
} meeting;

meeting fleet_meet(fleet *self, const char *name, const script *how);

/* Asserts that an honest sign-on leaves the remote current, with that version. */
meeting assert_updates(fleet *all, const char *name, unsigned version);

/* An honest sign-on to a server that is running. Only the remote's part of the result is set. */
meeting fleet_call(fleet *self, const char *name, const char *address);

/* Plays one side of a transcript to the real other side. */
meeting fleet_replay_to_host(fleet *self, const transcript *recorded);
meeting fleet_replay_to_remote(fleet *self, const char *name, const transcript *recorded);

#endif
