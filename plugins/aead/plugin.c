/* Encrypts and authenticates records as one libsodium secretstream (XChaCha20-Poly1305). */
#include <downline/plugin.h>

#include <sodium.h>

#include "shared/bytes.h"
#include "shared/record.h"
#include "shared/try.h"

#define STREAM(name) crypto_secretstream_xchacha20poly1305_##name

enum {
    KEY_SIZE = STREAM(KEYBYTES),
    NONCE_SIZE = STREAM(HEADERBYTES),
    SEAL_SIZE = STREAM(ABYTES),
    TAG_RECORD = STREAM(TAG_MESSAGE),
    TAG_LAST_RECORD = STREAM(TAG_FINAL),
    TAG_BARE_END = STREAM(TAG_PUSH)
};

typedef STREAM(state) cipher;

enum { OPTION_KEY_FILE };

static const dln_option options[] = {
    [OPTION_KEY_FILE] = {"key_file", DLN_OPTION_KEY, 0, NULL, 0, 0, NULL,
                         "32 secret bytes in hex, the same at both ends"},
};

typedef struct coder {
    cipher stream;
    bool started, ended;
    record_buffer out;
} coder;

static dln_status start_library(const dln_host *host)
{
    return sodium_init() < 0 ? host->fail(host, DLN_SYSTEM, "libsodium cannot start") : DLN_OK;
}

static dln_status open_coder(const dln_host *host, void **state)
{
    const dln_value *key = &host->options[OPTION_KEY_FILE];
    if (!key->text)
        return host->fail(host, DLN_USAGE, "key_file is not set; `downline keygen` makes a key");
    if (key->bytes.size != KEY_SIZE)
        return host->fail(host, DLN_USAGE, "the key has %zu bytes, not 32", key->bytes.size);
    TRY(start_library(host));
    *state = host->alloc(host, 1, sizeof(coder));
    return *state ? DLN_OK : DLN_LIMIT;
}

static void close_coder(const dln_host *host, void *state)
{
    (void)host;
    sodium_memzero(state, sizeof(coder));
}

static dln_status encode(const dln_host *host, void *state, const uint8_t *data, size_t size,
                         uint32_t flags)
{
    coder *self = state;
    const size_t front = self->started ? 0 : NONCE_SIZE;
    TRY(record_reserve(host, &self->out, front + size + SEAL_SIZE));
    if (!self->started)
        STREAM(init_push)(&self->stream, self->out.data, host->options[OPTION_KEY_FILE].bytes.data);
    self->started = true;
    const uint8_t tag = !has_record(flags)         ? TAG_BARE_END
                        : (flags & DLN_END_STREAM) ? TAG_LAST_RECORD
                                                   : TAG_RECORD;
    uint8_t *sealed = self->out.data + front;
    STREAM(push)(&self->stream, sealed, NULL, size ? data : sealed, size, NULL, 0, tag);
    return host->emit(host, self->out.data, front + size + SEAL_SIZE, flags | DLN_END_RECORD);
}

/* Advances `stream`, a copy, so that a rejection leaves the coder as it was. */
static dln_status unseal(const dln_host *host, coder *self, cipher *stream, dln_bytes record,
                         uint32_t flags)
{
    const size_t front = self->started ? 0 : NONCE_SIZE;
    if (self->ended)
        return host->fail(host, DLN_REJECTED, "a record comes after the last");
    if (record.size < front + SEAL_SIZE)
        return host->fail(host, DLN_REJECTED, "a record is cut short");
    const size_t size = record.size - front - SEAL_SIZE;
    TRY(record_reserve(host, &self->out, size));
    if (!self->started)
        STREAM(init_pull)(stream, record.data, host->options[OPTION_KEY_FILE].bytes.data);
    uint8_t tag = 0;
    if (STREAM(pull)(stream, self->out.data, NULL, &tag, record.data + front, size + SEAL_SIZE,
                     NULL, 0) != 0)
        return host->fail(host, DLN_REJECTED, "a record is not authentic: %s",
                          self->started ? "it is damaged, forged or out of place"
                                        : "the key is wrong, or the data is damaged or forged");
    if (tag == TAG_RECORD && (flags & DLN_END_STREAM))
        return host->fail(host, DLN_CORRUPT, "the stream is cut short");
    if (tag != TAG_BARE_END)
        TRY(host->emit(host, self->out.data, size, flags));
    self->stream = *stream;
    self->started = true;
    self->ended = tag != TAG_RECORD;
    return DLN_OK;
}

static dln_status decode(const dln_host *host, void *state, const uint8_t *data, size_t size,
                         uint32_t flags)
{
    coder *self = state;
    if (!has_record(flags))
        return self->ended ? DLN_OK : host->fail(host, DLN_CORRUPT, "the stream is cut short");
    cipher stream = self->stream;
    const dln_status status = unseal(host, self, &stream, (dln_bytes){data, size}, flags);
    sodium_memzero(&stream, sizeof stream);
    return status;
}

static dln_status keygen(const dln_host *host, dln_key_pair *keys)
{
    TRY(start_library(host));
    STREAM(keygen)(keys->secret_key);
    keys->secret_size = KEY_SIZE;
    keys->public_size = 0;
    return DLN_OK;
}

const dln_plugin *downline_plugin(void)
{
    static const dln_plugin plugin = {
        .abi = DLN_PLUGIN_ABI,
        .struct_size = sizeof(dln_plugin),
        .name = "aead",
        .summary = "encrypts and authenticates records and their order (XChaCha20-Poly1305)",
        .format_version = 1,
        .capabilities = DLN_CAP_CHANNEL | DLN_CAP_KEEPS_RECORDS | DLN_CAP_DETECTS |
                        DLN_CAP_ENCRYPTS | DLN_CAP_AUTHENTICATES,
        .options = options,
        .option_count = COUNT_OF(options),
        .encode = {DLN_INPUT_RECORD, open_coder, encode, close_coder},
        .decode = {DLN_INPUT_RECORD, open_coder, decode, close_coder},
        .keygen = keygen,
    };
    return &plugin;
}
