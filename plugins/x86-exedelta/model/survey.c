#include "x86-exedelta/model/survey.h"

#include "shared/exe/mz.h"
#include "x86-exedelta/model/a64_fields.h"
#include "x86-exedelta/model/x86_fields.h"

#define DOS_ADDRESS_BITS 21

dln_status landmarks_create(const dln_host *host, const exe_layout *layout, unsigned max_bits,
                            landmarks *marks)
{
    const uint32_t code_size = layout->code_end - layout->code_start;
    TRY(bitmap_create(host, &marks->starts, code_size, max_bits));
    TRY(bitmap_create(host, &marks->labels, code_size, max_bits));
    return bitmap_create(host, &marks->entries, layout->image_end, max_bits);
}

void landmarks_release(const dln_host *host, landmarks *marks)
{
    release(host, marks->starts.words);
    release(host, marks->labels.words);
    release(host, marks->entries.words);
    *marks = (landmarks){0};
}

dln_status survey_relocations(const dln_host *host, dln_bytes bytes, image *file)
{
    mz_file program;
    if (file->layout->format != EXE_DOS || !mz_parse(bytes.data, bytes.size, &program))
        return DLN_OK;
    mz_relocations relocations;
    mz_relocations_start(&relocations, &program);
    TRY(bitmap_create(host, &file->relocated, file->layout->image_end, DOS_ADDRESS_BITS));
    for (mz_address site; mz_relocations_next(&relocations, &site);)
        bitmap_add(file->relocated, (uint32_t)mz_linear(site));
    return DLN_OK;
}

static void note_x86_targets(const image *file, source code, x86_insn insn, landmarks *marks)
{
    if (x86_is_far(insn)) {
        bitmap_add(marks->entries, far_target(load_le32(code.bytes + x86_head_size(insn))));
        return;
    }
    for (x86_slot slot = SLOT_DISP; slot < SLOT_COUNT; slot++) {
        if (!x86_operand_size(insn, slot))
            continue;
        const x86_field field = x86_read_field(file, code, insn, slot);
        if (field.rule != RULE_NONE && exe_is_target(file->layout, field.target))
            bitmap_add(x86_is_jump(insn) ? marks->labels : marks->entries, field.target);
    }
}

static void survey_x86(const uint8_t *bytes, const image *file, source code, landmarks *marks,
                       precedents index)
{
    const x86_mode mode = x86_mode_of(file->layout->isa);
    trail last = {{0}};
    while (code.left) {
        bitmap_add(marks->starts, code.address);
        if (x86_at_table_entry(file->layout, code)) {
            source_skip(&code, 4);
            continue;
        }
        const x86_insn insn = x86_decode(code.bytes, code.left, mode);
        if (x86_may_hold_field(insn, mode))
            note_x86_targets(file, code, insn, marks);
        if (index.positions) {
            *precedent_slot(index, trail_key(&last)) = 2 * (uint32_t)(code.bytes - bytes);
            trail_push(&last, x86_shape(file->layout, code, insn));
        }
        source_skip(&code, insn.length);
    }
}

static void survey_a64(const uint8_t *bytes, const image *file, source code, landmarks *marks,
                       precedents index)
{
    a64_pages pages = {0};
    trail last = {{0}};
    for (; code.left >= 4; source_skip(&code, 4)) {
        const uint32_t word = load_le32(code.bytes);
        uint32_t target;
        const a64_form form = a64_read_field(&pages, code, &target);
        bitmap_add(marks->starts, code.address);
        if (form != A64_PLAIN && form != A64_ADRP && exe_is_target(file->layout, target))
            bitmap_add(a64_is_jump(form) ? marks->labels : marks->entries, target);
        if (index.positions) {
            *precedent_slot(index, trail_key(&last)) = 2 * (uint32_t)(code.bytes - bytes);
            trail_push(&last, a64_shape(word, form));
        }
        a64_track(&pages, word, code.address);
    }
}

void survey_code(const uint8_t *bytes, const image *file, landmarks *marks, precedents index)
{
    const exe_layout *layout = file->layout;
    for (unsigned i = 0; i < layout->region_count; i++) {
        const exe_region *region = &layout->regions[i];
        if (region->kind != EXE_CODE)
            continue;
        const source code = source_in(bytes, region, region->offset);
        if (isa_is_x86(layout->isa))
            survey_x86(bytes, file, code, marks, index);
        else if (layout->isa == EXE_AARCH64)
            survey_a64(bytes, file, code, marks, index);
    }
}
