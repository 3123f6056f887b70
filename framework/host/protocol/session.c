#include "host/protocol/session.h"

#include <sodium.h>

typedef struct nonce {
    uint8_t bytes[crypto_aead_chacha20poly1305_ietf_NPUBBYTES];
} nonce;

_Static_assert(SEAL_SIZE == crypto_aead_chacha20poly1305_ietf_ABYTES, "the tag's size");
_Static_assert(SIGNATURE_SIZE == crypto_sign_BYTES, "the signature's size");

static bits256 session_key(const bits256 *shared, const bits256 *id)
{
    bits256 derived;
    crypto_generichash(derived.bytes, sizeof derived.bytes, id->bytes, sizeof id->bytes,
                       shared->bytes, sizeof shared->bytes);
    return derived;
}

dln_status session_agree(session *self, role side, const exchange_keys *own, const bits256 *peer,
                         const message *knocked, const message *challenged, dln_error *error)
{
    self->bytes.size = 0;
    TRY(message_write(knocked, &self->bytes, error));
    TRY(message_write(challenged, &self->bytes, error));
    self->id = sha256_of(buffer_bytes(&self->bytes));

    bits256 inward;
    bits256 outward;
    if ((side == ROLE_HOST ? crypto_kx_server_session_keys : crypto_kx_client_session_keys)(
            inward.bytes, outward.bytes, own->public_key.bytes, own->secret_key.bytes,
            peer->bytes) != 0)
        return error_set(error, DLN_USAGE, "the other end's public key is not a valid one");
    self->receive_key = session_key(&inward, &self->id);
    self->send_key = session_key(&outward, &self->id);
    self->has_keys = true;
    sodium_memzero(&inward, sizeof inward);
    sodium_memzero(&outward, sizeof outward);
    return DLN_OK;
}

/* Counting the messages refuses any that is dropped, repeated or out of order. */
static nonce next_nonce(uint64_t *count)
{
    nonce result = {0};
    store_le64(result.bytes, (*count)++);
    return result;
}

/* In place. The type stays in the clear, as associated data. */
static dln_status seal(session *self, dln_error *error)
{
    if (!self->has_keys)
        return error_set(error, DLN_USAGE, "a message cannot be sealed before the sign-on");
    TRY(buffer_reserve(&self->bytes, SEAL_SIZE, error));
    uint8_t *type = self->bytes.data;
    const nonce once = next_nonce(&self->sent_count);
    crypto_aead_chacha20poly1305_ietf_encrypt(type + 1, NULL, type + 1, self->bytes.size - 1, type,
                                              1, NULL, once.bytes, self->send_key.bytes);
    self->bytes.size += SEAL_SIZE;
    return DLN_OK;
}

static dln_status unseal(session *self, dln_error *error)
{
    uint8_t *type = self->bytes.data;
    const nonce once = next_nonce(&self->received_count);
    if (!self->has_keys || crypto_aead_chacha20poly1305_ietf_decrypt(
                               type + 1, NULL, NULL, type + 1, self->bytes.size - 1, type, 1,
                               once.bytes, self->receive_key.bytes) != 0)
        return error_set(error, DLN_CORRUPT,
                         "a message is forged, replayed or sealed with another key");
    self->bytes.size -= SEAL_SIZE;
    return DLN_OK;
}

dln_status session_send(session *self, const message *sent, dln_error *error)
{
    self->bytes.size = 0;
    TRY(message_write(sent, &self->bytes, error));
    if (message_is_sealed(sent->type))
        TRY(seal(self, error));
    return self->carrier.send(self->carrier.context, buffer_bytes(&self->bytes), error);
}

dln_status session_receive(session *self, unsigned seconds, message *result, dln_error *error)
{
    self->bytes.size = 0;
    TRY(self->carrier.receive(self->carrier.context, seconds, &self->bytes, error));
    if (self->bytes.size > 0 && message_is_sealed(self->bytes.data[0]))
        TRY(unseal(self, error));
    return message_read(buffer_bytes(&self->bytes), result, error);
}

/* What is signed: the digest of the session's id and the OFFER up to its signature. */
static dln_status offer_digest(const session *self, const offer *offered, bits256 *digest,
                               dln_error *error)
{
    buffer bytes = {0};
    dln_status status = buffer_append(&bytes, &self->id, sizeof self->id, error);
    if (status == DLN_OK)
        status = message_write(&(message){MESSAGE_OFFER, .offer = *offered}, &bytes, error);
    if (status == DLN_OK)
        *digest = sha256_of((dln_bytes){bytes.data, bytes.size - SIGNATURE_SIZE});
    buffer_free(&bytes);
    return status;
}

dln_status session_sign(const session *self, offer *offered, const signing_keys *keys,
                        dln_error *error)
{
    bits256 digest;
    TRY(offer_digest(self, offered, &digest, error));
    crypto_sign_detached(offered->signature, NULL, digest.bytes, sizeof digest.bytes,
                         keys->secret_key);
    return DLN_OK;
}

dln_status session_verify(const session *self, const offer *offered, const bits256 *public_key,
                          dln_error *error)
{
    bits256 digest;
    TRY(offer_digest(self, offered, &digest, error));
    if (crypto_sign_verify_detached(offered->signature, digest.bytes, sizeof digest.bytes,
                                    public_key->bytes) != 0)
        return error_set(error, DLN_CORRUPT, "the offer is not signed with the host's release key");
    return DLN_OK;
}

void session_end(session *self)
{
    const carrier kept = self->carrier;
    buffer_free(&self->bytes);
    sodium_memzero(self, sizeof *self);
    self->carrier = kept;
}
