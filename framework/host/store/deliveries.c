#include "host/store/deliveries.h"

#include <stdio.h>

static void set_whole_because(delivery *planned, const char *because)
{
    (void)snprintf(planned->whole_because.text, sizeof planned->whole_because.text, "%s", because);
}

/* Notes what the remote has. *ever_known tells whether that has ever been a release. */
static dln_status record_contact(store *self, const remote *who, const remote_state *state,
                                 const release *held, bool *ever_known, dln_error *error)
{
    const query upsert = {"INSERT INTO installation VALUES (?1, ?2, ?3, nullif(?4, 0), unixepoch())"
                          " ON CONFLICT DO UPDATE SET sha256 = ?3, last_contact = unixepoch(),"
                          " last_release = ifnull(excluded.last_release, last_release)"
                          " RETURNING last_release",
                          {SQL_NUMBER(who->id), SQL_TEXT(state->product.text),
                           SQL_BITS(&state->sha256), SQL_NUMBER(held->serial)}};
    uint64_t last_release = 0;
    TRY(ledger_number(self->ledger, &upsert, &last_release, error));
    *ever_known = last_release != 0;
    return DLN_OK;
}

/* Closes the deliveries whose reports never came. */
static dln_status settle_unreported(store *self, const remote *who, const remote_state *state,
                                    dln_error *error)
{
    const query installed = {
        "UPDATE delivery SET outcome = '" OUTCOME_INSTALLED "', updated_at = unixepoch()"
        " WHERE remote = ?1 AND outcome = '" OUTCOME_SENDING "'"
        " AND release IN (SELECT serial FROM release WHERE product = ?2 AND sha256 = ?3)",
        {SQL_NUMBER(who->id), SQL_TEXT(state->product.text), SQL_BITS(&state->sha256)}};
    const query rolled_back = {"UPDATE delivery SET outcome = '" OUTCOME_ROLLED_BACK "',"
                               " note = 'the health check failed', updated_at = unixepoch()"
                               " WHERE remote = ?1 AND release = ?2"
                               " AND outcome = '" OUTCOME_SENDING "'",
                               {SQL_NUMBER(who->id), SQL_NUMBER(state->rolled_back)}};
    TRY(ledger_run(self->ledger, &installed, error));
    return state->rolled_back ? ledger_run(self->ledger, &rolled_back, error) : DLN_OK;
}

static dln_status read_earlier(row *next, void *context, dln_error *error)
{
    (void)error;
    delivery *planned = context;
    planned->id = row_number(next);
    const char *because = row_text(next);
    if (strcmp(because, WHOLE_NO_PATCH) != 0) /* that one is worth another try */
        set_whole_because(planned, because);
    return DLN_OK;
}

/* Carries on with the remote's last delivery, if that was the same job and is unfinished. */
static dln_status open_delivery(store *self, const remote *who, const remote_state *state,
                                delivery *planned, dln_error *error)
{
    const query earlier = {
        "SELECT id, whole_because FROM delivery"
        " WHERE id = (SELECT max(id) FROM delivery WHERE remote = ?1 AND release = ?2)"
        " AND old_sha256 IS ?3 AND outcome != '" OUTCOME_INSTALLED "'",
        {SQL_NUMBER(who->id), SQL_NUMBER(planned->due.serial), SQL_BITS(&state->sha256)}};
    TRY(ledger_select(self->ledger, &earlier, read_earlier, planned, error));

    const query upsert = {
        "INSERT INTO delivery (id, remote, release, old_sha256, whole_because, outcome, updated_at)"
        " VALUES (nullif(?1, 0), ?2, ?3, ?4, ?5, '" OUTCOME_OFFERED "', unixepoch())"
        " ON CONFLICT DO UPDATE SET whole_because = ?5 RETURNING id",
        {SQL_NUMBER(planned->id), SQL_NUMBER(who->id), SQL_NUMBER(planned->due.serial),
         SQL_BITS(&state->sha256), SQL_TEXT(planned->whole_because.text)}};
    return ledger_number(self->ledger, &upsert, &planned->id, error);
}

