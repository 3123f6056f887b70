#include "host/store/store.h"

#include <dirent.h>
#include <errno.h>
#include <sodium.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "config/key_file.h"
#include "download/flow.h"
#include "io/output.h"

#define LEDGER_NAME "ledger.db"
#define KEY_NAME "host.key"

static const char *const shelf_names[] = {"releases", "patches"};

#define PIPELINE_TEXT                                                                              \
    "; The host's pipeline. `serve` reads it when it starts.\n"                                    \
    ";\n"                                                                                          \
    "; The codec stages make the patches; a change applies to those made after it.\n"              \
    "; The channel stages carry every message. `enroll` copies them to the remote's\n"             \
    "; file, and both ends must agree. The sign-on encrypts, so they need no key.\n"               \
    "[pipeline]\n"                                                                                 \
    "codec   = %s\n"                                                                               \
    "channel = link\n"                                                                             \
    "\n"                                                                                           \
    "[link]\n"                                                                                     \
    "frame = 512 ; short, so that a wrong bit on a tty costs little\n"

#define WHOLE_TEXT                                                                                 \
    "; Compresses the whole program, for a remote whose file no patch fits.\n"                     \
    "[pipeline]\n"                                                                                 \
    "codec = xz\n"                                                                                 \
    "\n"                                                                                           \
    "[xz]\n"                                                                                       \
    "x86 = yes\n"

static dln_status make_empty_folder(const char *path, dln_error *error)
{
    if (mkdir(path, 0777) == 0)
        return DLN_OK;
    DIR *folder = errno == EEXIST ? opendir(path) : NULL;
    if (!folder)
        return error_system(error, "%s", path);
    size_t entries = 0;
    while (readdir(folder))
        entries++;
    closedir(folder);
    if (entries > 2) /* "." and ".." */
        return error_set(error, DLN_USAGE, "%s: the folder is not empty", path);
    return DLN_OK;
}

static dln_status write_text(const file_path *folder, const char *name, const char *text,
                             dln_error *error)
{
    return output_save(path_in(folder, name).text, OUTPUT_USUAL_MODE,
                       (dln_bytes){(const uint8_t *)text, strlen(text)}, error);
}

static dln_status write_key(const file_path *folder, dln_error *error)
{
    bits256 seed = seed_new();
    const dln_status status = key_file_write(path_in(folder, KEY_NAME).text, 0600,
                                             (dln_bytes){seed.bytes, sizeof seed.bytes}, error);
    sodium_memzero(&seed, sizeof seed);
    return status;
}

dln_status store_create(const char *folder, dln_error *error)
{
    file_path root;
    TRY(keys_init(error));
    TRY(folder_path(folder, &root, error));
    TRY(make_empty_folder(root.text, error));
    for (size_t i = 0; i < COUNT_OF(shelf_names); i++)
        TRY(make_empty_folder(path_in(&root, shelf_names[i]).text, error));

    char pipeline[sizeof PIPELINE_TEXT + 100];
    (void)snprintf(pipeline, sizeof pipeline, PIPELINE_TEXT, default_codec_list);
    TRY(write_text(&root, STORE_PIPELINE, pipeline, error));
    TRY(write_text(&root, STORE_WHOLE_PIPELINE, WHOLE_TEXT, error));
    TRY(write_key(&root, error));

    /* Last, since it is what makes the folder a store. */
    return ledger_create(path_in(&root, LEDGER_NAME).text, error);
}

dln_status store_open(store *self, const char *folder, dln_error *error)
{
    self->ledger = NULL;
    TRY(keys_init(error));
    TRY(folder_path(folder, &self->folder, error));
    const file_path path = path_in(&self->folder, LEDGER_NAME);
    if (access(path.text, F_OK) != 0 && (errno == ENOENT || errno == ENOTDIR))
        return error_set(error, DLN_USAGE, "%s: not a store; `downline host init` makes one",
                         folder);
    return ledger_open(path.text, &self->ledger, error);
}

void store_close(store *self)
{
    ledger_close(self->ledger);
    self->ledger = NULL;
}

dln_status store_read_keys(const store *self, host_keys *result, dln_error *error)
{
    const file_path path = path_in(&self->folder, KEY_NAME);
    key saved;
    bits256 seed;
    TRY(key_file_read(path.text, &saved, error));
    if (saved.size != sizeof seed.bytes)
        return error_set(error, DLN_USAGE, "%s: the key must have 64 hexadecimal digits",
                         path.text);
    memcpy(seed.bytes, saved.data, sizeof seed.bytes);
    *result = (host_keys){exchange_keys_from(&seed), signing_keys_from(&seed)};
    sodium_memzero(&saved, sizeof saved);
    sodium_memzero(&seed, sizeof seed);
    return DLN_OK;
}

file_path store_file(const store *self, shelf place, const bits256 *sha256)
{
    char name[100];
    (void)snprintf(name, sizeof name, "%s/%s", shelf_names[place], bits256_hex(sha256).text);
    return path_in(&self->folder, name);
}

dln_status store_put(const store *self, shelf place, const bits256 *sha256, dln_bytes content,
                     dln_error *error)
{
    return output_save(store_file(self, place, sha256).text, OUTPUT_USUAL_MODE, content, error);
}
