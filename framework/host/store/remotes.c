#include "host/store/remotes.h"

#include <sodium.h>

#include "host/remote/profile.h"

static dln_status add_remote(store *self, const label *group, profile *issued, const char *path,
                             dln_error *error)
{
    const bits256 public_key = exchange_keys_from(&issued->key).public_key;
    const query insert = {
        "INSERT INTO remote (name, group_name, public_key, enrolled_at)"
        " VALUES (?1, ?2, ?3, unixepoch()) ON CONFLICT (name) DO UPDATE"
        " SET group_name = ?2, public_key = ?3, enrolled_at = unixepoch(), revoked_at = NULL"
        " WHERE revoked_at IS NOT NULL RETURNING id",
        {SQL_TEXT(issued->name.text), SQL_TEXT(group->text), SQL_BITS(&public_key)}};
    TRY(ledger_number(self->ledger, &insert, &issued->id, error));
    if (issued->id == 0)
        return error_set(error, DLN_USAGE,
                         "%s is already enrolled; to give it a new key or group, revoke it first",
                         issued->name.text);
    return profile_write(issued, path_in(&self->folder, STORE_PIPELINE).text, path, error);
}

dln_status remote_enroll(store *self, const label *name, const label *group, const char *path,
                         dln_error *error)
{
    host_keys keys;
    TRY(store_read_keys(self, &keys, error));
    profile issued = {.name = *name,
                      .key = seed_new(),
                      .host_key = keys.exchange.public_key,
                      .release_key = keys.signing.public_key};
    sodium_memzero(&keys, sizeof keys);

    /* One transaction, so that no remote is enrolled whose file could not be written. */
    dln_status status = ledger_begin(self->ledger, error);
    if (status == DLN_OK)
        status = ledger_end(self->ledger, add_remote(self, group, &issued, path, error), error);
    profile_free(&issued);
    return status;
}

dln_status remote_revoke(store *self, const label *name, dln_error *error)
{
    const query revoke = {"UPDATE remote SET revoked_at = ifnull(revoked_at, unixepoch())"
                          " WHERE name = ?1 RETURNING id",
                          {SQL_TEXT(name->text)}};
    uint64_t id = 0;
    TRY(ledger_number(self->ledger, &revoke, &id, error));
    if (id == 0)
        return error_set(error, DLN_USAGE, "%s: no remote is named %s", self->folder.text,
                         name->text);
    return DLN_OK;
}

static dln_status read_remote(row *next, void *context, dln_error *error)
{
    (void)error;
    remote *result = context;
    result->id = row_number(next);
    result->name = row_label(next);
    result->group = row_label(next);
    result->public_key = row_bits(next);
    result->is_revoked = row_number(next) != 0;
    return DLN_OK;
}

dln_status remote_find(store *self, uint64_t id, remote *result, dln_error *error)
{
    const query asked = {"SELECT id, name, group_name, public_key, revoked_at IS NOT NULL"
                         " FROM remote WHERE id = ?1",
                         {SQL_NUMBER(id)}};
    *result = (remote){0};
    return ledger_select(self->ledger, &asked, read_remote, result, error);
}
