/* The account of what each remote has, and of every attempt to bring it a release.
 *
 * A report can be lost, so nothing depends on one: each sign-on states what the remote has, and
 * that settles whatever an earlier one left open. */
#ifndef HOST_STORE_DELIVERIES_H
#define HOST_STORE_DELIVERIES_H

#include "host/protocol/message.h"
#include "host/store/releases.h"
#include "host/store/remotes.h"

/* The values of delivery.outcome. */
#define OUTCOME_OFFERED "offered"
#define OUTCOME_SENDING "sending"
#define OUTCOME_INSTALLED "installed"
#define OUTCOME_DECLINED "declined"
#define OUTCOME_FAILED "failed"
#define OUTCOME_ROLLED_BACK "rolled back"

/* The values of delivery.whole_because. */
#define WHOLE_MISSING "file missing"
#define WHOLE_UNKNOWN "file unknown"
#define WHOLE_ALTERED "file altered"
#define WHOLE_NO_PATCH "patch not made"
#define WHOLE_BAD_PATCH "patch failed"

typedef struct delivery {
    uint64_t id;         /* 0 if the remote is current, or may see no release */
    release held, due;   /* either may have the serial 0 */
    label whole_because; /* empty if a patch is to be sent */
    bool is_downgrade;   /* see release_is_downgrade */
} delivery;

/* Records a sign-on, and decides what the remote is to get. */
dln_status delivery_plan(store *self, const remote *who, const remote_state *state,
                         delivery *result, dln_error *error);

/* Turns the delivery into one of the whole program. */
dln_status delivery_fall_back(store *self, delivery *planned, const char *because,
                              dln_error *error);

/* Marks it as under way, and adds to its bytes. */
dln_status delivery_count(store *self, const delivery *planned, uint64_t bytes, dln_error *error);

dln_status delivery_settle(store *self, const delivery *planned, const report *reported,
                           dln_error *error);

#endif
