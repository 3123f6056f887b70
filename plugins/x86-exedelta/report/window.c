#include "window.h"

#include "insn.h"
#include "linker_map.h"
#include "shared/bytes.h"
#include "shared/exe/mz.h"
#include "shared/try.h"

#define WINDOW_SIZE ((size_t)8 << 20)
#define MAX_COM_SIZE 0xFF00

static dln_status find_code(const dln_host *host, report_program *program, dln_bytes map,
                            const char *map_name, bool may_be_com)
{
    mz_file file;
    const bool is_mz = mz_parse(program->file.data, program->file.size, &file);
    const mz_span image = is_mz ? file.image : (mz_span){0, program->file.size};
    size_t code_size = may_be_com ? image.size : 0;
    if (map.data) {
        if (!linker_map_code_end(map, &code_size))
            return host->fail(host, DLN_USAGE, "%s lists no segment of class CODE", map_name);
        if (is_mz && code_size > image.size)
            return host->fail(host, DLN_USAGE, "%s gives %zu bytes of code, but the image has %zu",
                              map_name, code_size, image.size);
    } else if (is_mz) {
        code_size = mz_guess_data_start(&file);
    }
    program->code = (report_range){image.at, image.at + MIN(code_size, image.size)};
    return DLN_OK;
}

dln_status report_find_code(const dln_host *host, const report_input *input,
                            report_program *old_program, report_program *new_program)
{
    const bool may_be_com = MAX(host->old.size, input->new_file.size) <= MAX_COM_SIZE;
    *old_program = (report_program){.file = host->old};
    *new_program = (report_program){.file = input->new_file};
    TRY(find_code(host, old_program, input->old_map, "old_map", may_be_com));
    return find_code(host, new_program, input->new_map, "new_map", may_be_com);
}

static size_t place_in(report_range range, size_t at)
{
    return MIN(MAX(at, range.at), range.end) - range.at;
}

static dln_status open_view(const dln_host *host, const report_program *program, report_range range,
                            report_view *view)
{
    const size_t size = range.end - range.at;
    *view = (report_view){
        .base = range.at,
        .bytes = size ? program->file.data + range.at : (const uint8_t *)"",
        .size = (uint32_t)size,
        .code = {place_in(range, program->code.at), place_in(range, program->code.end)},
        .blanked = host->alloc(host, size + 1, 2),
    };
    if (!view->blanked)
        return DLN_LIMIT;
    view->roles = view->blanked + size;
    memcpy(view->blanked, view->bytes, size);
    for (size_t at = view->code.at; at < view->code.end;) {
        const report_insn insn = report_read_insn(view->bytes + at, view->code.end - at);
        view->roles[at] = ROLE_START;
        memset(view->roles + at + insn.field_at, ROLE_FIELD, insn.field_size);
        memset(view->blanked + at + insn.field_at, 0, insn.field_size);
        at += insn.length;
    }
    return DLN_OK;
}

static report_range slice(size_t size, size_t index, size_t count, size_t margin)
{
    const size_t step = size / count + 1;
    const size_t at = MIN(step * index, size);
    return (report_range){at - MIN(at, margin), at + MIN(step + margin, size - at)};
}

dln_status report_visit_windows(const dln_host *host, const report_input *input, bool overlap,
                                report_visitor *visit, void *state)
{
    report_program old_program;
    report_program new_program;
    TRY(report_find_code(host, input, &old_program, &new_program));
    const size_t count = MAX(host->old.size, input->new_file.size) / WINDOW_SIZE + 1;
    for (size_t i = 0; i < count; i++) {
        const report_range old_range =
            slice(host->old.size, i, count, overlap ? WINDOW_SIZE / 2 : 0);
        const report_range new_range = slice(input->new_file.size, i, count, 0);
        report_window window;
        TRY(open_view(host, &old_program, old_range, &window.old_view));
        TRY(open_view(host, &new_program, new_range, &window.new_view));
        TRY(visit(host, &window, state));
        host->release(host, window.old_view.blanked);
        host->release(host, window.new_view.blanked);
        host->progress(host, i + 1, count);
    }
    return DLN_OK;
}
