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

static bool is_far_branch(uint8_t opcode)
{
    return opcode == 0x9A || opcode == 0xEA;
}

static bool is_load_immediate(uint8_t opcode)
{
    return (opcode & 0xF8) == 0xB8;
}

/* The highest place that is known to be code. */
static size_t last_branch_target(const mz_file *file)
{
    const uint8_t *image = file->data + file->image.at;
    size_t last = mz_linear((mz_address){file->header.cs, file->header.ip});
    mz_relocations relocations;
    mz_address address;
    mz_relocations_start(&relocations, file);
    while (mz_relocations_next(&relocations, &address)) {
        const size_t site = mz_linear(address);
        if (site < 3 || site + 2 > file->image.size || !is_far_branch(image[site - 3]) ||
            is_load_immediate(image[site - 1]))
            continue;
        const mz_address target = {load_le16(image + site), load_le16(image + site - 2)};
        if (mz_linear(target) < file->image.size)
            last = MAX(last, mz_linear(target));
    }
    return last;
}

/* Linkers put the data after the code, and a program loads its segment with MOV reg, imm16. */
size_t mz_guess_data_start(const mz_file *file)
{
    const uint8_t *image = file->data + file->image.at;
    const size_t code = last_branch_target(file);
    size_t data = file->image.size;
    mz_relocations relocations;
    mz_address address;
    mz_relocations_start(&relocations, file);
    while (mz_relocations_next(&relocations, &address)) {
        const size_t site = mz_linear(address);
        if (site < 1 || site + 2 > file->image.size || !is_load_immediate(image[site - 1]))
            continue;
        const size_t segment_start = (size_t)load_le16(image + site) * MZ_PARAGRAPH;
        if (segment_start > code)
            data = MIN(data, segment_start);
    }
    return data;
}
