#include "x86-exedelta/model/plan.h"

#define KIND(kind) (1U << (kind))

void read_layout(dln_bytes file, const reading *how, exe_layout *layout)
{
    if (how->flat_isa == EXE_NO_ISA)
        exe_parse(file.data, file.size, layout);
    else
        exe_parse_flat(file.data, file.size, how->flat_isa, how->flat_base, layout);
    if (how->data_start && (layout->format == EXE_DOS || layout->format == EXE_FLAT))
        exe_split_code(layout, how->data_start);
}

static size_t batch_limit(const delta_plan *plan)
{
    return (size_t)(plan->settings.depth == DEPTH_LIGHT ? 8 : 16) << 20;
}

/* Moves `end` back to before the regions of some kinds, if it would part them. */
static uint64_t keep_together(const exe_layout *layout, unsigned kinds, uint64_t start,
                              uint64_t end)
{
    uint64_t first = UINT64_MAX;
    uint64_t last = 0;
    for (unsigned i = 0; i < layout->region_count; i++) {
        if (kinds & KIND(layout->regions[i].kind)) {
            first = MIN(first, layout->regions[i].offset);
            last = exe_region_end(&layout->regions[i]);
        }
    }
    return start < first && first < end && end < last ? first : end;
}

uint64_t batch_end(const delta_plan *plan, uint64_t start)
{
    static const unsigned groups[] = {
        KIND(EXE_GNU_HASH) | KIND(EXE_DYNSYM) | KIND(EXE_DYNSTR) | KIND(EXE_VERSYM),
        KIND(EXE_SYMTAB) | KIND(EXE_STRTAB),
        KIND(EXE_EH_FRAME) | KIND(EXE_EH_FRAME_HDR),
    };
    const exe_layout *layout = &plan->new;
    uint64_t end = start + MIN(batch_limit(plan), layout->file_size - start);
    for (size_t i = 0; i < COUNT_OF(groups); i++)
        end = keep_together(layout, groups[i], start, end);
    const exe_region *cut = exe_find_offset(layout, end);
    if (!cut || !is_table(cut->kind))
        return end;
    return cut->offset > start ? cut->offset : exe_region_end(cut);
}

uint64_t largest_batch(const delta_plan *plan)
{
    uint64_t size = MIN(batch_limit(plan), plan->new.file_size);
    for (unsigned i = 0; i < plan->new.region_count; i++) {
        if (is_table(plan->new.regions[i].kind))
            size = MAX(size, plan->new.regions[i].size);
    }
    return size;
}
