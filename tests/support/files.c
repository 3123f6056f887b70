#include "support/support.h"

#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "io/input.h"

static char scratch_folder[256];

test_path build_path(const char *name)
{
    /* A test program lies somewhere below BUILD/tests. */
    char program[256] = "";
    assert_true(readlink("/proc/self/exe", program, sizeof program - 1) > 0);
    int length = 0;
    for (const char *at = strstr(program, "/tests/"); at; at = strstr(at + 1, "/tests/"))
        length = (int)(at - program);
    test_path path;
    snprintf(path.text, sizeof path.text, "%.*s/%s", length, program, name);
    return path;
}

/* Plugins are found beside the command, where a test program is not. */
__attribute__((constructor)) static void use_built_plugins(void)
{
    setenv("DOWNLINE_PLUGIN_PATH", build_path("plugins").text, 1);
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place)
{
    (void)status;
    (void)kind;
    (void)place;
    return remove(path);
}

static void remove_scratch_folder(void)
{
    nftw(scratch_folder, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
}

test_path scratch_path(const char *name)
{
    if (!scratch_folder[0]) {
        const char *parent = getenv("TMPDIR");
        snprintf(scratch_folder, sizeof scratch_folder, "%s/downline-XXXXXX",
                 parent ? parent : "/tmp");
        assert_non_null(mkdtemp(scratch_folder));
        atexit(remove_scratch_folder);
    }
    test_path path;
    snprintf(path.text, sizeof path.text, "%s/%s", scratch_folder, name);
    return path;
}

buffer read_file(const char *path)
{
    input file;
    buffer content = {0};
    dln_error error;
    if (input_open_whole(&file, path, &error) != DLN_OK ||
        buffer_append(&content, file.bytes.data, file.bytes.size, &error) != DLN_OK)
        fail_msg("%s", error.message);
    input_close(&file);
    return content;
}

void write_file(const char *path, dln_bytes content)
{
    FILE *file = fopen(path, "wb");
    assert_non_null(file);
    if (content.size > 0)
        assert_int_equal(fwrite(content.data, content.size, 1, file), 1);
    assert_int_equal(fclose(file), 0);
}
