/* Reads the relocation table in either form, and what it tells of the program's layout. */
#include "shared/bytes.h"
#include "shared/exe/mz.h"

void mz_relocations_start(mz_relocations *relocations, const mz_file *file)
{
    relocations->filtered = file->filtered;
    relocations->table = (byte_reader){file->data + file->table.at, file->table.size, false};
    relocations->to_take = 0;
    mz_walk_start(&relocations->walk, file->data + file->image.at, file->image.size);
}

static bool next_plain(byte_reader *table, mz_address *address)
{
    if (table->left < MZ_RELOCATION_SIZE)
        return false;
    const uint8_t *entry = read_bytes(table, MZ_RELOCATION_SIZE);
    *address = (mz_address){load_le16(entry + 2), load_le16(entry)};
    return true;
}

static bool change_segment(mz_walk *walk, uint64_t argument)
{
    const int64_t distance = unfold_sign(argument >> 1);
    uint16_t segment = (uint16_t)(walk->cursor.segment + distance);
    if ((argument & 1) && !mz_walk_find_segment(walk, distance, &segment))
        return false;
    mz_walk_enter(walk, segment);
    return true;
}

/* Follows steps until the cursor has passed a relocation; false at the table's end or on damage. */
static bool walk_to_next(mz_relocations *relocations)
{
    mz_walk *walk = &relocations->walk;
    bool *failed = &relocations->table.failed;
    while (relocations->to_take == 0) {
        const uint64_t step = relocations->table.left ? read_varint(&relocations->table) : 0;
        const uint64_t argument = step >> MZ_STEP_BITS;
        if (step == 0 || *failed)
            return false;
        switch ((mz_step)(step & ((1 << MZ_STEP_BITS) - 1))) {
        case MZ_TAKE:
            relocations->to_take = argument;
            break;
        case MZ_SKIP:
            *failed = !mz_walk_skip(walk, unfold_sign(argument));
            break;
        case MZ_AT:
            *failed = !mz_walk_relocate(walk, unfold_sign(argument));
            return !*failed;
        case MZ_SEGMENT:
            *failed = !change_segment(walk, argument);
            break;
        }
    }
    relocations->to_take--;
    *failed = *failed || !mz_walk_skip(walk, 1) || !mz_walk_relocate(walk, -1);
    return !*failed;
}

bool mz_relocations_next(mz_relocations *relocations, mz_address *address)
{
    const mz_place *cursor = &relocations->walk.cursor;
    if (!relocations->filtered)
        return next_plain(&relocations->table, address);
    if (!walk_to_next(relocations))
        return false;
    *address = (mz_address){cursor->segment, (uint16_t)(cursor->offset - 1)};
    return true;
}

typedef enum site_use { USE_OTHER, USE_BRANCH, USE_LOAD } site_use;

/* What the instruction around a relocated word does with it, and the place that it refers to. */
static site_use use_of(const mz_file *file, size_t site, size_t *target)
{
    const uint8_t *image = file->data + file->image.at;
    if (site < 1 || site + 2 > file->image.size)
        return USE_OTHER;
    *target = (size_t)load_le16(image + site) * MZ_PARAGRAPH;
    if ((image[site - 1] & 0xF8) == 0xB8) /* MOV reg, imm16 */
        return USE_LOAD;
    if (site < 3 || (image[site - 3] != 0x9A && image[site - 3] != 0xEA)) /* CALL, JMP */
        return USE_OTHER;
    *target += load_le16(image + site - 2);
    return USE_BRANCH;
}

typedef struct bounds {
    size_t low, high;
} bounds;

/* The lowest and the highest target of one use that lie strictly within `range`. Without any, low
 * is range.high and high is range.low. */
static bounds find_targets(const mz_file *file, site_use use, bounds range)
{
    bounds found = {range.high, range.low};
    mz_relocations relocations;
    mz_address address;
    mz_relocations_start(&relocations, file);
    while (mz_relocations_next(&relocations, &address)) {
        size_t target = 0;
        if (use_of(file, mz_linear(address), &target) == use && target > range.low &&
            target < range.high)
            found = (bounds){MIN(found.low, target), MAX(found.high, target)};
    }
    return found;
}

/* Linkers put the data after the code, and a program loads its data segments with MOV. So the data
 * begins with the first such segment past all far branches. Those that seem to lead into the last
 * loaded segment are pointers in data, which look like branches by chance. */
size_t mz_guess_data_start(const mz_file *file)
{
    const size_t entry = mz_linear((mz_address){file->header.cs, file->header.ip});
    const size_t last_loaded = find_targets(file, USE_LOAD, (bounds){entry, file->image.size}).high;
    const size_t code = find_targets(file, USE_BRANCH, (bounds){entry, last_loaded}).high;
    return find_targets(file, USE_LOAD, (bounds){code, file->image.size}).low;
}
