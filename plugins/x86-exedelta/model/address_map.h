/* Where each old address went, as the plan's regions, copies and overrides imply. */
#ifndef EXEDELTA_MODEL_ADDRESS_MAP_H
#define EXEDELTA_MODEL_ADDRESS_MAP_H

#include "x86-exedelta/model/plan.h"

/* The old addresses from `first` up to the next piece move by `shift`. */
typedef struct map_piece {
    uint32_t first, shift;
    bool guessed; /* nothing covers it: the shift is that of what comes before */
} map_piece;

typedef struct address_map {
    /* The first starts at 0. One more, which is not counted, starts at UINT32_MAX. */
    LIST_OF(map_piece) pieces;
    uint32_t *pages; /* the piece in which each page starts */
    uint32_t last_page;
    unsigned page_bits;
} address_map;

dln_status map_build(const dln_host *host, const delta_plan *plan, address_map *map);
dln_status map_override(const dln_host *host, const override_list *overrides, address_map *map);
void map_release(const dln_host *host, address_map *map);

static inline const map_piece *map_find(const address_map *map, uint32_t address)
{
    const uint32_t page = MIN(address >> map->page_bits, map->last_page);
    const map_piece *piece = &map->pieces.items[map->pages[page]];
    for (uint32_t count = map->pages[page + 1] - map->pages[page] + 1; count > 1;) {
        const uint32_t half = count / 2;
        piece += piece[half].first <= address ? half : 0;
        count -= half;
    }
    return piece;
}

static inline uint32_t map_address(const address_map *map, uint32_t address)
{
    return address + map_find(map, address)->shift;
}

/* For the end of something: it moves with the byte before it. */
static inline uint32_t map_end(const address_map *map, uint32_t end)
{
    return end + map_find(map, end - 1)->shift;
}

#endif
