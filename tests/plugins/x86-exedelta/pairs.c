#include "pairs.h"

#include <stdio.h>
#include <stdlib.h>

#include "shared/bytes.h"

#define FIRMWARE(isa) "isa=" isa " base=0x8000000"

const char *const level_settings[LEVEL_COUNT] = {"level=fast", "level=default", "level=best"};

static const struct {
    const char *name, *settings, *read_as;
    const char *old_path, *new_path; /* NULL for the programs of that name */
    bool drop_sections;
} recipes[] = {
    {"x86-64.pie", .read_as = "ELF, x86-64"},
    {"x86-64.fixed", .read_as = "ELF, x86-64"},
    {"x86-64.so", .read_as = "ELF, x86-64"},
    {"x86-64.stripped", .read_as = "ELF, x86-64"},
    {"x86-64.bare", .read_as = "ELF, x86-64", "programs/old/x86-64.so", "programs/new/x86-64.so",
     .drop_sections = true},
    {"x86-64.bin", FIRMWARE("x86-64"), .read_as = "no header, x86-64"},
    {"i386.so", .read_as = "ELF, i386"},
    {"i386.fixed", .read_as = "ELF, i386"},
    {"i386.bare", .read_as = "ELF, i386", "programs/old/i386.so", "programs/new/i386.so",
     .drop_sections = true},
    {"i386.bin", FIRMWARE("i386"), .read_as = "no header, i386"},
    {"aarch64.so", .read_as = "ELF, AArch64"},
    {"aarch64.fixed", .read_as = "ELF, AArch64"},
    {"aarch64.bin", FIRMWARE("aarch64"), .read_as = "no header, AArch64"},
    {"pe32.dll", .read_as = "PE, i386"},
    {"pe64.dll", .read_as = "PE, x86-64"},
    {"native.so", .read_as = "ELF"},
    {"go.fixed", .read_as = "ELF, x86-64"},
    {"line.exe", .read_as = "DOS, 8086", "dos/OLD.exe", "dos/LINE.exe"},
    {"variable.exe", .read_as = "DOS, 8086", "dos/OLD.exe", "dos/VARIABLE.exe"},
    {"swap.exe", .read_as = "DOS, 8086", "dos/OLD.exe", "dos/SWAP.exe"},
    {"line.com", .read_as = "DOS, 8086", "dos/OLD.com", "dos/LINE.com"},
};

static pair pairs[COUNT_OF(recipes) + 1];

/* As sstrip does: the file ends with its last segment, and its header names no sections. */
static void drop_sections(buffer *elf)
{
    const size_t word = elf->data[4] == 2 ? 8 : 4;
    uint8_t *shapes = elf->data + 30 + 3 * word; /* e_phentsize to e_shstrndx */
    const uint8_t *segment = elf->data + load_le32(elf->data + 24 + word);
    elf->size = 0;
    for (size_t left = load_le16(shapes + 2); left > 0; left--, segment += load_le16(shapes))
        elf->size = MAX(elf->size, load_le32(segment + word) + load_le32(segment + 4 * word));
    memset(elf->data + 24 + 2 * word, 0, word);
    memset(shapes + 4, 0, 6);
}

static buffer load(size_t recipe, const char *version, const char *path)
{
    char name[64];
    if (path)
        (void)snprintf(name, sizeof name, "tests/%s", path);
    else
        (void)snprintf(name, sizeof name, "tests/programs/%s/%s", version, recipes[recipe].name);
    buffer file = read_file(build_path(name).text);
    if (recipes[recipe].drop_sections)
        drop_sections(&file);
    const buffer exact = copy_of(buffer_bytes(&file));
    buffer_free(&file);
    return exact;
}

int load_pairs(void **state)
{
    (void)state;
    for (size_t i = 0; i < COUNT_OF(recipes); i++)
        pairs[i] = (pair){recipes[i].name, recipes[i].settings, recipes[i].read_as,
                          load(i, "old", recipes[i].old_path), load(i, "new", recipes[i].new_path)};
    return 0;
}

int free_pairs(void **state)
{
    (void)state;
    for (size_t i = 0; i < COUNT_OF(recipes); i++) {
        buffer_free(&pairs[i].old);
        buffer_free(&pairs[i].new);
    }
    return 0;
}

const pair *first_pair(void)
{
    return pairs;
}

const pair *pair_named(const char *name)
{
    const pair *found = pairs;
    while (found->name && strcmp(found->name, name) != 0)
        found++;
    assert_non_null(found->name);
    return found;
}

trial delta_trial(dln_bytes old, const char *settings, const char *more_settings)
{
    static char text[1024];
    char words[512];
    size_t length = 0;
    char *rest = NULL;
    (void)snprintf(words, sizeof words, "%s %s", settings ? settings : "",
                   more_settings ? more_settings : "");
    text[0] = '\0';
    for (char *word = strtok_r(words, " ", &rest); word; word = strtok_r(NULL, " ", &rest))
        length += (size_t)snprintf(text + length, sizeof text - length, "x86-exedelta.%s ", word);
    return (trial){.stages = "mzhdr, x86-exedelta", .settings = text, .old = old};
}

size_t patch_size(dln_bytes old, dln_bytes new, const char *settings, const char *more_settings)
{
    const trial how = delta_trial(old, settings, more_settings);
    return assert_round_trip(&how, new);
}

buffer copy_of(dln_bytes bytes)
{
    const size_t capacity = MAX(bytes.size, 1);
    const buffer copy = {malloc(capacity), bytes.size, capacity};
    assert_non_null(copy.data);
    memcpy(copy.data, bytes.data, bytes.size);
    return copy;
}
