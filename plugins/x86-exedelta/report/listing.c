/* The listings of the report's two finished tools, LEXEC and COMPEX. */
#include <stdio.h>

#include "insn.h"
#include "largest_first.h"
#include "shared/bytes.h"
#include "shared/try.h"

#define BYTES_PER_ROW 16
#define HEX_SIZE (3 * BYTES_PER_ROW + 1)

static const char *const field_names[TYPE_COUNT] = {
    [TYPE_MODRM_DISP8] = "DISP8",
    [TYPE_MODRM_DISP16] = "DISP",
    [TYPE_MODRM_WORD] = "DATA",
    [TYPE_MODRM_DISP8_WORD] = "DISP8 DATA",
    [TYPE_MODRM_DISP16_WORD] = "DISP DATA",
    [TYPE_MODRM_DISP8_BYTE] = "DISP8",
    [TYPE_MODRM_DISP16_BYTE] = "DISP",
    [TYPE_WORD] = "DATA",
    [TYPE_ADDRESS] = "ADDR",
    [TYPE_NEAR] = "IP-INC",
    [TYPE_FAR] = "IP CS",
    [TYPE_SHORT] = "IP-INC8",
};

/* Writes bytes in hex, and dots for the fields of `blank`. */
static void format_bytes(const uint8_t *bytes, size_t size, report_insn blank, char text[HEX_SIZE])
{
    for (size_t i = 0; i < size; i++) {
        if (i - blank.field_at < blank.field_size)
            memcpy(text + 3 * i, ".. ", 3);
        else
            (void)snprintf(text + 3 * i, 4, "%02X ", bytes[i]);
    }
    text[3 * size - 1] = '\0';
}

static void list_bytes(const dln_host *host, const char *title, const uint8_t *file,
                       report_range range)
{
    if (range.at < range.end)
        host->print(host, "%s: %zu bytes\n", title, range.end - range.at);
    for (size_t at = range.at; at < range.end; at += BYTES_PER_ROW) {
        char text[HEX_SIZE];
        format_bytes(file + at, MIN(range.end - at, BYTES_PER_ROW), (report_insn){0}, text);
        host->print(host, "%06zX  %s\n", at, text);
    }
}

static void list_code(const dln_host *host, const uint8_t *file, report_range code)
{
    host->print(host, "code: %zu bytes\n%-6s  %-17s  type  %-17s  fields\n", code.end - code.at,
                "offset", "bytes", "blanked");
    for (size_t at = code.at; at < code.end;) {
        const report_insn insn = report_read_insn(file + at, code.end - at);
        char bytes[HEX_SIZE];
        char blanked[HEX_SIZE];
        format_bytes(file + at, insn.length, (report_insn){0}, bytes);
        format_bytes(file + at, insn.length, insn, blanked);
        if (insn.type == TYPE_CUT_OFF)
            host->print(host, "%06zX  %s\n", at, bytes);
        else if (insn.field_size == 0)
            host->print(host, "%06zX  %-17s  %4u  %s\n", at, bytes, insn.type, blanked);
        else
            host->print(host, "%06zX  %-17s  %4u  %-17s  %s\n", at, bytes, insn.type, blanked,
                        field_names[insn.type]);
        at += insn.length;
    }
}

static dln_status say_no_code(const dln_host *host)
{
    host->print(host, "There is no 16-bit code to list: this is not a DOS program.\n");
    return DLN_OK;
}

dln_status report_list_instructions(const dln_host *host, const report_input *input)
{
    report_program old_program;
    report_program program;
    TRY(report_find_code(host, input, &old_program, &program));
    if (program.code.at == program.code.end)
        return say_no_code(host);
    list_bytes(host, "header", program.file.data, (report_range){0, program.code.at});
    list_code(host, program.file.data, program.code);
    list_bytes(host, "data", program.file.data,
               (report_range){program.code.end, program.file.size});
    return DLN_OK;
}

typedef struct totals {
    size_t blocks, matched, code;
} totals;

static void list_block(const dln_host *host, const report_window *window, report_block block,
                       size_t rank)
{
    const report_view *old_view = &window->old_view;
    const report_view *new_view = &window->new_view;
    size_t instructions = 0;
    size_t differing = 0;
    for (uint32_t i = 0; i < block.size; i++) {
        instructions += new_view->roles[block.new_at + i] == ROLE_START;
        differing += old_view->bytes[block.old_at + i] != new_view->bytes[block.new_at + i];
    }
    if (rank == 1)
        host->print(host, "block  old     new        bytes  instructions  changed bytes\n");
    host->print(host, "%5zu  %06zX  %06zX  %8zu  %12zu  %13zu\n", rank,
                old_view->base + block.old_at, new_view->base + block.new_at, (size_t)block.size,
                instructions, differing);
}

static dln_status list_window(const dln_host *host, const report_window *window, void *state)
{
    totals *sum = state;
    report_blocks blocks = {0};
    TRY(report_match_code(host, window, &blocks));
    for (size_t i = 0; i < blocks.count; i++) {
        list_block(host, window, blocks.items[i], ++sum->blocks);
        sum->matched += blocks.items[i].size;
    }
    sum->code += window->new_view.code.end - window->new_view.code.at;
    report_free_blocks(host, &blocks);
    return DLN_OK;
}

dln_status report_list_blocks(const dln_host *host, const report_input *input)
{
    totals sum = {0};
    TRY(report_visit_windows(host, input, true, list_window, &sum));
    if (sum.code == 0)
        return say_no_code(host);
    host->print(host, "%zu blocks match %zu of the %zu bytes of new code.\n", sum.blocks,
                sum.matched, sum.code);
    return DLN_OK;
}
