#include "host/server/visit.h"

#include <inttypes.h>
#include <poll.h>
#include <sodium.h>
#include <stdio.h>
#include <unistd.h>

#include "base/machine.h"
#include "host/store/deliveries.h"
#include "io/input.h"

/* Enough for a person to answer, or for the slowest patch and health check together. */
enum { REMOTE_SECONDS = 30 * 60 };

/* How often a remote hears that its patch is still being made. */
enum { WAIT_SECONDS = 5 };

/* A piece is the unit of resuming, and each costs a round trip. They start small, and grow while
 * the line carries them quickly. */
enum { FIRST_PIECE = 8 * 1024, QUICK_PIECE_SECONDS = 2 };

typedef struct visit {
    const visitor *visitor;
    store *store;
    session talk;
    remote who;
    remote_state state;
    delivery plan;
    patch download;
    uint64_t silent_since;
    summary *account;
} visit;

static void tell(visit *self, const char *format, ...) DLN_PRINTF(2, 3);

/* Adds to the line for the log. */
static void tell(visit *self, const char *format, ...)
{
    char *text = self->account->text;
    const size_t used = strlen(text);
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(text + used, sizeof self->account->text - used, format, arguments);
    va_end(arguments);
}

/* By now the outcome is settled, and a failure may only mean a lost acknowledgement. */
static void say_last(visit *self, const message *last)
{
    dln_error ignored;
    (void)session_send(&self->talk, last, &ignored);
}

static dln_status deny(visit *self, uint64_t denial, const char *cause, dln_error *error)
{
    say_last(self, &(message){MESSAGE_DENIED, .denial = denial});
    return error_set(error, DLN_CORRUPT, "denied: %s", cause);
}

/* `error` holds the cause, which the remote gets too. */
static dln_status refuse(visit *self, dln_error *error)
{
    const report refusal = {VERDICT_FAILED, note_from(error->message)};
    dln_error ignored;
    if (self->plan.id != 0)
        (void)delivery_settle(self->store, &self->plan, &refusal, &ignored);
    say_last(self, &(message){MESSAGE_REFUSED, .refusal = refusal.note});
    return error_prefix(error, "refused");
}

/* Only the holder of the remote's key, and only now, can seal a STATE under this challenge. */
static dln_status identify(visit *self, const message *knocked, dln_error *error)
{
    if (knocked->type != MESSAGE_KNOCK)
        return message_unexpected(knocked, error);
    if (knocked->knock.version != PROTOCOL_VERSION)
        return deny(self, DENIED_VERSION, "another version of the protocol", error);
    TRY(remote_find(self->store, knocked->knock.remote, &self->who, error));
    if (self->who.id == 0)
        return deny(self, DENIED_KEY, "no such remote", error);
    tell(self, "%s: ", self->who.name.text);

    message challenged = {.type = MESSAGE_CHALLENGE};
    randombytes_buf(challenged.challenge.nonce, sizeof challenged.challenge.nonce);
    TRY(session_agree(&self->talk, ROLE_HOST, &self->visitor->service->keys.exchange,
                      &self->who.public_key, knocked, &challenged, error));
    TRY(session_send(&self->talk, &challenged, error));

    message stated;
    const dln_status status =
        session_receive(&self->talk, self->visitor->proof_seconds, &stated, error);
    if (status == DLN_CORRUPT || (status == DLN_OK && stated.type != MESSAGE_STATE))
        return deny(self, DENIED_KEY, "a wrong key or a replay", error);
    TRY(status);
    self->state = stated.state;
    if (self->visitor->proven)
        self->visitor->proven(self->visitor->context);
    return DLN_OK;
}

static uint64_t seconds_since(uint64_t nanoseconds)
{
    return (machine_nanoseconds() - nanoseconds) / 1000000000;
}

static dln_status keep_waiting(void *context, dln_error *error)
{
    visit *self = context;
    if (poll(&(struct pollfd){self->visitor->stop_fd, POLLIN, 0}, 1, 0) > 0)
        return error_set(error, DLN_SYSTEM, "the host is stopping");
    if (seconds_since(self->silent_since) < WAIT_SECONDS)
        return DLN_OK;
    self->silent_since = machine_nanoseconds();
    return session_send(&self->talk, &(message){.type = MESSAGE_WAIT}, error);
}

