/* A PE file's .reloc lists the sites of its pointers, page by page. Nearly every number that could
 * be a pointer is one, so the table is coded as a flag for each, and a list of the other sites. */
#include "x86-exedelta/tables/tables.h"

#define PAGE 4096U
#define BLOCK_HEADER_SIZE 8
#define ALL_BITS 31

enum { TYPE_HIGHLOW = 3, TYPE_DIR64 = 10 };

typedef struct site_sets {
    bitmap moved;      /* the old sites, at their new addresses */
    bitmap candidates; /* numbers that point into the image; `moved` where bytes are not at hand */
    bitmap sites;
    uint32_t end;
} site_sets;

/* Adds the sites of a table to a set, through `map` unless that is NULL. */
static void read_sites(const uint8_t *table, size_t size, const address_map *map, uint32_t end,
                       bitmap sites)
{
    for (size_t block = 0; size - block >= BLOCK_HEADER_SIZE;) {
        const uint32_t length = load_le32(table + block + 4);
        if (length < BLOCK_HEADER_SIZE || length > size - block)
            return;
        for (size_t at = BLOCK_HEADER_SIZE; at + 2 <= length; at += 2) {
            const uint16_t entry = load_le16(table + block + at);
            const uint32_t site = load_le32(table + block) + entry % PAGE;
            const uint32_t moved = map ? map_address(map, site) : site;
            if (entry >= PAGE && moved < end)
                bitmap_add(sites, moved);
        }
        block += length;
    }
}

/* The first member at or after an address; `end` if there is none. */
static uint32_t next_member(bitmap set, uint32_t address, uint32_t end)
{
    for (; address < end; address += 64) {
        const uint64_t bits = bitmap_read(set, address);
        if (bits)
            return MIN(address + (uint32_t)__builtin_ctzll(bits), end);
    }
    return end;
}

/* False unless the sites make a table of just this size. */
static bool write_sites(const site_sets *sets, bool wide, uint8_t *table, size_t size)
{
    const uint32_t type = wide ? TYPE_DIR64 : TYPE_HIGHLOW;
    size_t at = 0;
    for (uint32_t site = next_member(sets->sites, 0, sets->end); site < sets->end;) {
        const size_t block = at;
        const uint32_t page = site - site % PAGE;
        for (at += BLOCK_HEADER_SIZE; site < MIN(page + PAGE, sets->end) || at % 4; at += 2) {
            const bool padding = site >= MIN(page + PAGE, sets->end);
            if (at + 2 > size)
                return false;
            store_le16(table + at, (uint16_t)(padding ? 0 : type * PAGE + site % PAGE));
            site = padding ? site : next_member(sets->sites, site + 1, sets->end);
        }
        store_le32(table + block, page);
        store_le32(table + block + 4, (uint32_t)(at - block));
    }
    return at == size;
}

static void find_candidates(const model *m, const exe_region *region, site_sets *sets)
{
    const exe_layout *layout = m->new.layout;
    const source at_hand = new_source_of(m, region);
    const uint32_t size = exe_pointer_size(layout);
    const uint32_t step = layout->wide && region->kind == EXE_DATA ? 4 : 1;
    if (!at_hand.left || (layout->wide && region->kind == EXE_CODE)) {
        const uint32_t end = region->address + (uint32_t)region->size;
        for (uint32_t site = region->address; (site = next_member(sets->moved, site, end)) < end;
             site++)
            bitmap_add(sets->candidates, site);
        return;
    }
    const uint32_t base = (uint32_t)layout->base;
    for (uint32_t at = 0; at + size <= at_hand.left; at += step) {
        if (load_le32(at_hand.bytes + at) - base <= layout->image_end &&
            exe_load_pointer(layout, at_hand.bytes + at) >> 32 == layout->base >> 32)
            bitmap_add(sets->candidates, region->address + at);
    }
}

