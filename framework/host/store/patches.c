#include "host/store/patches.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "download/flow.h"
#include "io/input.h"

#define LOCK_NAME "patches.lock"

/* A release's file, with the path that the input borrows. */
typedef struct source {
    file_path path;
    input file;
} source;

static dln_status read_patch(row *next, void *context, dln_error *error)
{
    (void)error;
    patch *result = context;
    result->sha256 = row_bits(next);
    result->size = row_number(next);
    return DLN_OK;
}

dln_status patch_find(store *self, const patch_ends *ends, patch *result, dln_error *error)
{
    const query asked = {
        "SELECT sha256, size FROM patch WHERE old_sha256 IS ?1 AND new_sha256 = ?2",
        {SQL_BITS(&ends->old_sha256), SQL_BITS(&ends->new_sha256)}};
    *result = (patch){0};
    TRY(ledger_select(self->ledger, &asked, read_patch, result, error));

    struct stat info;
    if (stat(store_file(self, SHELF_PATCHES, &result->sha256).text, &info) != 0 ||
        (uint64_t)info.st_size != result->size)
        *result = (patch){0};
    return DLN_OK;
}

static dln_status open_source(const store *self, const bits256 *sha256, source *result,
                              dln_error *error)
{
    result->path = store_file(self, SHELF_RELEASES, sha256);
    TRY(input_open_whole(&result->file, result->path.text, error));
    const bits256 found = sha256_of(result->file.bytes);
    if (!bits256_equal(&found, sha256))
        return error_set(error, DLN_CORRUPT, "%s: the release is damaged; publish it again",
                         result->path.text);
    return DLN_OK;
}

static dln_status encode(const dln_pipeline *pipeline, const source *old, const source *new,
                         buffer *encoded, dln_error *error)
{
    run_options options = run_defaults();
    options.input_name = new->path.text;
    if (old) {
        options.old_name = old->path.text;
        options.old = old->file.bytes;
        options.has_old = true;
    }
    TRY(flow_run(pipeline, FLOW_CODEC, ENCODE, &options, new->file.bytes, buffer_sink(encoded),
                 error));
    return flow_verify(pipeline, FLOW_CODEC, &options, buffer_bytes(encoded), new->file.bytes,
                       error);
}

static dln_status shelve(store *self, const patch_ends *ends, dln_bytes encoded, patch *result,
                         dln_error *error)
{
    *result = (patch){sha256_of(encoded), encoded.size};
    TRY(store_put(self, SHELF_PATCHES, &result->sha256, encoded, error));
    const query insert = {"INSERT OR REPLACE INTO patch VALUES (?1, ?2, ?3, ?4, unixepoch())",
                          {SQL_BITS(&ends->old_sha256), SQL_BITS(&ends->new_sha256),
                           SQL_BITS(&result->sha256), SQL_NUMBER(result->size)}};
    return ledger_run(self->ledger, &insert, error);
}

static dln_status make(store *self, const dln_pipeline *pipeline, const patch_ends *ends,
                       patch *result, dln_error *error)
{
    const bool is_whole = bits256_is_zero(&ends->old_sha256);
    source old = {0};
    source new = {0};
    buffer encoded = {0};
    dln_status status = open_source(self, &ends->new_sha256, &new, error);
    if (status == DLN_OK && !is_whole)
        status = open_source(self, &ends->old_sha256, &old, error);
    if (status == DLN_OK)
        status = encode(pipeline, is_whole ? NULL : &old, &new, &encoded, error);
    if (status == DLN_OK)
        status = shelve(self, ends, buffer_bytes(&encoded), result, error);
    buffer_free(&encoded);
    input_close(&old.file);
    input_close(&new.file);
    return status;
}

/* Each pair of ends has its own byte of the lock file, so no patch waits for another. */
int patch_lock(const store *self, const patch_ends *ends)
{
    const bits256 digest = sha256_of((dln_bytes){(const uint8_t *)ends, sizeof *ends});
    const off_t place = (off_t)(load_le64(digest.bytes) >> 2);
    const struct flock range = {.l_type = F_WRLCK, .l_start = place, .l_len = 1};
    const int fd =
        open(path_in(&self->folder, LOCK_NAME).text, O_WRONLY | O_CREAT | O_CLOEXEC, 0666);
    if (fd >= 0)
        (void)fcntl(fd, F_OFD_SETLKW, &range);
    return fd;
}

dln_status patch_make(store *self, const dln_pipeline *pipeline, const patch_ends *ends,
                      patch *result, dln_error *error)
{
    const int lock = patch_lock(self, ends); /* without it the work is at worst done twice */
    dln_status status = patch_find(self, ends, result, error);
    if (status == DLN_OK && result->size == 0)
        status = make(self, pipeline, ends, result, error);
    if (lock >= 0)
        close(lock);
    return status;
}

void patch_discard_if_damaged(store *self, const patch *suspect)
{
    const file_path path = store_file(self, SHELF_PATCHES, &suspect->sha256);
    bits256 found;
    dln_error ignored;
    if (sha256_of_file(path.text, &found, &ignored) == DLN_OK &&
        !bits256_equal(&found, &suspect->sha256))
        (void)unlink(path.text);
}
