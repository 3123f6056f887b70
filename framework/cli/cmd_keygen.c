#include <stdlib.h>
#include <sys/stat.h>

#include "cli/common.h"
#include "config/key_file.h"
#include "io/stream.h"
#include "runner/chain.h"

static dln_status save(const dln_key_pair *keys, const char *path, dln_error *error)
{
    const mode_t owner_only = S_IRUSR | S_IWUSR;
    TRY(key_file_write(path, owner_only, (dln_bytes){keys->secret_key, keys->secret_size}, error));
    if (keys->public_size == 0)
        return DLN_OK;
    char *public_path = join(path, ".pub");
    if (!public_path)
        return error_no_memory(error);
    const dln_status status =
        key_file_write(public_path, owner_only | S_IRGRP | S_IROTH,
                       (dln_bytes){keys->public_key, keys->public_size}, error);
    free(public_path);
    return status;
}

static dln_status run(const arguments *given, dln_error *error)
{
    const char *path = flag_value(given, "output");
    if (is_standard_stream(path))
        return error_set(error, DLN_USAGE, "name the key's file with -o");
    struct stat existing;
    if (stat(path, &existing) == 0 && existing.st_size > 0 && !flag_given(given, "force"))
        return error_set(error, DLN_USAGE, "%s exists; --force replaces it", path);
    stage user;
    dln_key_pair keys;
    TRY(cli_load_stage(given, &user, error));
    dln_status status = stage_keygen(&user, &keys, error);
    if (status == DLN_OK)
        status = save(&keys, path, error);
    explicit_bzero(&keys, sizeof keys);
    stage_free(&user);
    return status;
}

const command keygen_command = {
    .usage = "keygen STAGE [--force] -o KEY",
    .about = "Writes a fresh random key as hexadecimal text that only its owner can read.\n"
             "A public half, if the stage has one, goes to KEY.pub.",
    .examples = "downline keygen aead -o site.key\n"
                "downline keygen sign -o release.key",
    .flags = (const flag[]){{"output", 'o', "KEY", "the file to write", false},
                            {"force", 0, NULL, "replace a key that exists", false},
                            SET_FLAG,
                            {0}},
    .min_operands = 1,
    .max_operands = 1,
    .run = run,
};
