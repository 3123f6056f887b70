/* An Ed25519 signature after the whole input, through libsodium. */
#include <downline/plugin.h>

#include <sodium.h>

#include "shared/bytes.h"
#include "shared/try.h"

/* A secret key is its seed followed by the public key. */
enum {
    PUBLIC_SIZE = crypto_sign_ed25519_PUBLICKEYBYTES,
    SECRET_SIZE = crypto_sign_ed25519_SECRETKEYBYTES,
    SIGNATURE_SIZE = crypto_sign_ed25519_BYTES
};

enum { OPTION_KEY_FILE };

static const dln_option options[] = {
    [OPTION_KEY_FILE] = {"key_file", DLN_OPTION_KEY, 0, NULL, 0, 0, NULL,
                         "the secret key to sign; its public half (KEY.pub) is enough to verify"},
};

static const uint8_t *public_half(dln_bytes key)
{
    return key.data + key.size - PUBLIC_SIZE;
}

/* Signing with halves that do not belong together can give the secret away. */
static bool halves_agree(dln_bytes key)
{
    uint8_t public_key[PUBLIC_SIZE];
    uint8_t secret_key[SECRET_SIZE];
    crypto_sign_ed25519_seed_keypair(public_key, secret_key, key.data);
    sodium_memzero(secret_key, sizeof secret_key);
    return memcmp(public_key, public_half(key), PUBLIC_SIZE) == 0;
}

static dln_status open_coder(const dln_host *host, void **state)
{
    (void)state;
    const dln_bytes key = host->options[OPTION_KEY_FILE].bytes;
    if (sodium_init() < 0)
        return host->fail(host, DLN_SYSTEM, "libsodium cannot start");
    if (!host->options[OPTION_KEY_FILE].text)
        return host->fail(host, DLN_USAGE, "key_file is not set; `downline keygen` makes a pair");
    if (key.size != PUBLIC_SIZE && (key.size != SECRET_SIZE || !halves_agree(key)))
        return host->fail(host, DLN_USAGE, "key_file does not hold an Ed25519 key");
    return DLN_OK;
}

static dln_status encode(const dln_host *host, void *state, const uint8_t *data, size_t size,
                         uint32_t flags)
{
    (void)state;
    /* Not refused in open, so that a receiver's pipeline passes `check`. */
    const dln_bytes key = host->options[OPTION_KEY_FILE].bytes;
    if (key.size != SECRET_SIZE)
        return host->fail(host, DLN_USAGE, "key_file is a public key; signing needs the secret");
    uint8_t signature[SIGNATURE_SIZE];
    crypto_sign_ed25519_detached(signature, NULL, size ? data : signature, size, key.data);
    TRY(host->emit(host, data, size, 0));
    return host->emit(host, signature, sizeof signature, flags);
}

static dln_status decode(const dln_host *host, void *state, const uint8_t *data, size_t size,
                         uint32_t flags)
{
    (void)state;
    const uint8_t *key = public_half(host->options[OPTION_KEY_FILE].bytes);
    if (size < SIGNATURE_SIZE)
        return host->fail(host, DLN_CORRUPT, "the data is too short to hold a signature");
    size -= SIGNATURE_SIZE;
    if (crypto_sign_ed25519_verify_detached(data + size, data, size, key) != 0)
        return host->fail(host, DLN_CORRUPT,
                          "bad signature: the data is altered, unsigned, or signed by another key");
    return host->emit(host, data, size, flags);
}

static dln_status keygen(const dln_host *host, dln_key_pair *keys)
{
    if (sodium_init() < 0 || crypto_sign_ed25519_keypair(keys->public_key, keys->secret_key) != 0)
        return host->fail(host, DLN_SYSTEM, "libsodium cannot make a key");
    keys->public_size = PUBLIC_SIZE;
    keys->secret_size = SECRET_SIZE;
    return DLN_OK;
}

const dln_plugin *downline_plugin(void)
{
    static const dln_plugin plugin = {
        .abi = DLN_PLUGIN_ABI,
        .struct_size = sizeof(dln_plugin),
        .name = "sign",
        .summary = "signs the whole download file, and verifies it before any use (Ed25519)",
        .format_version = 1,
        .capabilities = DLN_CAP_CHANNEL | DLN_CAP_AUTHENTICATES,
        .options = options,
        .option_count = COUNT_OF(options),
        .encode = {DLN_INPUT_WHOLE, open_coder, encode, NULL},
        .decode = {DLN_INPUT_WHOLE, open_coder, decode, NULL},
        .keygen = keygen,
    };
    return &plugin;
}
