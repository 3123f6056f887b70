#include "host/protocol/keys.h"

#include <errno.h>
#include <sodium.h>
#include <unistd.h>

#include "config/key_file.h"
#include "io/input.h"

enum { EXCHANGE_SUBKEY = 1, SIGNING_SUBKEY = 2 };

hex256 bits256_hex(const bits256 *self)
{
    hex256 hex;
    sodium_bin2hex(hex.text, sizeof hex.text, self->bytes, sizeof self->bytes);
    return hex;
}

bool bits256_parse(const char *text, bits256 *result)
{
    key parsed;
    dln_error ignored;
    const bool valid =
        key_parse(text, &parsed, &ignored) == DLN_OK && parsed.size == sizeof result->bytes;
    if (valid)
        memcpy(result->bytes, parsed.data, sizeof result->bytes);
    sodium_memzero(&parsed, sizeof parsed);
    return valid;
}

bool bits256_equal(const bits256 *a, const bits256 *b)
{
    return sodium_memcmp(a->bytes, b->bytes, sizeof a->bytes) == 0;
}

bool bits256_is_zero(const bits256 *self)
{
    return sodium_is_zero(self->bytes, sizeof self->bytes) == 1;
}

bits256 sha256_of(dln_bytes bytes)
{
    bits256 digest;
    crypto_hash_sha256(digest.bytes, bytes.data, bytes.size);
    return digest;
}

dln_status sha256_of_file(const char *path, bits256 *result, dln_error *error)
{
    *result = (bits256){0};
    if (access(path, F_OK) != 0 && errno == ENOENT)
        return DLN_OK;

    input file = {0};
    const dln_status status = input_open_whole(&file, path, error);
    if (status == DLN_OK)
        *result = sha256_of(file.bytes);
    input_close(&file);
    return status;
}

dln_status keys_init(dln_error *error)
{
    return sodium_init() < 0 ? error_set(error, DLN_SYSTEM, "libsodium cannot start") : DLN_OK;
}

bits256 seed_new(void)
{
    bits256 seed;
    randombytes_buf(seed.bytes, sizeof seed.bytes);
    return seed;
}

static bits256 subkey(const bits256 *seed, uint64_t number)
{
    bits256 derived;
    crypto_kdf_derive_from_key(derived.bytes, sizeof derived.bytes, number, "downline",
                               seed->bytes);
    return derived;
}

exchange_keys exchange_keys_from(const bits256 *seed)
{
    exchange_keys keys;
    bits256 derived = subkey(seed, EXCHANGE_SUBKEY);
    crypto_kx_seed_keypair(keys.public_key.bytes, keys.secret_key.bytes, derived.bytes);
    sodium_memzero(&derived, sizeof derived);
    return keys;
}

signing_keys signing_keys_from(const bits256 *seed)
{
    signing_keys keys;
    bits256 derived = subkey(seed, SIGNING_SUBKEY);
    crypto_sign_seed_keypair(keys.public_key.bytes, keys.secret_key, derived.bytes);
    sodium_memzero(&derived, sizeof derived);
    return keys;
}
