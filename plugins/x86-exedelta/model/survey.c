#include "x86-exedelta/model/survey.h"

#include "shared/exe/mz.h"
#include "x86-exedelta/model/a64_fields.h"
#include "x86-exedelta/model/x86_fields.h"

#define DOS_ADDRESS_BITS 21
#define SURVEY_RUN 256
#define SEAM_FROM (128U << 10)

dln_status landmarks_create(const dln_host *host, const exe_layout *layout, mark_bits most,
                            landmarks *marks)
{
    const uint32_t code_size = layout->code_end - layout->code_start;
    TRY(bitmap_create(host, &marks->starts, code_size, most.of_code));
    TRY(bitmap_create(host, &marks->holders, code_size, most.of_code));
    TRY(bitmap_create(host, &marks->labels, code_size, most.of_code));
    return bitmap_create(host, &marks->entries, layout->image_end, most.of_entries);
}

void landmarks_release(const dln_host *host, landmarks *marks)
{
    release(host, marks->starts.words);
    release(host, marks->holders.words);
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
        bitmap_add(marks->holders, code.address);
        bitmap_add(marks->entries, far_target(load_le32(code.bytes + x86_head_size(insn))));
        return;
    }
    for (x86_slot slot = SLOT_DISP; slot < SLOT_COUNT; slot++) {
        if (!x86_operand_size(insn, slot))
            continue;
        const x86_field found = x86_read_field(file, code, insn, slot);
        if (found.rule != RULE_NONE)
            bitmap_add(marks->holders, code.address);
        if (found.rule != RULE_NONE && exe_is_target(file->layout, found.target))
            bitmap_add(x86_is_jump(insn) ? marks->labels : marks->entries, found.target);
    }
}

/* The usual case of the above, with few branches. */
static void note_x86_distance(const exe_layout *layout, source code, x86_insn insn,
                              landmarks *marks)
{
    const bool is_short = insn.imm_size == 1;
    const uint32_t last = is_short ? (uint32_t)code.bytes[insn.length - 1] << 24
                                   : load_le32(code.bytes + insn.length - 4);
    const uint32_t target = code.address + insn.length + (uint32_t)((int32_t)last >> 24 * is_short);
    const bitmap sets[] = {marks->entries, marks->labels};
    *bitmap_word(marks->holders, code.address) |= (uint64_t)!is_short << code.address % 64;
    *bitmap_word(sets[x86_is_jump(insn)], target) |= (uint64_t)exe_is_target(layout, target)
                                                     << target % 64;
}

typedef struct found_insn {
    uint32_t offset;
    x86_insn insn;
} found_insn;

/* Decodes up to SURVEY_RUN instructions, and lists those that may hold fields. Looking into them
 * afterwards keeps the decoder's loop free of branches that cannot be predicted. */
__attribute__((always_inline)) static inline size_t list_x86_run(const exe_layout *layout,
                                                                 source *code, x86_mode mode,
                                                                 landmarks *marks,
                                                                 found_insn *found)
{
    const bool has_tables = may_embed_words(layout);
    const bool has_addresses = layout->fixed || layout->anchor_count == 1 || mode == X86_16;
    const bitmap starts = marks->starts;
    const source run = *code;
    size_t count = 0;
    uint32_t offset = 0;
    for (size_t i = 0; i < SURVEY_RUN && offset < run.left; i++) {
        const source here = {run.bytes + offset, run.left - offset, run.address + offset, false};
        bitmap_add(starts, here.address);
        if (has_tables && at_embedded_word(layout, here)) {
            bitmap_add(marks->holders, here.address);
            offset += 4;
            continue;
        }
        const x86_insn insn = x86_decode(here.bytes, here.left, mode);
        found[count] = (found_insn){offset, insn};
        count += has_addresses ? x86_may_hold_field(insn, mode)
                               : (insn.flags & (X86_BRANCH | X86_RIP_RELATIVE)) != 0;
        offset += insn.length;
    }
    source_skip(code, offset);
    return count;
}

