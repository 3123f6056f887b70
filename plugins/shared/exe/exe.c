#include "shared/exe/parsers.h"

/* Parsers fill under half of the table, which leaves room for a region in every gap. */
#define MAX_PARSED (EXE_MAX_REGIONS / 2 - 4)
#define PAGE_SIZE 4096U

static void insert_region(exe_layout *layout, unsigned index, exe_region region)
{
    exe_region *place = &layout->regions[index];
    memmove(place + 1, place, (layout->region_count++ - index) * sizeof *place);
    *place = region;
}

static void remove_region(exe_layout *layout, unsigned index)
{
    exe_region *place = &layout->regions[index];
    memmove(place, place + 1, (--layout->region_count - index) * sizeof *place);
}

/* Makes `offset` a boundary between regions; returns the index of the first one not before it. */
static unsigned split_at(exe_layout *layout, uint64_t offset)
{
    unsigned index = 0;
    for (; index < layout->region_count; index++) {
        exe_region *region = &layout->regions[index];
        if (region->kind == EXE_BSS || region->offset >= offset)
            break;
        if (offset < exe_region_end(region)) {
            exe_region tail = *region;
            region->size = offset - region->offset;
            tail.offset = offset;
            tail.size -= region->size;
            tail.address += (uint32_t)region->size;
            insert_region(layout, index + 1, tail);
        }
    }
    return index;
}

void exe_add(exe_layout *layout, exe_kind kind, const char *name, size_t name_size, uint64_t offset,
             uint64_t size, uint64_t address)
{
    const bool loaded = address < EXE_MAX_SIZE && size < EXE_MAX_SIZE - address;
    if (!size || layout->region_count >= MAX_PARSED)
        return;
    exe_region region = {offset, size, loaded ? (uint32_t)address : 0, kind, loaded, ""};
    for (size_t i = 0; i < MIN(name_size, sizeof region.name - 1) && name[i]; i++)
        region.name[i] = (char)(name[i] > ' ' && name[i] <= '~' ? name[i] : '?');

    if (kind == EXE_BSS) {
        region.offset = layout->file_size;
        if (loaded)
            insert_region(layout, layout->region_count, region);
    } else if (exe_holds(layout, offset, size)) {
        const unsigned first = split_at(layout, offset);
        for (unsigned end = split_at(layout, offset + size); end > first; end--)
            remove_region(layout, first);
        insert_region(layout, first, region);
    }
}

void exe_carve(exe_layout *layout, exe_kind kind, const char *name, uint64_t address, uint64_t size)
{
    const exe_region *region =
        address < EXE_MAX_SIZE ? exe_find_address(layout, (uint32_t)address) : NULL;
    if (!region || !region->loaded)
        return;
    const uint64_t skipped = address - region->address;
    exe_add(layout, kind, name, SIZE_MAX, region->offset + skipped,
            MIN(size, region->size - skipped), address);
}

const uint8_t *exe_bytes_at(const exe_layout *layout, const uint8_t *data, uint64_t address,
                            uint64_t size)
{
    const exe_region *region =
        address < EXE_MAX_SIZE ? exe_find_address(layout, (uint32_t)address) : NULL;
    if (!region || !region->loaded || size > region->size - (address - region->address))
        return NULL;
    return data + region->offset + (address - region->address);
}

void exe_measure(exe_layout *layout)
{
    uint32_t first_target = UINT32_MAX;
    uint32_t code_start = UINT32_MAX;
    layout->image_end = layout->code_end = 0;
    for (unsigned i = 0; i < layout->region_count; i++) {
        const exe_region *region = &layout->regions[i];
        const uint32_t end = region->address + (uint32_t)region->size;
        if (!region->loaded)
            continue;
        layout->image_end = MAX(layout->image_end, end);
        if (region->kind == EXE_CODE || region->kind == EXE_DATA)
            first_target = MIN(first_target, region->address);
        if (region->kind == EXE_CODE) {
            code_start = MIN(code_start, region->address);
            layout->code_end = MAX(layout->code_end, end);
        }
    }
    layout->first_target = MIN(first_target, layout->image_end);
    layout->code_start = MIN(code_start, layout->code_end);

    const uint32_t past_image = layout->image_end / PAGE_SIZE * PAGE_SIZE + 2 * PAGE_SIZE;
    for (unsigned i = 0; i < layout->region_count; i++) {
        if (!layout->regions[i].loaded)
            layout->regions[i].address = past_image + (uint32_t)layout->regions[i].offset;
    }
}

