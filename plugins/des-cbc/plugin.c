/* DES and triple DES in CBC mode, through Nettle. Broken, and here for old equipment. */
#include <downline/plugin.h>

#include <errno.h>
#include <nettle/base16.h>
#include <nettle/cbc.h>
#include <nettle/des.h>
#include <unistd.h>

#include "shared/bytes.h"
#include "shared/record.h"
#include "shared/try.h"

enum { BLOCK = DES_BLOCK_SIZE, TWO_KEY_SIZE = 2 * DES_KEY_SIZE };

enum { OPTION_KEY_FILE, OPTION_PADDING, OPTION_IV };
enum { PADDING_PKCS7, PADDING_NONE };

static const char *const paddings[] = {[PADDING_PKCS7] = "pkcs7", [PADDING_NONE] = "none", NULL};

static const dln_option options[] = {
    [OPTION_KEY_FILE] = {"key_file", DLN_OPTION_KEY, 0, NULL, 0, 0, NULL,
                         "8 bytes for DES, 16 or 24 for triple DES, in hex"},
    [OPTION_PADDING] = {"padding", DLN_OPTION_CHOICE, 0, "pkcs7", 0, 0, paddings,
                        "none takes only records of whole 8-byte blocks"},
    [OPTION_IV] = {"iv", DLN_OPTION_TEXT, 0, NULL, 0, 0, NULL,
                   "16 hex digits, new for each file; if not set, each record gets a random IV"},
};

typedef struct coder {
    union {
        struct des_ctx single;
        struct des3_ctx triple;
    } key;
    bool is_triple, padded, has_iv;
    uint8_t iv[BLOCK];
    uint64_t records;
    record_buffer out;
} coder;

static void encrypt_blocks(const void *context, size_t size, uint8_t *out, const uint8_t *in)
{
    const coder *self = context;
    if (self->is_triple)
        des3_encrypt(&self->key.triple, size, out, in);
    else
        des_encrypt(&self->key.single, size, out, in);
}

static void decrypt_blocks(const void *context, size_t size, uint8_t *out, const uint8_t *in)
{
    const coder *self = context;
    if (self->is_triple)
        des3_decrypt(&self->key.triple, size, out, in);
    else
        des_decrypt(&self->key.single, size, out, in);
}

/* Weak keys and wrong parity are accepted, as the equipment at the other end may use them. */
static dln_status set_key(const dln_host *host, coder *self)
{
    const dln_bytes key = host->options[OPTION_KEY_FILE].bytes;
    if (!host->options[OPTION_KEY_FILE].text)
        return host->fail(host, DLN_USAGE, "key_file is not set; `downline keygen` makes a key");
    if (key.size == DES_KEY_SIZE) {
        des_set_key(&self->key.single, key.data);
        return DLN_OK;
    }
    if (key.size != TWO_KEY_SIZE && key.size != DES3_KEY_SIZE)
        return host->fail(host, DLN_USAGE, "the key has %zu bytes, not 8, 16 or 24", key.size);
    uint8_t three_keys[DES3_KEY_SIZE];
    for (size_t i = 0; i < sizeof three_keys; i++)
        three_keys[i] = key.data[i % key.size];
    des3_set_key(&self->key.triple, three_keys);
    explicit_bzero(three_keys, sizeof three_keys);
    self->is_triple = true;
    return DLN_OK;
}

static dln_status set_iv(const dln_host *host, coder *self, const char *hex)
{
    enum { DIGITS = 2 * BLOCK };
    struct base16_decode_ctx decoder;
    base16_decode_init(&decoder);
    size_t size = 0;
    if (strlen(hex) != DIGITS || !base16_decode_update(&decoder, &size, self->iv, DIGITS, hex) ||
        size != BLOCK)
        return host->fail(host, DLN_USAGE, "iv must be %d hex digits", DIGITS);
    self->has_iv = true;
    return DLN_OK;
}

static dln_status open_coder(const dln_host *host, void **state)
{
    coder *self = *state = host->alloc(host, 1, sizeof *self);
    if (!self)
        return DLN_LIMIT;
    self->padded = host->options[OPTION_PADDING].number == PADDING_PKCS7;
    if (host->options[OPTION_IV].text)
        TRY(set_iv(host, self, host->options[OPTION_IV].text));
    return set_key(host, self);
}

static void close_coder(const dln_host *host, void *state)
{
    (void)host;
    explicit_bzero(state, sizeof(coder));
}

