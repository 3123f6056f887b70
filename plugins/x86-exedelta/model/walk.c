#include "x86-exedelta/model/walk.h"

#include "x86-exedelta/model/x86_fields.h"

source old_source(const model *m, uint64_t offset)
{
    const exe_region *region = exe_find_offset(m->old.layout, offset);
    return region ? source_in(m->old_bytes.data, region, offset) : (source){0};
}

static source new_source(const model *m, const exe_region *region, uint64_t offset)
{
    if (!region || offset < m->batch.start || offset >= m->batch.end)
        return (source){0};
    return (source){m->batch.bytes + (offset - m->batch.start),
                    (size_t)(MIN(exe_region_end(region), m->batch.end) - offset),
                    region->address + (uint32_t)(offset - region->offset), true};
}

source new_source_at(const model *m, uint32_t address)
{
    const exe_region *region = exe_find_address(m->new.layout, address);
    return new_source(m, region, region ? region->offset + (address - region->address) : 0);
}

source new_source_of(const model *m, const exe_region *region)
{
    const source bytes = new_source(m, region, region ? region->offset : 0);
    return region && bytes.left != region->size ? (source){.address = region->address} : bytes;
}

void seek_precedent(model *m, precedents table, uint32_t key, const cursor *at, source learning,
                    unsigned holds_from)
{
    uint32_t *slot = precedent_slot(table, key);
    precedent *present = &m->walk.precedent;
    if (is_priming(m)) {
        *slot = 2 * (uint32_t)(learning.bytes - m->old_bytes.data);
        return;
    }
    if (*slot && (present->run < holds_from || !present->next.left)) {
        const uint64_t offset = m->batch.start + *slot / 2;
        const source found = *slot % 2
                                 ? new_source(m, exe_find_offset(m->new.layout, offset), offset)
                                 : old_source(m, *slot / 2);
        /* A position that lies ahead is left from an earlier batch, or from another region. */
        if (found.left && found.bytes != present->next.bytes && found.bytes != at->bytes &&
            !(found.is_new && found.address - at->address < at->left))
            *present = (precedent){found, 1};
    }
    *slot = 2 * (uint32_t)(at->bytes - m->batch.bytes) + 1;
}

static void learn(model *m, const walker *walk, const exe_region *region, uint64_t start,
                  uint64_t end)
{
    source from = source_in(m->old_bytes.data, region, start);
    while (start < end && !bitmap_has(m->old_starts, from.address) && walk != &data_walker) {
        source_skip(&from, 1);
        start++;
    }
    const walk_state resumed = m->walk;
    const range_mode mode = m->coder.mode;
    m->coder.mode = RANGE_LEARN;
    m->walk = (walk_state){0};
    while (start < end) {
        const size_t size = (size_t)MIN(end - start, PRIMING_CHUNK);
        const size_t room = MIN(from.left, size + BATCH_MARGIN);
        cursor at = {m->scratch, m->scratch, room, map_address(&m->map, from.address)};
        walk->learn(m, &at, from, size);
        memmove(m->scratch - BATCH_MARGIN, at.bytes - BATCH_MARGIN, BATCH_MARGIN);
        source_skip(&from, room - at.left);
        start += room - at.left;
    }
    m->coder.mode = mode;
    m->walk = resumed;
}

void prime_around(model *m, const walker *walk, source near, size_t size)
{
    const unsigned level = m->plan->settings.priming;
    if (!level || m->light || !near.bytes || near.is_new)
        return;
    const uint64_t offset = (uint64_t)(near.bytes - m->old_bytes.data);
    const exe_region *region = exe_find_offset(m->old.layout, offset - (near.left == 0));
    if (!region || (walk != &data_walker &&
                    (region->kind != EXE_CODE || m->old.layout->isa != m->new.layout->isa)))
        return;
    /* Each level reaches half as far again as the last, from a quarter of `size`. */
    const uint64_t reach =
        (MIN(size, SLICE) * (2 + level % 2) << level / 2) / (walk == &data_walker ? 16 : 12);
    const uint64_t first = offset - MIN(offset - region->offset, reach);
    const uint64_t end = MIN(offset + reach, exe_region_end(region));
    for (uint64_t block = first / PRIMING_BLOCK; block * PRIMING_BLOCK + PRIMING_BLOCK / 2 < end;
         block++) {
        const uint64_t start = MAX(block * PRIMING_BLOCK, region->offset);
        for (; block * PRIMING_BLOCK < end && !bitmap_has(m->primed, (uint32_t)block); block++)
            bitmap_add(m->primed, (uint32_t)block);
        learn(m, walk, region, start, MIN(block * PRIMING_BLOCK, exe_region_end(region)));
    }
}