static dln_status plan(store *self, const remote *who, const remote_state *state, delivery *planned,
                       dln_error *error)
{
    const query touch = {"UPDATE remote SET last_contact = unixepoch() WHERE id = ?1",
                         {SQL_NUMBER(who->id)}};
    TRY(ledger_run(self->ledger, &touch, error));
    TRY(release_due(self, &state->product, &who->group, &planned->due, error));
    if (planned->due.serial == 0)
        return DLN_OK;

    const bool is_current = bits256_equal(&state->sha256, &planned->due.sha256);
    if (is_current)
        planned->held = planned->due;
    else
        TRY(release_by_content(self, &state->product, &who->group, &state->sha256, &planned->held,
                               error));
    bool ever_known = false;
    TRY(record_contact(self, who, state, &planned->held, &ever_known, error));
    TRY(settle_unreported(self, who, state, error));
    if (is_current)
        return DLN_OK;

    if (bits256_is_zero(&state->sha256))
        set_whole_because(planned, WHOLE_MISSING);
    else if (planned->held.serial == 0)
        set_whole_because(planned, ever_known ? WHOLE_ALTERED : WHOLE_UNKNOWN);
    TRY(release_is_downgrade(self, &who->group, &planned->held, &planned->due,
                             &planned->is_downgrade, error));
    return open_delivery(self, who, state, planned, error);
}

dln_status delivery_plan(store *self, const remote *who, const remote_state *state,
                         delivery *result, dln_error *error)
{
    *result = (delivery){0};
    TRY(ledger_begin(self->ledger, error));
    return ledger_end(self->ledger, plan(self, who, state, result, error), error);
}

dln_status delivery_fall_back(store *self, delivery *planned, const char *because, dln_error *error)
{
    set_whole_because(planned, because);
    const query update = {"UPDATE delivery SET whole_because = ?2 WHERE id = ?1",
                          {SQL_NUMBER(planned->id), SQL_TEXT(because)}};
    return ledger_run(self->ledger, &update, error);
}

dln_status delivery_count(store *self, const delivery *planned, uint64_t bytes, dln_error *error)
{
    const query update = {"UPDATE delivery SET outcome = '" OUTCOME_SENDING "', note = NULL,"
                          " bytes_sent = bytes_sent + ?2, updated_at = unixepoch() WHERE id = ?1",
                          {SQL_NUMBER(planned->id), SQL_NUMBER(bytes)}};
    return ledger_run(self->ledger, &update, error);
}

static dln_status settle(store *self, const delivery *planned, const report *reported,
                         dln_error *error)
{
    static const char *const outcomes[VERDICT_COUNT] = {
        [VERDICT_INSTALLED] = OUTCOME_INSTALLED,     [VERDICT_DECLINED] = OUTCOME_DECLINED,
        [VERDICT_FAILED] = OUTCOME_FAILED,           [VERDICT_UNUSABLE] = OUTCOME_FAILED,
        [VERDICT_ROLLED_BACK] = OUTCOME_ROLLED_BACK,
    };
    const query close = {
        "UPDATE delivery SET outcome = ?2, note = ?3, updated_at = unixepoch() WHERE id = ?1",
        {SQL_NUMBER(planned->id), SQL_TEXT(outcomes[reported->verdict]),
         SQL_TEXT(reported->note.text)}};
    TRY(ledger_run(self->ledger, &close, error));
    if (reported->verdict != VERDICT_INSTALLED)
        return DLN_OK;

    const query install = {
        "UPDATE installation SET sha256 = ?3, last_release = ?4, last_contact = unixepoch()"
        " WHERE remote = (SELECT remote FROM delivery WHERE id = ?1) AND product = ?2",
        {SQL_NUMBER(planned->id), SQL_TEXT(planned->due.product.text),
         SQL_BITS(&planned->due.sha256), SQL_NUMBER(planned->due.serial)}};
    return ledger_run(self->ledger, &install, error);
}

dln_status delivery_settle(store *self, const delivery *planned, const report *reported,
                           dln_error *error)
{
    if (reported->verdict == VERDICT_POSTPONED) /* an earlier outcome still stands */
        return DLN_OK;
    TRY(ledger_begin(self->ledger, error));
    return ledger_end(self->ledger, settle(self, planned, reported, error), error);
}