static bool sends_patch(const visit *self)
{
    return self->plan.whole_because.text[0] == '\0';
}

static dln_status fetch(visit *self, dln_error *failure, dln_error *error)
{
    patch_ends ends = {.new_sha256 = self->plan.due.sha256};
    if (sends_patch(self))
        ends.old_sha256 = self->state.sha256;
    return workshop_get(self->visitor->service->workshop, &ends, (heartbeat){keep_waiting, self},
                        &self->download, failure, error);
}

static dln_status find_download(visit *self, dln_error *error)
{
    dln_error failure = {0};
    self->silent_since = machine_nanoseconds();
    TRY(fetch(self, &failure, error));
    if (self->download.size == 0 && sends_patch(self)) {
        tell(self, "no patch (%s), ", note_from(failure.message).text);
        TRY(delivery_fall_back(self->store, &self->plan, WHOLE_NO_PATCH, error));
        TRY(fetch(self, &failure, error));
    }
    if (self->download.size == 0) {
        *error = failure;
        return refuse(self, error);
    }
    if (sends_patch(self))
        tell(self, "patch");
    else
        tell(self, "whole program (%s)", self->plan.whole_because.text);
    tell(self, " of %" PRIu64 " bytes, ", self->download.size);
    return DLN_OK;
}

static dln_status make_offer(visit *self, dln_error *error)
{
    const release *due = &self->plan.due;
    message offered = {MESSAGE_OFFER, .offer = {.product = due->product,
                                                .version = due->version,
                                                .serial = due->serial,
                                                .size = due->size,
                                                .sha256 = due->sha256,
                                                .download_size = self->download.size,
                                                .download_sha256 = self->download.sha256}};
    offered.offer.flags = (sends_patch(self) ? OFFER_PATCH : 0U) |
                          (due->is_executable ? OFFER_EXECUTABLE : 0U) |
                          (due->is_rollback ? OFFER_ROLLBACK : 0U);
    TRY(session_sign(&self->talk, &offered.offer, &self->visitor->service->keys.signing, error));
    return session_send(&self->talk, &offered, error);
}

/* Each piece is counted before it leaves, so the ledger knows of a delivery that the remote
 * finishes after the host has died. */
static dln_status send_pieces(visit *self, input *file, uint64_t left, buffer *piece,
                              dln_error *error)
{
    if (left == 0)
        return delivery_count(self->store, &self->plan, 0, error);
    for (size_t limit = FIRST_PIECE; left > 0;) {
        const size_t wanted = (size_t)MIN(limit, left);
        size_t size = 0;
        TRY(buffer_reserve(piece, wanted, error));
        TRY(input_read(file, piece->data, wanted, &size, error));
        if (size == 0)
            return error_set(error, DLN_SYSTEM, "%s: the file has shrunk", file->name);
        TRY(delivery_count(self->store, &self->plan, size, error));

        const uint64_t began = machine_nanoseconds();
        TRY(session_send(&self->talk, &(message){MESSAGE_DATA, .data = {piece->data, size}},
                         error));
        if (seconds_since(began) < QUICK_PIECE_SECONDS)
            limit = MIN(2 * limit, MAX_DATA);
        left -= size;
    }
    return DLN_OK;
}

static dln_status send_download(visit *self, uint64_t offset, dln_error *error)
{
    if (offset > self->download.size)
        return error_set(error, DLN_CORRUPT, "the remote asks for more than was offered");
    if (offset > 0)
        tell(self, "resumed at %" PRIu64 ", ", offset);

    const file_path path = store_file(self->store, SHELF_PATCHES, &self->download.sha256);
    input file = {0};
    buffer piece = {0};
    dln_status status = input_open(&file, path.text, error);
    if (status == DLN_OK && lseek(file.fd, (off_t)offset, SEEK_SET) < 0)
        status = error_system(error, "%s", path.text);
    if (status == DLN_OK)
        status = send_pieces(self, &file, self->download.size - offset, &piece, error);
    buffer_free(&piece);
    input_close(&file);
    return status;
}

