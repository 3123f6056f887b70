/* Go, from 1.20 on, counts most offsets from the starts of its own tables. */
#include "shared/exe/parsers.h"

#define TABLE_MAGIC 0xFFFFFFF1U
#define HEADER_SIZE 72
#define BUILD_MARK "\xFF Go build ID: "

/* The parts of the table of functions, .gopclntab, in their order. */
enum { PART_NAMES, PART_UNITS, PART_FILES, PART_PC_VALUES, PART_FUNCTIONS, PART_COUNT };

/* The pointers of the runtime's module record that are of use here. */
enum {
    MODULE_TABLE,
    MODULE_NAMES,
    MODULE_TYPES = 37,
    MODULE_TYPES_END,
    MODULE_FUNCTION_DATA = 40,
    MODULE_SIZE
};

typedef struct go_table {
    uint32_t address, end;
    uint32_t parts[PART_COUNT];
} go_table;

static bool read_table(const uint8_t *data, const exe_region *region, uint32_t at, go_table *table)
{
    const uint8_t *header = data + region->offset + at;
    if (region->size - at < HEADER_SIZE || load_le32(header) != TABLE_MAGIC ||
        load_le16(header + 4) || header[7] != 8)
        return false;
    *table = (go_table){region->address + at, region->address + (uint32_t)region->size, {0}};
    uint32_t previous = HEADER_SIZE;
    for (size_t i = 0; i < PART_COUNT; i++) {
        const uint32_t offset = load_le32(header + 32 + 8 * i);
        if (offset < previous || offset > region->size - at)
            return false;
        table->parts[i] = table->address + (previous = offset);
    }
    return true;
}

/* In ELF the table is a section. In PE it lies among other data, which is searched only if the code
 * begins with Go's mark. */
static bool find_table(const uint8_t *data, const exe_layout *layout, go_table *table)
{
    const uint8_t *mark = exe_bytes_at(layout, data, layout->code_start, sizeof BUILD_MARK);
    const bool marked = mark && memcmp(mark, BUILD_MARK, sizeof BUILD_MARK - 1) == 0;
    for (const exe_region *region = layout->regions;
         region < layout->regions + layout->region_count; region++) {
        const uint64_t searched = region->kind != EXE_DATA || !region->loaded ? 0
                                  : marked                                    ? region->size
                                                                              : 1;
        for (uint32_t at = 0; at < searched; at += 8) {
            if (read_table(data, region, at, table))
                return true;
        }
    }
    return false;
}

static uint32_t module_address(const exe_layout *layout, const uint8_t *module, size_t index)
{
    return (uint32_t)(load_le64(module + 8 * index) - layout->base);
}

static const uint8_t *find_module(const uint8_t *data, const exe_layout *layout,
                                  const go_table *table)
{
    for (const exe_region *region = layout->regions + layout->region_count;
         region-- > layout->regions;) {
        for (size_t at = 0;
             region->kind == EXE_DATA && at + 8 * (size_t)MODULE_SIZE <= region->size; at += 8) {
            const uint8_t *module = data + region->offset + at;
            if (module_address(layout, module, MODULE_TABLE) == table->address &&
                module_address(layout, module, MODULE_NAMES) == table->parts[PART_NAMES])
                return module;
        }
    }
    return NULL;
}

static exe_anchor anchor_over(uint32_t start, uint32_t end)
{
    return (exe_anchor){start, start + 1, MAX(end, start + 1)};
}

bool exe_add_go_anchors(const uint8_t *data, exe_layout *layout)
{
    go_table table;
    if (!layout->wide || !find_table(data, layout, &table))
        return false;
    /* Without the record, the types are taken to open the first region of data. */
    const uint8_t *module = find_module(data, layout, &table);
    const exe_region *first = exe_find_kind(layout, EXE_DATA);
    const uint32_t types = module ? module_address(layout, module, MODULE_TYPES) : first->address;
    const uint32_t types_end = module ? module_address(layout, module, MODULE_TYPES_END)
                                      : first->address + (uint32_t)first->size;

    exe_anchor *anchors = layout->anchors;
    anchors[GO_TYPES] = anchor_over(types, types_end);
    anchors[GO_TEXT] = anchor_over(layout->code_start, layout->code_end);
    anchors[GO_FUNCTIONS] = anchor_over(table.parts[PART_FUNCTIONS], table.end);
    anchors[GO_NAMES] = anchor_over(table.parts[PART_NAMES], table.parts[PART_UNITS]);
    anchors[GO_PC_VALUES] = anchor_over(table.parts[PART_PC_VALUES], table.parts[PART_FUNCTIONS]);
    anchors[GO_FUNCTION_DATA] = anchor_over(
        module ? module_address(layout, module, MODULE_FUNCTION_DATA) : types, types_end);
    layout->anchor_count = GO_ANCHOR_COUNT;
    return true;
}
