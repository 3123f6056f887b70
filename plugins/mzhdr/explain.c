#include "explain.h"

#include "filter.h"
#include "shared/bytes.h"

static void print_fields(const dln_host *host, const mz_header *header)
{
    const struct {
        const char *name;
        uint16_t value;
    } fields[] = {
        {"signature", header->signature},
        {"bytes in the last page", header->last_page_size},
        {"pages of 512 bytes", header->pages},
        {"relocations", header->relocation_count},
        {"header paragraphs", header->paragraphs},
        {"least extra paragraphs", header->min_extra},
        {"most extra paragraphs", header->max_extra},
        {"initial SS", header->ss},
        {"initial SP", header->sp},
        {"checksum", header->checksum},
        {"initial IP", header->ip},
        {"initial CS", header->cs},
        {"relocation table offset", header->table_at},
        {"overlay number", header->overlay},
    };
    host->print(host, "at  %-24s %4s %8s\n", "field", "hex", "decimal");
    for (size_t i = 0; i < COUNT_OF(fields); i++)
        host->print(host, "%02zX  %-24s %04X %8u\n", 2 * i, fields[i].name, fields[i].value,
                    fields[i].value);
}

static void print_range(const dln_host *host, const char *name, size_t at, size_t size)
{
    if (size)
        host->print(host, "%-8s %9zu %9zu %9zu\n", name, at, at + size, size);
}

static void print_ranges(const dln_host *host, const mz_file *file)
{
    const size_t code_size = mz_guess_data_start(file);
    host->print(host, "\n%-8s %9s %9s %9s\n", "part", "start", "end", "bytes");
    print_range(host, "header", 0, file->image.at);
    print_range(host, "code", file->image.at, code_size);
    print_range(host, "data", file->image.at + code_size, file->image.size - code_size);
    print_range(host, "trailer", file->trailer.at, file->trailer.size);
    host->print(host, "\nThe end of the code is inferred from the relocations.\n");
}

dln_status mzhdr_explain(const dln_host *host, const uint8_t *data, size_t size)
{
    mz_file file;
    if (!mz_parse(data, size, &file) || file.filtered) {
        host->print(host, "Not a DOS program with an MZ header: it passes through.\n");
        return DLN_OK;
    }
    uint8_t *filtered = host->alloc(host, mzhdr_bound(&file), 1);
    if (!filtered)
        return DLN_LIMIT;
    const size_t filtered_size = mzhdr_filter(&file, filtered);
    print_fields(host, &file.header);
    print_ranges(host, &file);
    if (filtered_size)
        host->print(host, "The filtered header takes %zu bytes.\n", filtered_size);
    else
        host->print(host, "The relocations are too scattered to filter: it passes through.\n");
    return DLN_OK;
}
