/* The store, the remote's files and the protocol of release 1.0: see tests/golden/host. */
#include "fleet.h"

#include <glob.h>
#include <sodium.h>
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#define GOLDEN "tests/golden/host/"
#define RELEASE(version)                                                                           \
    "#!/bin/sh\n# A program for the golden store.\necho \"version " version "\"\n"

/* With a NUL past its end. */
static buffer read_text(const char *path)
{
    buffer text = read_file(path);
    dln_error error;
    assert_int_equal(buffer_append(&text, "", 1, &error), DLN_OK);
    text.size--;
    return text;
}

static buffer from_hex(const char *text, size_t length)
{
    buffer bytes = {0};
    dln_error error;
    assert_int_equal(buffer_reserve(&bytes, length, &error), DLN_OK);
    assert_int_equal(sodium_hex2bin(bytes.data, length, text, length, " \n", &bytes.size, NULL), 0);
    return bytes;
}

static void run_sql(const char *path, const char *sql)
{
    sqlite3 *database = NULL;
    assert_int_equal(sqlite3_open(path, &database), SQLITE_OK);
    assert_int_equal(sqlite3_exec(database, sql, NULL, NULL, NULL), SQLITE_OK);
    sqlite3_close(database);
}

static void restore(const file_path *folder, const char *source)
{
    file_path target = path_in(folder, source + strlen(GOLDEN));
    char *ending = strrchr(target.text, '.');
    buffer text = read_text(source);
    if (ending && strcmp(ending, ".sql") == 0) {
        memcpy(ending, ".db", sizeof ".db");
        run_sql(target.text, (const char *)text.data);
    } else if (ending && strcmp(ending, ".hex") == 0) {
        buffer bytes = from_hex((const char *)text.data, text.size);
        *ending = '\0';
        write_file(target.text, buffer_bytes(&bytes));
        buffer_free(&bytes);
    } else {
        write_file(target.text, buffer_bytes(&text));
    }
    buffer_free(&text);
}

static int open_golden(void **state)
{
    fleet *self = *state = calloc(1, sizeof *self);
    dln_error error;
    glob_t found;
    assert_non_null(self);
    assert_int_equal(folder_path(scratch_path("").text, &self->folder, &error), DLN_OK);
    assert_int_equal(glob(GOLDEN "{*,*/*,*/*/*}", GLOB_BRACE | GLOB_MARK, NULL, &found), 0);
    for (size_t i = 0; i < found.gl_pathc; i++) {
        const char *source = found.gl_pathv[i];
        if (source[strlen(source) - 1] == '/')
            assert_int_equal(mkdir(path_in(&self->folder, source + strlen(GOLDEN)).text, 0700), 0);
        else
            restore(&self->folder, source);
    }
    globfree(&found);
    if (service_open(&self->host, path_in(&self->folder, "store").text, &error) != DLN_OK)
        fail_msg("%s", error.message);
    return 0;
}

static void its_remotes_stand_as_they_did(void **state)
{
    fleet *all = *state;
    assert_state(all, "current", "current");
    assert_state(all, "declined", "declined");
    assert_state(all, "rolled-back", "rolled back");
    assert_state(all, "revoked", "revoked");
    assert_state(all, "unseen", "never seen");
    const standing tester = fleet_standing(all, "tester");
    assert_string_equal(tester.version.text, "2.0");
    assert_string_equal(tester.whole_because.text, "file missing");
}

static void its_remote_gets_its_stored_patch(void **state)
{
    fleet *all = *state;
    const file_path program = path_in(&all->folder, "current");
    write_file(program.text, TEXT(RELEASE("1")));
    assert_int_equal(fleet_meet(all, "current", NULL).remote_status, DLN_OK);
    buffer updated = read_file(program.text);
    assert_bytes_equal(buffer_bytes(&updated), TEXT(RELEASE("2")));
    buffer_free(&updated);
    assert_int_equal(fleet_count(all, "SELECT max(rowid) FROM patch"), 2);
}

static void its_journal_reads(void **state)
{
    journal record;
    dln_error error;
    assert_int_equal(journal_read(&record, GOLDEN "journal", &error), DLN_OK);
    assert_string_equal(record.product.text, PRODUCT);
    assert_int_equal(record.floor,
                     fleet_count(*state, "SELECT serial FROM release WHERE version = '1.2'"));
}

static dln_status next_line(void *context, unsigned seconds, buffer *result, dln_error *error)
{
    (void)seconds, (void)error;
    const char **at = context;
    const size_t length = strcspn(*at, "\n");
    buffer_free(result);
    *result = from_hex(*at + 1, length - 1);
    *at += length + 1;
    return DLN_OK;
}

static void its_sign_on_opens(void **state)
{
    static const message_type types[] = {MESSAGE_KNOCK,  MESSAGE_CHALLENGE, MESSAGE_STATE,
                                         MESSAGE_OFFER,  MESSAGE_ACCEPT,    MESSAGE_DATA,
                                         MESSAGE_REPORT, MESSAGE_NOTED};
    fleet *all = *state;
    profile who;
    fleet_profile(all, "current", &who);
    const exchange_keys own = exchange_keys_from(&who.key);
    buffer text = read_text(GOLDEN "sign-on.txt");
    const char *at = (const char *)text.data;
    session host = {.carrier = {NULL, next_line, &at}};
    session guest = host;

    message heard[COUNT_OF(types)];
    dln_error error;
    for (size_t i = 0; i < COUNT_OF(types); i++) {
        assert_int_equal(session_receive(*at == '>' ? &host : &guest, 0, &heard[i], &error),
                         DLN_OK);
        assert_int_equal(heard[i].type, types[i]);
        if (types[i] != MESSAGE_CHALLENGE)
            continue;
        session_agree(&host, ROLE_HOST, &all->host.keys.exchange, &own.public_key, &heard[0],
                      &heard[1], &error);
        session_agree(&guest, ROLE_REMOTE, &own, &who.host_key, &heard[0], &heard[1], &error);
    }
    assert_int_equal(session_verify(&guest, &heard[3].offer, &who.release_key, &error), DLN_OK);
    session_end(&host);
    session_end(&guest);
    buffer_free(&text);
    profile_free(&who);
}

static void a_later_schema_is_refused(void **state)
{
    fleet *all = *state;
    store other;
    dln_error error;
    fleet_count(all, "PRAGMA user_version = 2");
    assert_int_equal(store_open(&other, all->host.store.folder.text, &error), DLN_UNSUPPORTED);
    assert_contains(error.message, "the schema has version 2");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(its_remotes_stand_as_they_did),
        cmocka_unit_test(its_remote_gets_its_stored_patch),
        cmocka_unit_test(its_journal_reads),
        cmocka_unit_test(its_sign_on_opens),
        cmocka_unit_test(a_later_schema_is_refused),
    };
    return cmocka_run_group_tests(tests, open_golden, fleet_teardown);
}