static void survey_x86(const image *file, source code, landmarks *marks)
{
    const exe_layout *layout = file->layout;
    while (code.left) {
        found_insn found[SURVEY_RUN];
        const source run = code;
        const size_t count =
            layout->isa == EXE_X86_64
                ? list_x86_run(layout, &code, X86_64, marks, found)
                : list_x86_run(layout, &code, x86_mode_of(layout->isa), marks, found);
        for (size_t i = 0; i < count; i++) {
            source here = run;
            source_skip(&here, found[i].offset);
            if (x86_is_plain_distance(found[i].insn))
                note_x86_distance(layout, here, found[i].insn, marks);
            else
                note_x86_targets(file, here, found[i].insn, marks);
        }
    }
}

static void survey_a64(const image *file, source code, landmarks *marks)
{
    a64_pages pages = {0};

    for (; code.left >= 4; source_skip(&code, 4)) {
        const uint32_t word = load_le32(code.bytes);
        uint32_t target;
        const a64_form form = a64_read_field(&pages, code, &target);
        bitmap_add(marks->starts, code.address);
        if (form != A64_PLAIN && form != A64_ADRP && exe_is_target(file->layout, target))
            bitmap_add(a64_is_jump(form) ? marks->labels : marks->entries, target);

        a64_track(&pages, word, code.address);
    }
}

uint64_t survey_seam(const uint8_t *bytes, const exe_region *region)
{
    const uint64_t end = exe_region_end(region);
    if (region->size < SEAM_FROM)
        return end;
    /* A function mostly starts at a multiple of 16, after a return or padding. */
    const uint64_t middle = region->offset + region->size / 2;
    for (uint64_t at = middle - (region->address + region->size / 2) % 16;
         at < middle + SEAM_FROM / 4; at += 16) {
        const uint32_t before = load_le32(bytes + at - 4);
        if (before >> 16 == 0xCCCC || before == 0x00401F0F || before == 0x0026748D ||
            before == 0xD65F03C0)
            return at;
    }
    return end;
}

typedef struct survey_part {
    const image *file;
    source code;
    landmarks *marks;
} survey_part;

static dln_status survey(void *argument)
{
    const survey_part *part = argument;
    if (isa_is_x86(part->file->layout->isa))
        survey_x86(part->file, part->code, part->marks);
    else if (part->file->layout->isa == EXE_AARCH64)
        survey_a64(part->file, part->code, part->marks);
    return DLN_OK;
}

static dln_status survey_halves(const dln_host *host, survey_part first, size_t first_size)
{
    landmarks more;
    bitmap *const sets[] = {&first.marks->starts, &first.marks->holders, &first.marks->labels,
                            &first.marks->entries};
    bitmap *const added[] = {&more.starts, &more.holders, &more.labels, &more.entries};
    for (size_t i = 0; i < COUNT_OF(sets); i++)
        TRY(bitmap_create(host, added[i], (uint64_t)sets[i]->mask * 64 + 63, 32));
    survey_part second = {first.file, first.code, &more};
    source_skip(&second.code, first_size);
    first.code.left = first_size;
    TRY(run_both(host, survey, &first, &second));
    for (size_t i = 0; i < COUNT_OF(sets); i++) {
        for (size_t word = 0; word <= sets[i]->mask; word++)
            sets[i]->words[word] |= added[i]->words[word];
    }
    landmarks_release(host, &more);
    return DLN_OK;
}

dln_status survey_code(const dln_host *host, const uint8_t *bytes, const image *file,
                       landmarks *marks)
{
    const exe_layout *layout = file->layout;
    for (unsigned i = 0; i < layout->region_count; i++) {
        const exe_region *region = &layout->regions[i];
        if (region->kind != EXE_CODE)
            continue;
        survey_part whole = {file, source_in(bytes, region, region->offset), marks};
        const size_t first_size = (size_t)(survey_seam(bytes, region) - region->offset);
        TRY(first_size < region->size ? survey_halves(host, whole, first_size) : survey(&whole));
    }
    return DLN_OK;
}
