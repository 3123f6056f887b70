#include "host/store/ledger.h"

#include <inttypes.h>
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>

enum { APPLICATION_ID = 0x444C4E48 /* "DLNH" */, SCHEMA_VERSION = 1, BUSY_MILLISECONDS = 30000 };

/* docs/host.md explains each column. */
static const char schema[] =
    "CREATE TABLE remote (\n"
    "    id INTEGER PRIMARY KEY,\n"
    "    name TEXT NOT NULL UNIQUE,\n"
    "    group_name TEXT,\n"
    "    public_key TEXT NOT NULL,\n"
    "    enrolled_at INTEGER NOT NULL,\n"
    "    revoked_at INTEGER,\n"
    "    last_contact INTEGER);\n"
    "CREATE TABLE release (\n"
    "    serial INTEGER PRIMARY KEY,\n"
    "    product TEXT NOT NULL,\n"
    "    version TEXT NOT NULL,\n"
    "    group_name TEXT,\n"
    "    sha256 TEXT NOT NULL,\n"
    "    size INTEGER NOT NULL,\n"
    "    is_executable INTEGER NOT NULL,\n"
    "    is_rollback INTEGER NOT NULL,\n"
    "    published_at INTEGER NOT NULL);\n"
    "CREATE INDEX release_by_product ON release (product);\n"
    "CREATE TABLE patch (\n"
    "    old_sha256 TEXT,\n"
    "    new_sha256 TEXT NOT NULL,\n"
    "    sha256 TEXT NOT NULL,\n"
    "    size INTEGER NOT NULL,\n"
    "    made_at INTEGER NOT NULL);\n"
    "CREATE UNIQUE INDEX patch_by_ends ON patch (new_sha256, ifnull(old_sha256, ''));\n"
    "CREATE TABLE installation (\n"
    "    remote INTEGER NOT NULL REFERENCES remote,\n"
    "    product TEXT NOT NULL,\n"
    "    sha256 TEXT,\n"
    "    last_release INTEGER REFERENCES release,\n"
    "    last_contact INTEGER NOT NULL,\n"
    "    PRIMARY KEY (remote, product));\n"
    "CREATE TABLE delivery (\n"
    "    id INTEGER PRIMARY KEY,\n"
    "    remote INTEGER NOT NULL REFERENCES remote,\n"
    "    release INTEGER NOT NULL REFERENCES release,\n"
    "    old_sha256 TEXT,\n"
    "    whole_because TEXT,\n"
    "    outcome TEXT NOT NULL,\n"
    "    note TEXT,\n"
    "    bytes_sent INTEGER NOT NULL DEFAULT 0,\n"
    "    updated_at INTEGER NOT NULL);\n"
    "CREATE INDEX delivery_by_remote ON delivery (remote);\n";

struct ledger {
    sqlite3 *database; /* its recursive mutex guards each statement and each transaction */
    char path[];
};

struct row {
    sqlite3_stmt *statement;
    int column;
};

static dln_status check(const ledger *self, int code, dln_error *error)
{
    if (code == SQLITE_OK || code == SQLITE_DONE)
        return DLN_OK;
    const dln_status status =
        code == SQLITE_CORRUPT || code == SQLITE_NOTADB ? DLN_CORRUPT : DLN_SYSTEM;
    return error_set(error, status, "%s: %s", self->path, sqlite3_errmsg(self->database));
}

static dln_status execute(ledger *self, const char *script, dln_error *error)
{
    return check(self, sqlite3_exec(self->database, script, NULL, NULL, NULL), error);
}

static int collate_versions(void *unused, int a_size, const void *a, int b_size, const void *b)
{
    (void)unused;
    label left = {0};
    label right = {0};
    memcpy(left.text, a, (size_t)MIN(a_size, MAX_LABEL));
    memcpy(right.text, b, (size_t)MIN(b_size, MAX_LABEL));
    return version_compare(left.text, right.text);
}

/* Leaves *result to be closed, even on failure. */
static dln_status attach(const char *path, int flags, ledger **result, dln_error *error)
{
    ledger *self = *result = calloc(1, sizeof *self + strlen(path) + 1);
    if (!self)
        return error_no_memory(error);
    memcpy(self->path, path, strlen(path) + 1);

    flags |= SQLITE_OPEN_READWRITE | SQLITE_OPEN_FULLMUTEX;
    TRY(check(self, sqlite3_open_v2(path, &self->database, flags, NULL), error));
    sqlite3_busy_timeout(self->database, BUSY_MILLISECONDS);
    sqlite3_create_collation(self->database, "version", SQLITE_UTF8, NULL, collate_versions);
    return execute(self, "PRAGMA foreign_keys = ON", error);
}

static dln_status write_schema(ledger *self, dln_error *error)
{
    char stamp[96];
    (void)snprintf(stamp, sizeof stamp, "PRAGMA application_id = %d; PRAGMA user_version = %d",
                   APPLICATION_ID, SCHEMA_VERSION);
    TRY(execute(self, "BEGIN", error));
    TRY(execute(self, schema, error));
    TRY(execute(self, stamp, error));
    return execute(self, "COMMIT; PRAGMA journal_mode = WAL", error);
}

