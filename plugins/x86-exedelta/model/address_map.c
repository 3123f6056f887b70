#include "x86-exedelta/model/address_map.h"

typedef struct claim {
    uint32_t first, size, shift;
} claim;

typedef LIST_OF(claim) claim_list;

static uint32_t address_in(const exe_region *region, uint64_t offset)
{
    return region->address + (uint32_t)(offset - region->offset);
}

/* Each region claims its first address, and each copy all of its own. */
static dln_status list_claims(const dln_host *host, const delta_plan *plan, claim_list *claims)
{
    for (unsigned i = 0; i < plan->new.region_count; i++) {
        const exe_region *region = &plan->new.regions[i];
        const exe_region *partner = plan_partner(plan, region);
        if (partner)
            APPEND(host, claims, (claim){partner->address, 1, region->address - partner->address});
    }
    const exe_region *to = plan->new.regions;
    for (size_t i = 0; i < plan->copies.count; i++) {
        const copy *next = &plan->copies.items[i];
        while (next->at >= exe_region_end(to))
            to++;
        const uint32_t first = address_in(exe_find_offset(&plan->old, next->from), next->from);
        APPEND(host, claims,
               (claim){first, (uint32_t)next->size, address_in(to, next->at) - first});
    }
    return DLN_OK;
}

/* Replaces whatever starts at or after piece.first. */
static dln_status append_piece(const dln_host *host, address_map *map, map_piece piece)
{
    while (map->pieces.count && map->pieces.items[map->pieces.count - 1].first >= piece.first)
        map->pieces.count--;
    const map_piece *last = map->pieces.count ? &map->pieces.items[map->pieces.count - 1] : NULL;
    if (!last || last->shift != piece.shift || last->guessed != piece.guessed)
        APPEND(host, &map->pieces, piece);
    return DLN_OK;
}

/* Goes through the claims by address. Where two overlap, the larger one holds. */
static dln_status settle_claims(const dln_host *host, const claim_list *claims, address_map *map)
{
    uint64_t *order;
    ALLOCATE(host, order, claims->count);
    for (size_t i = 0; i < claims->count; i++)
        order[i] = (uint64_t)claims->items[i].first << 32 | i;
    TRY(sort_by_high_half(host, order, claims->count));

    uint32_t held_from = 0;
    uint32_t held_to = 0;
    uint32_t held_size = 0;
    for (size_t i = 0; i < claims->count; i++) {
        const claim next = claims->items[(uint32_t)order[i]];
        const uint32_t end = next.first + next.size;
        if (end <= held_to)
            continue;
        held_from = MAX(next.first, next.size > held_size ? held_from : held_to);
        held_to = end;
        held_size = next.size;
        TRY(append_piece(host, map, (map_piece){held_from, next.shift, false}));
        TRY(append_piece(host, map, (map_piece){held_to, next.shift, true}));
    }
    release(host, order);
    return DLN_OK;
}

static dln_status index_pages(const dln_host *host, address_map *map)
{
    const uint32_t count = (uint32_t)map->pieces.count;
    APPEND(host, &map->pieces, (map_piece){UINT32_MAX, 0, true});
    map->pieces.count--;

    const map_piece *pieces = map->pieces.items;
    const unsigned address_bits = bit_length(pieces[count - 1].first);
    const unsigned index_bits = MAX(10, MIN(bit_length(count) + 2, 18));
    map->page_bits = address_bits - MIN(address_bits, index_bits);
    map->last_page = pieces[count - 1].first >> map->page_bits;
    ALLOCATE(host, map->pages, map->last_page + 2);
    uint32_t piece = 0;
    for (uint32_t page = 0; page <= map->last_page; page++) {
        while (piece + 1 < count && pieces[piece + 1].first <= page << map->page_bits)
            piece++;
        map->pages[page] = piece;
    }
    map->pages[map->last_page + 1] = count - 1;
    return DLN_OK;
}

dln_status map_build(const dln_host *host, const delta_plan *plan, address_map *map)
{
    claim_list claims = {0};
    *map = (address_map){0};
    TRY(append_piece(host, map, (map_piece){0, 0, true}));
    if (plan->old.format != EXE_RAW && plan->new.format != EXE_RAW)
        TRY(list_claims(host, plan, &claims));
    TRY(settle_claims(host, &claims, map));
    release(host, claims.items);
    return index_pages(host, map);
}

dln_status map_override(const dln_host *host, const override_list *overrides, address_map *map)
{
    address_map merged = {0};
    const map_piece *piece = map->pieces.items;
    const map_piece *const end = piece + map->pieces.count;
    for (size_t i = 0; i < overrides->count; i++) {
        const override next = overrides->items[i];
        const map_piece *resumed = map_find(map, next.first + next.size);
        for (; piece < end && piece->first < next.first; piece++)
            TRY(append_piece(host, &merged, *piece));
        TRY(append_piece(host, &merged, (map_piece){next.first, next.shift, false}));
        TRY(append_piece(host, &merged,
                         (map_piece){next.first + next.size, resumed->shift, resumed->guessed}));
        piece = resumed + 1;
    }
    for (; piece < end; piece++)
        TRY(append_piece(host, &merged, *piece));
    map_release(host, map);
    *map = merged;
    return index_pages(host, map);
}

void map_release(const dln_host *host, address_map *map)
{
    release(host, map->pieces.items);
    release(host, map->pages);
    *map = (address_map){0};
}
