#include "host/store/releases.h"

#include <sys/stat.h>

#include "io/input.h"
#include "io/output.h"

/* In each of these ?1 is the product and ?2 the group. */
#define SELECT_RELEASE                                                                             \
    "SELECT serial, product, version, group_name, sha256, size, is_executable, is_rollback"        \
    " FROM release WHERE product = ?1"
#define IS_VISIBLE "(group_name IS NULL OR group_name IS ?2)"
#define LAST_ROLLBACK                                                                              \
    "SELECT ifnull(max(serial), 0) FROM release WHERE product = ?1 AND is_rollback "               \
    "AND " IS_VISIBLE

static dln_status read_release(row *next, void *context, dln_error *error)
{
    (void)error;
    release *result = context;
    result->serial = row_number(next);
    result->product = row_label(next);
    result->version = row_label(next);
    result->group = row_label(next);
    result->sha256 = row_bits(next);
    result->size = row_number(next);
    result->is_executable = row_number(next) != 0;
    result->is_rollback = row_number(next) != 0;
    return DLN_OK;
}

static dln_status find_release(store *self, const query *asked, release *result, dln_error *error)
{
    *result = (release){0};
    return ledger_select(self->ledger, asked, read_release, result, error);
}

dln_status release_due(store *self, const label *product, const label *group, release *result,
                       dln_error *error)
{
    const query asked = {SELECT_RELEASE " AND " IS_VISIBLE " AND serial >= (" LAST_ROLLBACK ")"
                                        " ORDER BY version COLLATE version DESC, serial DESC"
                                        " LIMIT 1",
                         {SQL_TEXT(product->text), SQL_TEXT(group->text)}};
    return find_release(self, &asked, result, error);
}

dln_status release_by_content(store *self, const label *product, const label *group,
                              const bits256 *sha256, release *result, dln_error *error)
{
    const query asked = {SELECT_RELEASE " AND sha256 = ?3"
                                        " ORDER BY " IS_VISIBLE " DESC, serial DESC LIMIT 1",
                         {SQL_TEXT(product->text), SQL_TEXT(group->text), SQL_BITS(sha256)}};
    return find_release(self, &asked, result, error);
}

dln_status release_is_downgrade(store *self, const label *group, const release *held,
                                const release *due, bool *result, dln_error *error)
{
    *result = false;
    if (held->serial == 0 || version_compare(held->version.text, due->version.text) <= 0)
        return DLN_OK;
    uint64_t last_rollback = 0;
    const query asked = {LAST_ROLLBACK, {SQL_TEXT(due->product.text), SQL_TEXT(group->text)}};
    TRY(ledger_number(self->ledger, &asked, &last_rollback, error));
    *result = last_rollback < held->serial;
    return DLN_OK;
}

/* No remote may see two files under one version. */
static dln_status check_version_is_free(store *self, const release *added, dln_error *error)
{
    const query asked = {SELECT_RELEASE " AND (?2 IS NULL OR " IS_VISIBLE ")"
                                        " AND version = ?3 COLLATE version AND sha256 != ?4",
                         {SQL_TEXT(added->product.text), SQL_TEXT(added->group.text),
                          SQL_TEXT(added->version.text), SQL_BITS(&added->sha256)}};
    release other;
    TRY(find_release(self, &asked, &other, error));
    if (other.serial != 0)
        return error_set(error, DLN_USAGE,
                         "%s %s is already published as another file; give this one a new version",
                         added->product.text, other.version.text);
    return DLN_OK;
}

/* The serial is at least the time, so a store that is restored from a backup does not hand out
 * serials that its remotes have passed. */
static dln_status insert_release(store *self, release *added, dln_error *error)
{
    const query asked = {"INSERT INTO release SELECT max(ifnull(max(serial), 0) + 1, unixepoch()),"
                         " ?1, ?2, ?3, ?4, ?5, ?6, ?7, unixepoch() FROM release RETURNING serial",
                         {SQL_TEXT(added->product.text), SQL_TEXT(added->version.text),
                          SQL_TEXT(added->group.text), SQL_BITS(&added->sha256),
                          SQL_NUMBER(added->size), SQL_NUMBER(added->is_executable),
                          SQL_NUMBER(added->is_rollback)}};
    return ledger_number(self->ledger, &asked, &added->serial, error);
}

/* Sets *is_new unless the group is due this very release already. */
static dln_status check_order(store *self, release *added, bool *is_new, dln_error *error)
{
    release due;
    TRY(check_version_is_free(self, added, error));
    TRY(release_due(self, &added->product, &added->group, &due, error));
    const int order = due.serial ? version_compare(added->version.text, due.version.text) : 1;
    if (order < 0 && !added->is_rollback)
        return error_set(error, DLN_USAGE,
                         "%s %s is older than %s, which is published; add --rollback to go back",
                         added->product.text, added->version.text, due.version.text);
    *is_new = order != 0 || added->is_rollback;
    added->serial = due.serial;
    return DLN_OK;
}

static dln_status record_release(store *self, release *added, dln_error *error)
{
    bool is_new = false;
    TRY(check_order(self, added, &is_new, error));
    return is_new ? insert_release(self, added, error) : DLN_OK;
}

static dln_status publish_file(store *self, release *added, const input *file, dln_error *error)
{
    added->sha256 = sha256_of(file->bytes);
    added->size = file->bytes.size;
    const bool is_piped = file->mode == OUTPUT_USUAL_MODE;
    added->is_executable = is_piped || (file->mode & S_IXUSR) != 0;

    /* The copy is slow, so it is made outside the transaction, once it seems to be wanted. */
    bool is_new = false;
    TRY(check_order(self, added, &is_new, error));
    TRY(store_put(self, SHELF_RELEASES, &added->sha256, file->bytes, error));
    TRY(ledger_begin(self->ledger, error));
    return ledger_end(self->ledger, record_release(self, added, error), error);
}

dln_status release_publish(store *self, release *added, const char *path, dln_error *error)
{
    input file = {0};
    dln_status status = input_open_whole(&file, path, error);
    if (status == DLN_OK)
        status = publish_file(self, added, &file, error);
    input_close(&file);
    return status;
}
