/* One sign-on's messages, sealed with keys that belong to it alone. */
#ifndef HOST_PROTOCOL_SESSION_H
#define HOST_PROTOCOL_SESSION_H

#include "host/protocol/message.h"

enum { SEAL_SIZE = 16, MAX_MESSAGE = 1 + MAX_DATA + SEAL_SIZE };

/* Carries whole messages, each once and in order. */
typedef struct carrier {
    dln_status (*send)(void *context, dln_bytes bytes, dln_error *error);

    /* Appends the next message to an empty buffer; fails if none begins within `seconds`, unless
     * that is 0. */
    dln_status (*receive)(void *context, unsigned seconds, buffer *result, dln_error *error);
    void *context;
} carrier;

typedef enum role { ROLE_REMOTE, ROLE_HOST } role;

/* Start one as (session){.carrier = ...}. */
typedef struct session {
    carrier carrier;
    buffer bytes; /* of the last message, in either direction */

    bool has_keys;
    bits256 id; /* the digest of KNOCK and CHALLENGE */
    bits256 send_key, receive_key;
    uint64_t sent_count, received_count;
} session;

/* Derives the keys from both ends' own and from the opening two messages. */
dln_status session_agree(session *self, role side, const exchange_keys *own, const bits256 *peer,
                         const message *knocked, const message *challenged, dln_error *error);

dln_status session_send(session *self, const message *sent, dln_error *error);

/* A message that cannot be opened or read is DLN_CORRUPT. DATA lasts until the next call. */
dln_status session_receive(session *self, unsigned seconds, message *result, dln_error *error);

/* The signature binds an offer to this session, so it is of no use in any other. */
dln_status session_sign(const session *self, offer *offered, const signing_keys *keys,
                        dln_error *error);
dln_status session_verify(const session *self, const offer *offered, const bits256 *public_key,
                          dln_error *error);

/* Wipes the keys. The session can then start afresh on its carrier. */
void session_end(session *self);

#endif
