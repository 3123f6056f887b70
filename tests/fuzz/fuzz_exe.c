/* The parsers of ELF, PE and DOS programs. Whatever the bytes, a layout keeps the promises of
 * exe.h, on which the codecs rely when they read its regions. */
#include "fuzz/fuzz.h"

#include "shared/exe/exe.h"
#include "shared/exe/mz.h"

static void require_zeros(const uint8_t *data, uint64_t at, uint64_t end)
{
    REQUIRE(at <= end);
    REQUIRE(at == end || (data[at] == 0 && memcmp(data + at, data + at + 1, end - at - 1) == 0));
}

static void check_layout(const uint8_t *data, size_t size, const exe_layout *layout)
{
    uint64_t at = 0;
    bool past_file = false;
    REQUIRE(layout->file_size == size && layout->region_count <= EXE_MAX_REGIONS);
    REQUIRE(layout->anchor_count <= EXE_MAX_ANCHORS && layout->image_end <= EXE_MAX_SIZE);
    REQUIRE(layout->code_start <= layout->code_end && layout->code_end <= layout->image_end);
    for (unsigned i = 0; i < layout->region_count; i++) {
        const exe_region *region = &layout->regions[i];
        REQUIRE(region->size > 0 && memchr(region->name, '\0', sizeof region->name));
        REQUIRE(!region->loaded || region->address + region->size <= layout->image_end);
        past_file |= region->kind == EXE_BSS;
        if (region->kind == EXE_BSS)
            continue;
        REQUIRE(!past_file && region->offset < size && region->size <= size - region->offset);
        REQUIRE(exe_find_offset(layout, region->offset) == region);
        require_zeros(data, at, region->offset);
        at = exe_region_end(region);
    }
    require_zeros(data, at, size);
}

static void check_dos(const uint8_t *data, size_t size, exe_layout *layout)
{
    static mz_relocations relocations;
    mz_file file;
    if (!mz_parse(data, size, &file))
        return;
    const mz_span spans[] = {file.preamble, file.table, file.padding, file.image, file.trailer};
    for (size_t i = 0; i < COUNT_OF(spans); i++)
        REQUIRE(spans[i].at <= size && spans[i].size <= size - spans[i].at);
    REQUIRE(file.image.at + file.image.size == file.trailer.at);
    REQUIRE(file.trailer.at + file.trailer.size == size);

    size_t count = 0;
    mz_relocations_start(&relocations, &file);
    for (mz_address address; mz_relocations_next(&relocations, &address);)
        count++;
    REQUIRE(relocations.table.failed || count == file.header.relocation_count);

    const size_t data_start = mz_guess_data_start(&file);
    REQUIRE(data_start <= file.image.size);
    if (layout->format == EXE_DOS) {
        exe_split_code(layout, (uint32_t)data_start);
        check_layout(data, size, layout);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static exe_layout layout;
    exe_parse(data, size, &layout);
    check_layout(data, size, &layout);
    check_dos(data, size, &layout);
    if (size > 8) {
        exe_parse_flat(data, size, data[8] % EXE_ISA_COUNT, load_le64(data), &layout);
        check_layout(data, size, &layout);
        if (layout.format != EXE_RAW)
            exe_split_code(&layout, load_le16(data + size - 2));
        check_layout(data, size, &layout);
    }
    return 0;
}

static void add_seed(dln_bytes old, dln_bytes new)
{
    (void)old;
    fuzz_add_seed(new);
}

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    (void)argc;
    (void)argv;
    fuzz_each_sample(add_seed);
    return 0;
}