static dln_status fill_random(const dln_host *host, uint8_t *data, size_t size)
{
    if (getentropy(data, size) != 0)
        return host->fail(host, DLN_SYSTEM, "no random numbers: %s", strerror(errno));
    return DLN_OK;
}

/* The given IV serves the first record. Later ones get the encryption of it XOR their number. */
static void derive_iv(const coder *self, uint8_t iv[BLOCK])
{
    store_le64(iv, load_le64(self->iv) ^ self->records);
    if (self->records > 0)
        encrypt_blocks(self, BLOCK, iv, iv);
}

static dln_status encode(const dln_host *host, void *state, const uint8_t *data, size_t size,
                         uint32_t flags)
{
    coder *self = state;
    if (!has_record(flags))
        return DLN_OK;
    if (!self->padded && size % BLOCK != 0)
        return host->fail(host, DLN_USAGE,
                          "padding = none needs whole 8-byte blocks, and a record has %zu bytes",
                          size);
    const size_t front = self->has_iv ? 0 : BLOCK;
    const size_t padding = self->padded ? BLOCK - size % BLOCK : 0;
    TRY(record_reserve(host, &self->out, front + size + padding));
    uint8_t iv[BLOCK];
    if (self->has_iv)
        derive_iv(self, iv);
    else
        TRY(fill_random(host, iv, BLOCK));
    uint8_t *text = self->out.data + front;
    memcpy(self->out.data, iv, front);
    if (size > 0)
        memcpy(text, data, size);
    memset(text + size, (int)padding, padding);
    cbc_encrypt(self, encrypt_blocks, BLOCK, iv, size + padding, text, text);
    self->records++;
    return host->emit(host, self->out.data, front + size + padding, flags);
}

static bool strip_padding(const uint8_t *text, size_t *size)
{
    const size_t padding = text[*size - 1];
    if (padding == 0 || padding > BLOCK)
        return false;
    *size -= padding;
    for (size_t i = 0; i < padding; i++)
        if (text[*size + i] != padding)
            return false;
    return true;
}

static dln_status decode(const dln_host *host, void *state, const uint8_t *data, size_t size,
                         uint32_t flags)
{
    coder *self = state;
    if (!has_record(flags))
        return DLN_OK;
    const size_t front = self->has_iv ? 0 : BLOCK;
    if (size % BLOCK != 0 || size < front + (self->padded ? BLOCK : 0))
        return host->fail(host, DLN_REJECTED, "a record of %zu bytes is cut short", size);
    uint8_t iv[BLOCK];
    if (self->has_iv)
        derive_iv(self, iv);
    else
        memcpy(iv, data, BLOCK);
    size -= front;
    TRY(record_reserve(host, &self->out, size));
    if (size > 0)
        cbc_decrypt(self, decrypt_blocks, BLOCK, iv, size, self->out.data, data + front);
    if (self->padded && !strip_padding(self->out.data, &size))
        return host->fail(host, DLN_REJECTED, "bad padding: a wrong key, or a damaged record");
    TRY(host->emit(host, self->out.data, size, flags));
    self->records++;
    return DLN_OK;
}

static dln_status keygen(const dln_host *host, dln_key_pair *keys)
{
    keys->secret_size = DES3_KEY_SIZE;
    keys->public_size = 0;
    TRY(fill_random(host, keys->secret_key, DES3_KEY_SIZE));
    des_fix_parity(DES3_KEY_SIZE, keys->secret_key, keys->secret_key);
    return DLN_OK;
}

const dln_plugin *downline_plugin(void)
{
    static const dln_plugin plugin = {
        .abi = DLN_PLUGIN_ABI,
        .struct_size = sizeof(dln_plugin),
        .name = "des-cbc",
        .summary = "DES or triple DES in CBC mode: broken, for old equipment only",
        .warning = "DES is broken and is here for old equipment; use aead instead",
        .format_version = 1,
        .capabilities = DLN_CAP_CHANNEL | DLN_CAP_KEEPS_RECORDS | DLN_CAP_ENCRYPTS,
        .options = options,
        .option_count = COUNT_OF(options),
        .encode = {DLN_INPUT_RECORD, open_coder, encode, close_coder},
        .decode = {DLN_INPUT_RECORD, open_coder, decode, close_coder},
        .keygen = keygen,
    };
    return &plugin;
}
