/* Headers repeat the layout, which the decoder already has. */
#include "x86-exedelta/model/walk.h"

#define PE_FILE_ALIGNMENT 512U
#define PE_PAGE 4096U
#define BOUNDARY_BITS 14

static uint32_t round_up(uint64_t value, uint32_t unit)
{
    return (uint32_t)((value + unit - 1) / unit * unit);
}

/* The numbers by which a header may speak of a region, the likeliest first. */
enum {
    AS_ADDRESS,
    AS_OFFSET,
    AS_REACH,
    AS_FILE_REACH,
    AS_SIZE,
    AS_FILE_SIZE,
    AS_IMAGE_END,
    AS_COUNT
};

/* A reach, such as a segment's size, runs from the start of region `first`. */
static uint32_t describe(const exe_layout *layout, const exe_region *first,
                         const exe_region *region, unsigned as)
{
    const bool pe = layout->format == EXE_PE;
    switch (as) {
    case AS_ADDRESS:
        return region->address + (pe ? 0 : (uint32_t)layout->base);
    case AS_OFFSET:
        return (uint32_t)region->offset;
    case AS_REACH:
        return region->address + (uint32_t)region->size - (first->loaded ? first->address : 0);
    case AS_FILE_REACH:
        return (uint32_t)(exe_region_end(region) - first->offset);
    case AS_SIZE:
        return (uint32_t)region->size;
    case AS_FILE_SIZE:
        return pe ? round_up(region->size, PE_FILE_ALIGNMENT) : (uint32_t)exe_region_end(region);
    default:
        return pe ? round_up(region->address + region->size, PE_PAGE) : 0;
    }
}

static bool is_reach(unsigned as)
{
    return as == AS_REACH || as == AS_FILE_REACH;
}

static uint32_t boundary_key(uint32_t value)
{
    return value * 0x9E3779B1U >> (32 - BOUNDARY_BITS);
}

dln_status list_boundaries(model *m)
{
    const exe_layout *old = m->old.layout;
    TRY(bitmap_create(m->host, &m->old_boundaries, UINT32_MAX, BOUNDARY_BITS));
    for (const exe_region *region = old->regions; region < old->regions + old->region_count;
         region++) {
        for (unsigned as = 0; as < AS_COUNT; as++)
            bitmap_add(m->old_boundaries, boundary_key(describe(old, old->regions, region, as)));
    }
    return DLN_OK;
}

uint32_t header_boundary(model *m, uint32_t value)
{
    const delta_plan *plan = m->plan;
    const exe_region *first = &plan->new.regions[m->walk.header_region];
    const exe_region *old_first = plan_partner(plan, first);
    for (unsigned as = 0; as < AS_COUNT && value >= 16 && old_first; as++) {
        /* Only ELF's first header has reaches. Most other numbers are soon ruled out. */
        const bool reach = is_reach(as);
        if (reach ? plan->old.format == EXE_PE || m->region->offset
                  : !bitmap_has(m->old_boundaries, boundary_key(value)))
            continue;
        for (unsigned i = reach ? m->walk.header_region : 0; i < plan->new.region_count; i++) {
            const exe_region *region = &plan->new.regions[i];
            const exe_region *was = plan_partner(plan, region);
            if (!was || describe(&plan->old, old_first, was, as) != value ||
                (as == AS_SIZE && plan->old.format != EXE_PE && value < 64))
                continue;
            if (as <= AS_OFFSET)
                m->walk.header_region = i;
            return describe(&plan->new, first, region, as);
        }
    }
    return value;
}

uint32_t header_string(const model *m, uint32_t value)
{
    const exe_region *old = exe_find_kind(m->old.layout, EXE_DYNSTR);
    const exe_region *new = exe_find_kind(m->new.layout, EXE_DYNSTR);
    if (!old || !new || !m->region->loaded || value >= old->size)
        return value;
    return map_address(&m->map, old->address + value) - new->address;
}
