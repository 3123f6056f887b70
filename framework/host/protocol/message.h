/* What host and remote say to each other; docs/host.md specifies it.
 *
 *     remote                      host
 *     KNOCK        ------>
 *                  <------        CHALLENGE
 *     STATE        ------>
 *                  <------        DENIED, REFUSED or CURRENT, which end it; or WAIT..., OFFER
 *     ACCEPT       ------>        (left out if the remote does not want the offer)
 *                  <------        DATA...
 *     REPORT       ------>
 *                  <------        NOTED
 */
#ifndef HOST_PROTOCOL_MESSAGE_H
#define HOST_PROTOCOL_MESSAGE_H

#include "base/buffer.h"
#include "host/protocol/keys.h"
#include "host/protocol/label.h"

enum {
    PROTOCOL_VERSION = 1,
    NONCE_SIZE = 12,
    SIGNATURE_SIZE = 64,
    MAX_NOTE = 255,
    MAX_DATA = 64 * 1024
};

typedef enum message_type {
    /* In the clear. */
    MESSAGE_KNOCK = 1,
    MESSAGE_CHALLENGE,
    MESSAGE_DENIED,

    /* Sealed. */
    MESSAGE_STATE,
    MESSAGE_CURRENT,
    MESSAGE_REFUSED,
    MESSAGE_WAIT,
    MESSAGE_OFFER,
    MESSAGE_ACCEPT,
    MESSAGE_DATA,
    MESSAGE_REPORT,
    MESSAGE_NOTED
} message_type;

/* Why the host sent DENIED. */
enum { DENIED_KEY = 1, DENIED_VERSION = 2 };

/* Printable ASCII, for people. */
typedef struct note {
    char text[MAX_NOTE + 1];
} note;

/* Cuts what is too long, and replaces what is not printable. */
note note_from(const char *text);

typedef struct knock {
    uint64_t version;
    uint64_t remote; /* its number in the ledger */
    uint8_t nonce[NONCE_SIZE];
} knock;

typedef struct challenge {
    uint8_t nonce[NONCE_SIZE];
} challenge;

typedef struct remote_state {
    label product;
    bits256 sha256;       /* of the file that the remote has */
    uint64_t rolled_back; /* the serial of the last release that failed its health check, or 0 */
} remote_state;

enum { OFFER_PATCH = 1 << 0, OFFER_EXECUTABLE = 1 << 1, OFFER_ROLLBACK = 1 << 2 };

typedef struct offer {
    label product, version;
    uint64_t serial; /* grows with every release, a rollback included */
    uint64_t flags;
    uint64_t size, download_size;
    bits256 sha256, download_sha256;
    uint8_t signature[SIGNATURE_SIZE];
} offer;

typedef enum verdict {
    VERDICT_INSTALLED,
    VERDICT_POSTPONED, /* nobody was there to ask */
    VERDICT_DECLINED,
    VERDICT_FAILED,
    VERDICT_UNUSABLE, /* the download arrived, but did not give the release */
    VERDICT_ROLLED_BACK,
    VERDICT_COUNT
} verdict;

typedef struct report {
    uint64_t verdict;
    note note;
} report;

/* Numbers are held in 64 bits, whatever their width on the line. */
typedef struct message {
    message_type type;
    union {
        knock knock;
        challenge challenge;
        uint64_t denial;
        remote_state state;
        uint64_t current_serial;
        note refusal;
        offer offer;
        uint64_t accept_offset; /* how much of the download the remote already has */
        dln_bytes data;         /* borrowed */
        report report;
    };
} message;

static inline bool message_is_sealed(unsigned type)
{
    return type >= MESSAGE_STATE;
}

/* Appends the type's byte and the fields. */
dln_status message_write(const message *self, buffer *out, dln_error *error);

/* Accepts exactly what message_write writes. DATA points into `bytes`. */
dln_status message_read(dln_bytes bytes, message *result, dln_error *error);

/* The failure for a message that has no place at this point of the exchange. */
dln_status message_unexpected(const message *self, dln_error *error);

#endif
