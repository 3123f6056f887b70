/* The parsers of ELF, PE and DOS programs. Whatever the bytes, a layout keeps the promises of
 * exe.h, on which the codecs rely when they read its regions. */
#include "fuzz/fuzz.h"

#include "shared/exe/exe.h"
#include "shared/exe/mz.h"

static void check_layout(const exe_layout *layout, size_t size)
{
    REQUIRE(layout->file_size == size);
    REQUIRE(layout->region_count <= EXE_MAX_REGIONS && layout->anchor_count <= EXE_MAX_ANCHORS);
    uint64_t end = 0;
    for (unsigned i = 0; i < layout->region_count; i++) {
        const exe_region *region = &layout->regions[i];
        REQUIRE(memchr(region->name, '\0', sizeof region->name));
        if (region->kind == EXE_BSS)
            continue;
        REQUIRE(region->offset >= end && region->offset <= size);
        REQUIRE(region->size <= size - region->offset);
        REQUIRE(region->size == 0 || exe_find_offset(layout, region->offset) == region);
        end = exe_region_end(region);
    }
}

static void check_dos_file(const mz_file *file, size_t size)
{
    const mz_span spans[] = {file->preamble, file->table, file->padding, file->image,
                             file->trailer};
    for (size_t i = 0; i < COUNT_OF(spans); i++)
        REQUIRE(spans[i].at <= size && spans[i].size <= size - spans[i].at);
    REQUIRE(mz_guess_data_start(file) <= file->image.size);

    mz_relocations relocations;
    mz_relocations_start(&relocations, file);
    size_t count = 0;
    for (mz_address address; mz_relocations_next(&relocations, &address);)
        REQUIRE(++count <= UINT16_MAX);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    exe_layout layout;
    exe_parse(data, size, &layout);
    check_layout(&layout, size);
    mz_file file;
    if (mz_parse(data, size, &file))
        check_dos_file(&file, size);
    return 0;
}

static void add_seeds(dln_bytes old, dln_bytes new)
{
    (void)new;
    fuzz_add_seed(old);
}

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    (void)argc;
    (void)argv;
    fuzz_each_sample(add_seeds);
    return 0;
}