dln_status ledger_create(const char *path, dln_error *error)
{
    ledger *self = NULL;
    dln_status status = attach(path, SQLITE_OPEN_CREATE, &self, error);
    if (status == DLN_OK)
        status = write_schema(self, error);
    ledger_close(self);
    return status;
}

static dln_status check_schema(ledger *self, dln_error *error)
{
    uint64_t application = 0;
    uint64_t version = 0;
    TRY(ledger_number(self, &(query){.sql = "PRAGMA application_id"}, &application, error));
    TRY(ledger_number(self, &(query){.sql = "PRAGMA user_version"}, &version, error));
    if (application != APPLICATION_ID)
        return error_set(error, DLN_CORRUPT, "%s: not a Downline ledger", self->path);
    if (version != SCHEMA_VERSION)
        return error_set(error, DLN_UNSUPPORTED,
                         "%s: the schema has version %" PRIu64 ", and this release knows only %d",
                         self->path, version, SCHEMA_VERSION);
    return DLN_OK;
}

dln_status ledger_open(const char *path, ledger **result, dln_error *error)
{
    dln_status status = attach(path, 0, result, error);
    if (status == DLN_OK)
        status = check_schema(*result, error);
    if (status != DLN_OK) {
        ledger_close(*result);
        *result = NULL;
    }
    return status;
}

void ledger_close(ledger *self)
{
    if (self)
        sqlite3_close(self->database);
    free(self);
}

dln_status ledger_defer_syncs(ledger *self, dln_error *error)
{
    return execute(self, "PRAGMA synchronous = NORMAL", error);
}

dln_status ledger_begin(ledger *self, dln_error *error)
{
    sqlite3_mutex_enter(sqlite3_db_mutex(self->database));
    const dln_status status = execute(self, "BEGIN IMMEDIATE", error);
    if (status != DLN_OK)
        sqlite3_mutex_leave(sqlite3_db_mutex(self->database));
    return status;
}

dln_status ledger_end(ledger *self, dln_status status, dln_error *error)
{
    if (status == DLN_OK)
        status = execute(self, "COMMIT", error);
    if (status != DLN_OK)
        sqlite3_exec(self->database, "ROLLBACK", NULL, NULL, NULL);
    sqlite3_mutex_leave(sqlite3_db_mutex(self->database));
    return status;
}

static int bind_parameter(sqlite3_stmt *statement, int index, const parameter *value)
{
    if (!value->text && !value->bits)
        return sqlite3_bind_int64(statement, index, (sqlite3_int64)value->number);
    if (value->text && value->text[0])
        return sqlite3_bind_text(statement, index, value->text, -1, SQLITE_STATIC);
    if (value->text || bits256_is_zero(value->bits))
        return sqlite3_bind_null(statement, index);
    char *hex = sqlite3_mprintf("%s", bits256_hex(value->bits).text);
    return hex ? sqlite3_bind_text(statement, index, hex, -1, sqlite3_free) : SQLITE_NOMEM;
}

static dln_status step_through(ledger *self, sqlite3_stmt *statement, const query *asked,
                               row_reader *read, void *context, dln_error *error)
{
    for (int i = 0; i < sqlite3_bind_parameter_count(statement); i++)
        TRY(check(self, bind_parameter(statement, i + 1, &asked->parameters[i]), error));

    int code = sqlite3_step(statement);
    for (; code == SQLITE_ROW; code = sqlite3_step(statement))
        TRY(read(&(row){statement, 0}, context, error));
    return check(self, code, error);
}

dln_status ledger_select(ledger *self, const query *asked, row_reader *read, void *context,
                         dln_error *error)
{
    sqlite3_stmt *statement = NULL;
    sqlite3_mutex_enter(sqlite3_db_mutex(self->database));
    dln_status status =
        check(self, sqlite3_prepare_v2(self->database, asked->sql, -1, &statement, NULL), error);
    if (status == DLN_OK)
        status = step_through(self, statement, asked, read, context, error);
    sqlite3_finalize(statement);
    sqlite3_mutex_leave(sqlite3_db_mutex(self->database));
    return status;
}

static dln_status read_number(row *next, void *context, dln_error *error)
{
    (void)error;
    *(uint64_t *)context = row_number(next);
    return DLN_OK;
}

dln_status ledger_number(ledger *self, const query *asked, uint64_t *result, dln_error *error)
{
    *result = 0;
    return ledger_select(self, asked, read_number, result, error);
}

dln_status ledger_run(ledger *self, const query *asked, dln_error *error)
{
    uint64_t ignored = 0;
    return ledger_number(self, asked, &ignored, error);
}

uint64_t row_number(row *self)
{
    return (uint64_t)sqlite3_column_int64(self->statement, self->column++);
}

const char *row_text(row *self)
{
    const unsigned char *text = sqlite3_column_text(self->statement, self->column++);
    return text ? (const char *)text : "";
}

label row_label(row *self)
{
    label result = {0};
    (void)snprintf(result.text, sizeof result.text, "%s", row_text(self));
    return result;
}

bits256 row_bits(row *self)
{
    bits256 result = {0};
    (void)bits256_parse(row_text(self), &result);
    return result;
}