static bool is_zero(const uint8_t *bytes, size_t size)
{
    return size == 0 || (bytes[0] == 0 && memcmp(bytes, bytes + 1, size - 1) == 0);
}

static void cover_gaps(const uint8_t *data, exe_layout *layout)
{
    uint64_t at = 0;
    for (unsigned i = 0; at < layout->file_size; i++) {
        const bool last = i == layout->region_count;
        const uint64_t next = last ? layout->file_size : layout->regions[i].offset;
        const uint64_t end = last ? next : exe_region_end(&layout->regions[i]);
        if (!is_zero(data + at, (size_t)(next - at)))
            insert_region(layout, i++, (exe_region){at, next - at, 0, EXE_BYTES, false, "other"});
        at = end;
    }
}

static void start_layout(exe_layout *layout, size_t size)
{
    memset(layout, 0, offsetof(exe_layout, regions));
    layout->region_count = 0;
    layout->file_size = size;
}

void exe_parse_flat(const uint8_t *data, size_t size, exe_isa isa, uint64_t base,
                    exe_layout *layout)
{
    start_layout(layout, size);
    if (isa == EXE_NO_ISA || size == 0 || size >= EXE_MAX_SIZE / 2) {
        if (size)
            insert_region(layout, 0, (exe_region){0, size, 0, EXE_BYTES, false, "file"});
        return;
    }
    /* A .COM file's one segment starts at 0. Elsewhere, only the place within a page matters. */
    layout->format = isa == EXE_8086 ? EXE_DOS : EXE_FLAT;
    layout->isa = isa;
    layout->wide = isa == EXE_X86_64 || isa == EXE_AARCH64;
    layout->fixed = true;
    layout->base = base - base % (isa == EXE_8086 ? 0x10000 : PAGE_SIZE);
    exe_add(layout, EXE_CODE, "image", SIZE_MAX, 0, size, base - layout->base);
    exe_measure(layout);
    if (isa == EXE_8086)
        layout->anchors[layout->anchor_count++] = (exe_anchor){0, layout->first_target, 0xFFFF};
    cover_gaps(data, layout);
}

void exe_parse(const uint8_t *data, size_t size, exe_layout *layout)
{
    static bool (*const parsers[])(const uint8_t *, exe_layout *) = {exe_parse_elf, exe_parse_pe,
                                                                     exe_parse_dos};
    for (size_t i = 0; i < COUNT_OF(parsers) && size && size < EXE_MAX_SIZE; i++) {
        start_layout(layout, size);
        if (parsers[i](data, layout)) {
            cover_gaps(data, layout);
            exe_measure(layout);
            return;
        }
    }
    exe_parse_flat(data, size, EXE_NO_ISA, 0, layout);
}

const exe_region *exe_find_kind(const exe_layout *layout, exe_kind kind)
{
    for (unsigned i = 0; i < layout->region_count && kind != EXE_BSS; i++) {
        if (layout->regions[i].kind == kind)
            return &layout->regions[i];
    }
    return NULL;
}

const exe_region *exe_find_offset(const exe_layout *layout, uint64_t offset)
{
    const exe_region *region = layout->regions;
    for (unsigned count = layout->region_count; count > 1;) {
        const unsigned half = count / 2;
        region += region[half].offset <= offset ? half : 0;
        count -= half;
    }
    return layout->region_count && region->offset <= offset && offset < exe_region_end(region)
               ? region
               : NULL;
}

const exe_region *exe_find_address(const exe_layout *layout, uint32_t address)
{
    for (unsigned i = 0; i < layout->region_count; i++) {
        const exe_region *region = &layout->regions[i];
        if (address - region->address < region->size && region->kind != EXE_BSS &&
            (region->loaded || region->address))
            return region;
    }
    return NULL;
}
