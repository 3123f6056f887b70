#include "host/remote/update.h"

#include <errno.h>
#include <fcntl.h>
#include <sodium.h>
#include <sys/stat.h>
#include <unistd.h>

/* A host that is making a patch says WAIT well within this. */
enum { PATIENCE_SECONDS = 60 };

static dln_status denied(const update *self, const message *answer, dln_error *error)
{
    if (answer->denial == DENIED_VERSION)
        return error_set(error, DLN_UNSUPPORTED, "the host speaks another version of the protocol");
    return error_set(error, DLN_CORRUPT,
                     "the host does not accept the key of %s: it was enrolled elsewhere, or anew",
                     self->site->profile->name.text);
}

static dln_status sign_on(update *self, session *talk, dln_error *error)
{
    const site *place = self->site;
    message knocked = {MESSAGE_KNOCK, .knock = {PROTOCOL_VERSION, place->profile->id, {0}}};
    message challenged;
    randombytes_buf(knocked.knock.nonce, sizeof knocked.knock.nonce);
    TRY(session_send(talk, &knocked, error));
    TRY(session_receive(talk, PATIENCE_SECONDS, &challenged, error));
    if (challenged.type == MESSAGE_DENIED)
        return denied(self, &challenged, error);
    if (challenged.type != MESSAGE_CHALLENGE)
        return message_unexpected(&challenged, error);

    exchange_keys own = exchange_keys_from(&place->profile->key);
    const dln_status status = session_agree(talk, ROLE_REMOTE, &own, &place->profile->host_key,
                                            &knocked, &challenged, error);
    sodium_memzero(&own, sizeof own);
    TRY(status);

    const remote_state state = {place->journal.product, place->sha256, place->journal.rolled_back};
    return session_send(talk, &(message){MESSAGE_STATE, .state = state}, error);
}

static dln_status append(int fd, const char *path, dln_bytes data, dln_error *error)
{
    while (data.size > 0) {
        const ssize_t written = write(fd, data.data, data.size);
        if (written < 0)
            return error_system(error, "%s", path);
        data.data += written;
        data.size -= (size_t)written;
    }
    return DLN_OK;
}

/* Asks for what the file `fd` still lacks. A failure to store it is kept in *stored, and the rest
 * is read all the same, so that the host can be told. */
static dln_status gather(update *self, session *talk, int fd, const char *path, dln_error *stored,
                         dln_error *error)
{
    const uint64_t total = self->offer.download_size;
    const off_t present = lseek(fd, 0, SEEK_END);
    uint64_t done = MIN((uint64_t)MAX(present, 0), total);
    TRY(session_send(talk, &(message){MESSAGE_ACCEPT, .accept_offset = done}, error));

    while (done < total) {
        message piece;
        TRY(session_receive(talk, PATIENCE_SECONDS, &piece, error));
        if (piece.type != MESSAGE_DATA || piece.data.size > total - done)
            return message_unexpected(&piece, error);
        if (stored->status == DLN_OK)
            (void)append(fd, path, piece.data, stored);
        done += piece.data.size;
        if (self->progress)
            self->progress(done, total);
    }
    return DLN_OK;
}

/* No decoder sees a byte that the signature does not cover. */
static dln_status install(update *self, const char *path, dln_error *error)
{
    bits256 digest;
    TRY(sha256_of_file(path, &digest, error));
    if (bits256_equal(&digest, &self->offer.download_sha256))
        return site_install(self->site, &self->offer, &self->verdict, error);
    site_tidy(self->site, NULL);
    return error_set(error, DLN_CORRUPT, "the download is not the one that the host signed");
}

/* Returns a failure of the line. One of the remote's own goes to *trouble, to be reported. */
static dln_status take(update *self, session *talk, dln_error *trouble, dln_error *error)
{
    site_tidy(self->site, &self->offer);
    const file_path path = site_download_path(self->site, &self->offer);
    const int fd = open(path.text, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0600);
    if (fd < 0) {
        error_format_errno(trouble, "%s", path.text);
        return DLN_OK;
    }
    const dln_status status = gather(self, talk, fd, path.text, trouble, error);
    close(fd);
    if (status == DLN_OK && trouble->status == DLN_OK)
        trouble->status = install(self, path.text, trouble);
    return status;
}

static dln_status tell_host(const update *self, session *talk, const dln_error *trouble,
                            dln_error *error)
{
    const report outcome = {self->verdict, note_from(trouble->status ? trouble->message : "")};
    message answer;
    TRY(session_send(talk, &(message){MESSAGE_REPORT, .report = outcome}, error));
    TRY(session_receive(talk, PATIENCE_SECONDS, &answer, error));
    return answer.type == MESSAGE_NOTED ? DLN_OK : message_unexpected(&answer, error);
}

static dln_status consider(update *self, session *talk, dln_error *trouble, dln_error *error)
{
    const offer *offered = &self->offer;
    self->verdict = VERDICT_FAILED;
    if (offered->serial < self->site->journal.floor) {
        error_format(trouble, DLN_CORRUPT,
                     "%s %s is older than a release that this remote has had, and is refused; "
                     "to go back, the host must publish it with --rollback",
                     offered->product.text, offered->version.text);
        return DLN_OK;
    }
    const consent answer = self->ask(offered);
    if (answer == CONSENT_YES)
        return take(self, talk, trouble, error);
    self->verdict = answer == CONSENT_NO ? VERDICT_DECLINED : VERDICT_POSTPONED;
    return DLN_OK;
}

static dln_status handle_offer(update *self, session *talk, const offer *offered, dln_error *error)
{
    TRY(session_verify(talk, offered, &self->site->profile->release_key, error));
    if (strcmp(offered->product.text, self->site->journal.product.text) != 0)
        return error_set(error, DLN_CORRUPT, "the offer is for %s", offered->product.text);
    self->has_offer = true;
    self->offer = *offered;

    dln_error trouble = {0};
    TRY(consider(self, talk, &trouble, error));
    const dln_status told = tell_host(self, talk, &trouble, error);
    if (trouble.status != DLN_OK) {
        *error = trouble;
        return trouble.status;
    }
    return told == DLN_OK ? DLN_OK : error_prefix(error, "the host may not know the outcome yet");
}

static dln_status converse(update *self, session *talk, dln_error *error)
{
    message answer;
    TRY(sign_on(self, talk, error));
    do
        TRY(session_receive(talk, PATIENCE_SECONDS, &answer, error));
    while (answer.type == MESSAGE_WAIT);

    switch (answer.type) {
    case MESSAGE_DENIED:
        return denied(self, &answer, error);
    case MESSAGE_REFUSED:
        return error_set(error, DLN_CORRUPT, "the host refuses: %s", answer.refusal.text);
    case MESSAGE_CURRENT:
        self->is_current = true;
        return site_note_current(self->site, answer.current_serial, error);
    case MESSAGE_OFFER:
        return handle_offer(self, talk, &answer.offer, error);
    default:
        return message_unexpected(&answer, error);
    }
}

dln_status update_run(update *self, dln_error *error)
{
    session talk = {.carrier = self->carrier};
    const dln_status status = converse(self, &talk, error);
    session_end(&talk);
    return status;
}