static dln_status take_report(visit *self, const report *reported, dln_error *error)
{
    static const char *const words[VERDICT_COUNT] = {
        [VERDICT_INSTALLED] = OUTCOME_INSTALLED, [VERDICT_POSTPONED] = OUTCOME_OFFERED,
        [VERDICT_DECLINED] = OUTCOME_DECLINED,   [VERDICT_FAILED] = OUTCOME_FAILED,
        [VERDICT_UNUSABLE] = OUTCOME_FAILED,     [VERDICT_ROLLED_BACK] = OUTCOME_ROLLED_BACK,
    };
    TRY(delivery_settle(self->store, &self->plan, reported, error));
    if (reported->verdict == VERDICT_FAILED)
        patch_discard_if_damaged(self->store, &self->download);
    if (reported->verdict == VERDICT_UNUSABLE && sends_patch(self))
        TRY(delivery_fall_back(self->store, &self->plan, WHOLE_BAD_PATCH, error));
    tell(self, "%s%s%s", words[reported->verdict], reported->note.text[0] ? ": " : "",
         reported->note.text);
    say_last(self, &(message){.type = MESSAGE_NOTED});
    return DLN_OK;
}

static dln_status deliver(visit *self, dln_error *error)
{
    const delivery *plan = &self->plan;
    if (plan->held.serial != 0)
        tell(self, "%s ", plan->held.version.text);
    tell(self, "-> %s, ", plan->due.version.text);
    if (plan->is_downgrade) {
        error_format(error, DLN_CORRUPT,
                     "%s is newer than %s, which is not published as a rollback",
                     plan->held.version.text, plan->due.version.text);
        return refuse(self, error);
    }
    TRY(find_download(self, error));
    TRY(make_offer(self, error));

    message answer;
    TRY(session_receive(&self->talk, REMOTE_SECONDS, &answer, error));
    if (answer.type == MESSAGE_ACCEPT) {
        TRY(send_download(self, answer.accept_offset, error));
        TRY(session_receive(&self->talk, REMOTE_SECONDS, &answer, error));
    }
    if (answer.type != MESSAGE_REPORT)
        return message_unexpected(&answer, error);
    return take_report(self, &answer.report, error);
}

static dln_status converse(visit *self, const message *knocked, dln_error *error)
{
    TRY(identify(self, knocked, error));
    const char *product = self->state.product.text;
    if (self->who.is_revoked) {
        error_format(error, DLN_CORRUPT, "%s is revoked", self->who.name.text);
        return refuse(self, error);
    }
    TRY(delivery_plan(self->store, &self->who, &self->state, &self->plan, error));
    if (self->plan.due.serial == 0) {
        error_format(error, DLN_CORRUPT, "no release of %s is published for %s", product,
                     self->who.name.text);
        return refuse(self, error);
    }
    tell(self, "%s ", product);
    if (self->plan.id != 0)
        return deliver(self, error);

    tell(self, "%s, up to date", self->plan.due.version.text);
    say_last(self, &(message){MESSAGE_CURRENT, .current_serial = self->plan.due.serial});
    return DLN_OK;
}

dln_status visit_serve(const visitor *self, summary *account)
{
    account->text[0] = '\0';
    visit current = {.visitor = self,
                     .store = &self->service->store,
                     .talk = {.carrier = self->carrier},
                     .account = account};
    dln_error error = {0};
    message opening;
    dln_status status = session_receive(&current.talk, 0, &opening, &error);
    const bool is_heard = status != DLN_SYSTEM;
    if (status == DLN_OK)
        status = converse(&current, &opening, &error);
    if (status != DLN_OK && is_heard)
        tell(&current, "%s%s", status == DLN_SYSTEM ? "broken off: " : "",
             note_from(error.message).text);
    session_end(&current.talk);
    return status;
}
