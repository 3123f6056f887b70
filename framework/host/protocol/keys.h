/* Digests and keys. The primitives are libsodium's. */
#ifndef HOST_PROTOCOL_KEYS_H
#define HOST_PROTOCOL_KEYS_H

#include "base/error.h"

/* A SHA-256, or a key. As the digest of a file, all zeros means that there is no file. */
typedef struct bits256 {
    uint8_t bytes[32];
} bits256;

typedef struct hex256 {
    char text[65];
} hex256;

hex256 bits256_hex(const bits256 *self);
bool bits256_parse(const char *text, bits256 *result);
bool bits256_equal(const bits256 *a, const bits256 *b);
bool bits256_is_zero(const bits256 *self);

bits256 sha256_of(dln_bytes bytes);

/* A file that is missing has the zero digest. */
dln_status sha256_of_file(const char *path, bits256 *result, dln_error *error);

/* Comes before any other use of libsodium. */
dln_status keys_init(dln_error *error);

/* Each key pair derives from a secret seed of 256 bits. */
bits256 seed_new(void);

/* X25519, with which the two ends prove themselves to each other. */
typedef struct exchange_keys {
    bits256 public_key, secret_key;
} exchange_keys;

/* Ed25519, with which the host signs its offers. */
typedef struct signing_keys {
    bits256 public_key;
    uint8_t secret_key[64];
} signing_keys;

exchange_keys exchange_keys_from(const bits256 *seed);
signing_keys signing_keys_from(const bits256 *seed);

#endif