static void code_candidates(model *m, const exe_region *region, site_sets *sets)
{
    const source at_hand = new_source_of(m, region);
    const uint32_t end = region->address + (uint32_t)region->size;
    const uint32_t size = exe_pointer_size(m->new.layout);
    rarity *odds = &m->row_odds[EXE_BASE_RELOC];
    uint32_t last = 0;
    for (uint32_t site = region->address;
         (site = next_member(sets->candidates, site, end)) < end && !has_run_dry(m); site++) {
        const uint32_t at = site - region->address;
        bool is_site = bitmap_has(sets->sites, site);
        if (bitmap_has(sets->moved, site) && site - last >= size) {
            is_site = !rarity_code(odds, &m->coder, !is_site);
        } else {
            const uint32_t around =
                at_hand.left >= at + 4 && at >= 2 ? load_le32(at_hand.bytes + at - 2) : 0;
            const uint32_t target = at_hand.left >= at + 4 ? load_le32(at_hand.bytes + at) -
                                                                 (uint32_t)m->new.layout->base
                                                           : 0;
            const uint32_t sort = (site - last < size) + 2U * bitmap_has(m->marks.entries, target) +
                                  4U * bitmap_has(m->marks.labels, target) + 8U * region->kind;
            is_site = CODE_FLAG(m, ABOUT_RELOCATED, is_site, sort, hash2(sort, around & 0xFFFF),
                                hash2(sort, around >> 8 & 0xFF),
                                hash3(sort, site % 4, MIN(site - last, 17)),
                                hash2(site - last < size, target));
        }
        if (is_site) {
            bitmap_add(sets->sites, site);
            last = site;
        }
    }
}

static void code_other_sites(model *m, site_sets *sets)
{
    for (uint32_t last = 0; !has_run_dry(m);) {
        uint32_t site = is_decoding(m) ? 0 : next_member(sets->sites, last, sets->end);
        while (!is_decoding(m) && site < sets->end && bitmap_has(sets->candidates, site))
            site = next_member(sets->sites, site + 1, sets->end);
        const uint64_t step =
            CODE_NUMBER(m, ABOUT_RELOCATED, site < sets->end ? site - last + 1 : 0, 0);
        if (!step || step > sets->end - last)
            return;
        last += (uint32_t)step;
        bitmap_add(sets->sites, last - 1);
    }
}

static void code_sites(model *m, source old, site_sets *sets)
{
    const exe_layout *layout = m->new.layout;
    read_sites(old.bytes, old.left, &m->map, sets->end, sets->moved);
    for (const exe_region *region = layout->regions;
         region < layout->regions + layout->region_count; region++) {
        if (region->loaded && (region->kind == EXE_CODE || region->kind == EXE_DATA)) {
            find_candidates(m, region, sets);
            code_candidates(m, region, sets);
        }
    }
    charge(m, FOR_MISSES);
    code_other_sites(m, sets);
    charge(m, FOR_TARGETS);
}

dln_status code_base_relocations(model *m, cursor *at, source old)
{
    const exe_layout *layout = m->new.layout;
    site_sets sets = {.end = layout->image_end};
    bitmap *const all[] = {&sets.moved, &sets.candidates, &sets.sites};
    for (size_t i = 0; i < COUNT_OF(all); i++)
        TRY(bitmap_create(m->host, all[i], (uint64_t)sets.end + 64, ALL_BITS));

    bool regular = false;
    if (!is_decoding(m)) {
        read_sites(at->truth, at->left, NULL, sets.end, sets.sites);
        regular = write_sites(&sets, layout->wide, at->bytes, at->left) &&
                  !memcmp(at->bytes, at->truth, at->left);
        memset(at->bytes, 0, at->left);
    }
    if (range_code(&m->coder, regular, PROB_ONE - PROB_ONE / 16)) {
        code_sites(m, old, &sets);
        if (!write_sites(&sets, layout->wide, at->bytes, at->left))
            return model_corrupt(m, "the relocations do not fit their table");
        cursor_skip(at, at->left);
    }
    for (size_t i = 0; i < COUNT_OF(all); i++)
        release(m->host, all[i]->words);
    return DLN_OK;
}
