#include "x86-exedelta/model/plan.h"

#define SMALL_BATCH ((size_t)256 << 10)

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

size_t batch_limit(const delta_plan *plan)
{
    return (size_t)(plan->settings.depth == DEPTH_LIGHT ? 8 : 16) << 20;
}

/* A disk can take one small batch while the next is made. But a PE file's .reloc needs all the rest
 * at hand, as do tables at the greater depths, and plain data needs a long memory. */
static size_t usual_batch(const delta_plan *plan)
{
    const bool small = plan->settings.depth == DEPTH_LIGHT && plan->new.format != EXE_RAW &&
                       (plan->new.format != EXE_PE || plan->new.wide);
    return small ? SMALL_BATCH : batch_limit(plan);
}

/* Moves `end` off the regions of some kinds, if it would part them and they fit a batch. */
static uint64_t keep_together(const delta_plan *plan, unsigned kinds, uint64_t start, uint64_t end)
{
    const exe_layout *layout = &plan->new;
    uint64_t first = UINT64_MAX;
    uint64_t last = 0;
    for (unsigned i = 0; i < layout->region_count; i++) {
        if (kinds & KIND(layout->regions[i].kind)) {
            first = MIN(first, layout->regions[i].offset);
            last = exe_region_end(&layout->regions[i]);
        }
    }
    if (end <= first || end >= last || last - first > batch_limit(plan))
        return end;
    return first > start ? first : last;
}

uint64_t batch_end(const delta_plan *plan, uint64_t start)
{
    static const unsigned groups[] = {
        KIND(EXE_GNU_HASH) | KIND(EXE_DYNSYM) | KIND(EXE_DYNSTR) | KIND(EXE_VERSYM),
        KIND(EXE_SYMTAB) | KIND(EXE_STRTAB),
        KIND(EXE_EH_FRAME) | KIND(EXE_EH_FRAME_HDR),
    };
    const exe_layout *layout = &plan->new;
    uint64_t end = start + MIN(usual_batch(plan), layout->file_size - start);
    for (size_t i = 0; i < COUNT_OF(groups); i++)
        end = keep_together(plan, groups[i], start, end);
    const exe_region *cut = exe_find_offset(layout, end);
    if (!cut || !is_table(cut->kind) || cut->offset == end)
        return end;
    return cut->offset > start ? cut->offset : exe_region_end(cut);
}

uint64_t largest_batch(const delta_plan *plan)
{
    if (plan->new.format == EXE_RAW)
        return MIN(batch_limit(plan), plan->new.file_size);
    uint64_t largest = 0;
    for (uint64_t start = 0, end; start < plan->new.file_size; start = end) {
        end = batch_end(plan, start);
        largest = MAX(largest, end - start);
    }
    return largest;
}