static walker walker_for(const model *m, const exe_region *region)
{
    const exe_isa isa = m->new.layout->isa;
    walker chosen = data_walker;
    if (region->kind == EXE_CODE && isa != EXE_NO_ISA)
        chosen = !isa_is_x86(isa) ? a64_walker : m->light ? x86_light_walker : x86_walker;
    else if (region->kind == EXE_DATA && isa == EXE_8086)
        chosen.copy = dos_data_copy;
    return chosen;
}

/* The index of the first copy that ends after an offset. */
static size_t copy_after(const copy_list *copies, uint64_t offset)
{
    size_t low = 0;
    for (size_t high = copies->count; low < high;) {
        const size_t middle = low + (high - low) / 2;
        if (copies->items[middle].at + copies->items[middle].size <= offset)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* Makes up to `most` bytes of a copy, and leaves *from after their source. */
static dln_status walk_copy(model *m, const walker *walk, cursor *at, const copy *next, size_t most,
                            source *from)
{
    const size_t left = at->left;
    const uint64_t offset = m->batch.start + (uint64_t)(at->bytes - m->batch.bytes);
    const uint64_t done = offset - next->at;
    size_t size = (size_t)MIN(next->size - done, most);
    if (next->from < m->old_bytes.size) {
        *from = old_source(m, next->from + done);
    } else {
        const uint64_t earlier = next->from - m->old_bytes.size + done;
        *from = new_source(m, m->region, earlier);
        size = (size_t)MIN(size, offset - earlier);
        if (!from->left)
            return model_corrupt(m, "a copy reaches back too far");
    }
    m->walk.copy_start = from->address - (uint32_t)done;
    m->walk.copy_size = (uint32_t)next->size;
    m->walk.copy_piece = (map_piece){m->walk.copy_start, at->address - from->address, false};
    walk->copy(m, at, *from, size);
    m->walk.copy_size = 0;
    source_skip(from, left - at->left);
    return DLN_OK;
}

dln_status walk_region(model *m, const exe_region *region)
{
    const walker walk = walker_for(m, region);
    const copy_list *copies = &m->plan->copies;
    const walker *teacher = walk.gap == data_gap ? &data_walker : &walk;
    const copy whole = plan_whole_copy(m->plan, region);
    cursor at = cursor_in(m, region);
    source from = whole.size ? old_source(m, whole.from) : (source){0};
    m->walk =
        (walk_state){.calm = CALM_AT_START, .old_table = from.address, .new_table = at.address};

    for (size_t index = copy_after(copies, MAX(region->offset, m->batch.start)); at.left;) {
        const uint64_t offset = m->batch.start + (uint64_t)(at.bytes - m->batch.bytes);
        while (index < copies->count &&
               copies->items[index].at + copies->items[index].size <= offset)
            index++;
        const copy *next = index < copies->count ? &copies->items[index] : NULL;
        const size_t most = MIN(at.left, SLICE - offset % SLICE);
        if (next && next->at <= offset) {
            TRY(walk_copy(m, &walk, &at, next, most, &from));
        } else {
            const size_t size = next ? (size_t)MIN(next->at - offset, most) : most;
            prime_around(m, teacher, from, size + CHANGE_SIZE);
            walk.gap(m, &at, from, size);
            note_outcome(m, true);
            if (size == most)
                source_skip(&from, size);
        }
        if (has_run_dry(m))
            return model_corrupt(m, "the patch ends too soon");
    }
    return DLN_OK;
}
