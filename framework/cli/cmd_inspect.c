/* Loads no plugin, so it is safe on any file. */
#include <inttypes.h>
#include <stdio.h>

#include "cli/common.h"
#include "download/header.h"

static void print_file(const char *label, fingerprint file)
{
    printf("%-10s %" PRIu64 " bytes, XXH3 %016" PRIx64 "\n", label, file.size, file.checksum);
}

static void print_stage(const header_stage *named, const name_list *installed)
{
    printf("%-10s %s, format version %u", "stage:", named->name, (unsigned)named->format_version);
    byte_reader options = named->options;
    for (size_t i = 0; i < named->option_count; i++) {
        const header_option option = header_next_option(&options);
        printf(", %s = %s", option.name, option.value);
    }
    bool is_installed = false;
    for (size_t i = 0; i < installed->count; i++)
        is_installed |= strcmp(installed->names[i], named->name) == 0;
    puts(is_installed ? "" : " (not installed)");
}

static dln_status inspect(dln_bytes file, dln_error *error)
{
    header facts;
    TRY(header_read(file, false, &facts, error));
    const size_t overhead = facts.size + (facts.has_trailer ? TRAILER_SIZE : 0);
    if (file.size < overhead)
        return error_set(error, DLN_CORRUPT, "it is cut short");
    if (facts.has_trailer)
        facts.new_file = trailer_read(file.data + file.size - TRAILER_SIZE);
    name_list installed;
    TRY(plugin_names_find(&installed, error));

    printf("%-10s download file, version %d\n", "format:", DOWNLOAD_VERSION);
    printf("%-10s %zu bytes: header %zu, payload %zu, trailer %zu\n", "size:", file.size,
           facts.size, file.size - overhead, overhead - facts.size);
    if (facts.has_old)
        print_file("old file:", facts.old_file);
    else
        printf("%-10s none needed\n", "old file:");
    print_file("new file:", facts.new_file);
    for (size_t i = 0; i < facts.stage_count; i++)
        print_stage(&facts.stages[i], &installed);
    name_list_free(&installed);
    return DLN_OK;
}

static dln_status run(const arguments *given, dln_error *error)
{
    input file;
    dln_status status = input_open_whole(&file, operand(given, 0), error);
    if (status == DLN_OK && inspect(file.bytes, error) != DLN_OK)
        status = error_prefix(error, "%s", file.name);
    input_close(&file);
    return status;
}

const command inspect_command = {
    .usage = "inspect FILE",
    .about = "Shows a download file's stages, and the size and checksum of the old file that\n"
             "it needs and of the new file that it makes. The payload is not decoded.",
    .examples = "downline inspect app.patch",
    .min_operands = 1,
    .max_operands = 1,
    .run = run,
};
