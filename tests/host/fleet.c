#include "fleet.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "host/store/releases.h"
#include "host/store/remotes.h"

enum { PROGRAM_SIZE = 20000 };

int fleet_setup(void **state)
{
    static unsigned made;
    char name[32];
    (void)snprintf(name, sizeof name, "fleet%u", made++);
    fleet *self = *state = calloc(1, sizeof *self);
    dln_error error;
    assert_non_null(self);
    assert_int_equal(folder_path(scratch_path(name).text, &self->folder, &error), DLN_OK);
    assert_int_equal(mkdir(self->folder.text, 0700), 0);

    const file_path root = path_in(&self->folder, "store");
    if (store_create(root.text, &error) != DLN_OK ||
        service_open(&self->host, root.text, &error) != DLN_OK)
        fail_msg("%s", error.message);
    return 0;
}

int fleet_teardown(void **state)
{
    fleet *self = *state;
    service_close(&self->host);
    free(self);
    return 0;
}

label label_of(const char *text)
{
    label result = {0};
    (void)snprintf(result.text, sizeof result.text, "%s", text);
    return result;
}

buffer fleet_program(unsigned version)
{
    buffer program = random_bytes(1, PROGRAM_SIZE);
    for (size_t i = 1; i <= version; i++)
        program.data[i * 997] ^= 0xFF;
    return program;
}

bits256 fleet_digest(unsigned version)
{
    buffer program = fleet_program(version);
    const bits256 sha256 = sha256_of(buffer_bytes(&program));
    buffer_free(&program);
    return sha256;
}

file_path fleet_release_path(fleet *self, unsigned version)
{
    const bits256 sha256 = fleet_digest(version);
    return store_file(&self->host.store, SHELF_RELEASES, &sha256);
}

void fleet_give(fleet *self, const char *name, unsigned version)
{
    const file_path path = path_in(&self->folder, name);
    buffer program = fleet_program(version);
    (void)unlink(path.text);
    if (version != 0)
        write_file(path.text, buffer_bytes(&program));
    buffer_free(&program);
}

void fleet_publish(fleet *self, unsigned version, const char *group, bool is_rollback)
{
    release added = {
        .product = label_of(PRODUCT), .group = label_of(group), .is_rollback = is_rollback};
    (void)snprintf(added.version.text, sizeof added.version.text, "1.%u", version);
    fleet_give(self, "upload", version);
    dln_error error;
    if (release_publish(&self->host.store, &added, path_in(&self->folder, "upload").text, &error))
        fail_msg("%s", error.message);
}

static file_path profile_path(const fleet *self, const char *name)
{
    char file_name[MAX_LABEL + sizeof ".ini"];
    (void)snprintf(file_name, sizeof file_name, "%s.ini", name);
    return path_in(&self->folder, file_name);
}

void fleet_enroll(fleet *self, const char *name, const char *group, unsigned version)
{
    const label remote_name = label_of(name);
    const label group_name = label_of(group);
    dln_error error;
    if (remote_enroll(&self->host.store, &remote_name, &group_name, profile_path(self, name).text,
                      &error) != DLN_OK)
        fail_msg("%s", error.message);
    fleet_give(self, name, version);
}

void fleet_profile(fleet *self, const char *name, profile *result)
{
    const file_path path = profile_path(self, name);
    config settings = {0};
    dln_error error;
    *result = (profile){0};
    if (config_read_file(&settings, path.text, &error) != DLN_OK ||
        profile_load(result, &settings, path.text, &error) != DLN_OK)
        fail_msg("%s", error.message);
    config_free(&settings);
}

standing fleet_standing(fleet *self, const char *name)
{
    buffer rows = {0};
    dln_error error;
    standing found = {0};
    assert_int_equal(standing_list(&self->host.store, &rows, &error), DLN_OK);
    for (size_t at = 0; at < rows.size && strcmp(found.remote.text, name) != 0; at += sizeof found)
        memcpy(&found, rows.data + at, sizeof found);
    buffer_free(&rows);
    assert_string_equal(found.remote.text, name);
    return found;
}

uint64_t fleet_count(fleet *self, const char *sql)
{
    uint64_t count = 0;
    dln_error error;
    if (ledger_number(self->host.store.ledger, &(query){.sql = sql}, &count, &error) != DLN_OK)
        fail_msg("%s", error.message);
    return count;
}

void assert_remote_has(fleet *self, const char *name, unsigned version)
{
    const file_path path = path_in(&self->folder, name);
    if (version == 0) {
        assert_int_not_equal(access(path.text, F_OK), 0);
        return;
    }
    buffer found = read_file(path.text);
    buffer wanted = fleet_program(version);
    assert_bytes_equal(buffer_bytes(&found), buffer_bytes(&wanted));
    buffer_free(&found);
    buffer_free(&wanted);
}

void assert_state(fleet *self, const char *name, const char *state)
{
    assert_string_equal(fleet_standing(self, name).state, state);
}

fleet *one_behind(void **state)
{
    fleet_publish(*state, 1, "", false);
    fleet_publish(*state, 2, "", false);
    fleet_enroll(*state, "r", "", 1);
    return *state;
}
