#include "host/store/standing.h"

#include "host/store/deliveries.h"

typedef struct listing {
    store *store;
    buffer *rows;
} listing;

/* The state of a remote that does not have the due release, after the last attempt to bring it. */
static const char *state_after(const char *outcome)
{
    static const char *const setbacks[] = {OUTCOME_DECLINED, OUTCOME_FAILED, OUTCOME_ROLLED_BACK};
    for (size_t i = 0; i < COUNT_OF(setbacks); i++)
        if (strcmp(outcome, setbacks[i]) == 0)
            return setbacks[i];
    return "behind";
}

static dln_status read_last_delivery(row *next, void *context, dln_error *error)
{
    (void)error;
    standing *result = context;
    result->state = state_after(row_text(next));
    result->whole_because = row_label(next);
    result->note = note_from(row_text(next));
    return DLN_OK;
}

static dln_status read_bytes(row *next, void *context, dln_error *error)
{
    (void)error;
    standing *result = context;
    result->bytes_sent = row_number(next);
    const uint64_t installed = row_number(next);
    result->bytes_saved = installed - MIN(installed, result->bytes_sent);
    return DLN_OK;
}

static dln_status add_history(store *self, uint64_t remote_id, const release *due, standing *result,
                              dln_error *error)
{
    const query last = {"SELECT outcome, whole_because, note FROM delivery"
                        " WHERE remote = ?1 AND release = ?2 ORDER BY id DESC LIMIT 1",
                        {SQL_NUMBER(remote_id), SQL_NUMBER(due->serial)}};
    const query bytes = {"SELECT sum(bytes_sent), sum(size * (outcome = '" OUTCOME_INSTALLED "'))"
                         " FROM delivery JOIN release ON serial = delivery.release WHERE remote = "
                         "?1 AND product = ?2",
                         {SQL_NUMBER(remote_id), SQL_TEXT(result->product.text)}};
    TRY(ledger_select(self->ledger, &last, read_last_delivery, result, error));
    return ledger_select(self->ledger, &bytes, read_bytes, result, error);
}

static dln_status assess(store *self, uint64_t remote_id, standing *result, dln_error *error)
{
    release due;
    TRY(release_due(self, &result->product, &result->group, &due, error));
    result->due_version = due.version;
    result->state = result->last_contact ? "behind" : "never seen";
    TRY(add_history(self, remote_id, &due, result, error));

    if (result->last_contact && bits256_equal(&result->sha256, &due.sha256)) {
        result->state = "current";
        result->version = due.version;
        result->note = (note){0};
        return DLN_OK;
    }
    release held;
    TRY(release_by_content(self, &result->product, &result->group, &result->sha256, &held, error));
    result->version = held.version;
    return DLN_OK;
}

static dln_status read_standing(row *next, void *context, dln_error *error)
{
    const listing *list = context;
    standing result = {0};
    const uint64_t remote_id = row_number(next);
    const bool is_revoked = row_number(next) != 0;
    result.remote = row_label(next);
    result.group = row_label(next);
    result.product = row_label(next);
    result.sha256 = row_bits(next);
    result.last_contact = row_number(next);
    TRY(assess(list->store, remote_id, &result, error));
    if (is_revoked)
        result.state = "revoked";
    return buffer_append(list->rows, &result, sizeof result, error);
}

dln_status standing_list(store *self, buffer *rows, dln_error *error)
{
    /* A remote that may see no product still gets a row. */
    const query all = {
        .sql = "SELECT DISTINCT id, revoked_at IS NOT NULL, name, remote.group_name, seen.product,"
               " sha256, iif(seen.product IS NULL, remote.last_contact, installation.last_contact)"
               " FROM remote LEFT JOIN (SELECT DISTINCT product, group_name FROM release) AS seen"
               " ON seen.group_name IS NULL OR seen.group_name = remote.group_name"
               " LEFT JOIN installation"
               " ON installation.remote = id AND installation.product = seen.product"
               " ORDER BY name, seen.product"};
    return ledger_select(self->ledger, &all, read_standing, &(listing){self, rows}, error);
}
