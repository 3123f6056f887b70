#include "x86-exedelta/tables/tables.h"

#include "x86-exedelta/model/walk.h"

void code_plainly(model *m, cursor *at, source old, size_t size)
{
    const size_t common = MIN(size, old.left);
    data_walker.copy(m, at, old, common);
    data_walker.gap(m, at, (source){0}, size - common);
}

void confirm_derived(model *m, cursor *at)
{
    if (range_code(&m->coder, !memcmp(at->bytes, at->truth, at->left), PROB_ONE - PROB_ONE / 16))
        cursor_skip(at, at->left);
}

dln_status code_table(model *m, const exe_region *region)
{
    static table_coder *const coders[EXE_KIND_COUNT] = {
        [EXE_DYNSYM] = code_symbols,       [EXE_SYMTAB] = code_symbols,
        [EXE_VERSYM] = code_versions,      [EXE_GNU_HASH] = code_gnu_hash,
        [EXE_REL] = code_relocations,      [EXE_RELA] = code_relocations,
        [EXE_EH_FRAME] = code_frames,      [EXE_EH_FRAME_HDR] = code_frame_index,
        [EXE_PDATA] = code_function_table, [EXE_BASE_RELOC] = code_base_relocations};
    const exe_region *partner = plan_partner(m->plan, region);
    source old = {0};
    if (partner && partner->kind == region->kind && m->old.layout->wide == m->new.layout->wide)
        old = source_in(m->old_bytes.data, partner, partner->offset);
    cursor at = cursor_in(m, region);
    m->walk = (walk_state){.calm = CALM_AT_START};

    /* A file has one table of most kinds; more would only multiply the work. */
    table_coder *const coder = coders[region->kind];
    if (coder &&
        (region == exe_find_kind(m->new.layout, region->kind) || coder == code_relocations))
        TRY(coder(m, &at, old));
    source_skip(&old, (size_t)region->size - at.left);
    while (at.left && !has_run_dry(m)) {
        const size_t size = MIN(at.left, SLICE);
        code_plainly(m, &at, old, size);
        source_skip(&old, size);
    }
    return has_run_dry(m) ? model_corrupt(m, "the patch ends too soon") : DLN_OK;
}
