/* What the parsers of the executable formats have in common. */
#ifndef SHARED_EXE_PARSERS_H
#define SHARED_EXE_PARSERS_H

#include "shared/exe/exe.h"

#define EXE_UNLOADED UINT64_MAX

/* Each gets a layout that is zero but for file_size, and is false for another format. */
bool exe_parse_elf(const uint8_t *data, exe_layout *layout);
bool exe_parse_pe(const uint8_t *data, exe_layout *layout);
bool exe_parse_dos(const uint8_t *data, exe_layout *layout);

/* False unless the measured layout is that of a 64-bit Go program. */
bool exe_add_go_anchors(const uint8_t *data, exe_layout *layout);

/* Adds a region, and cuts it out of those already there. `address` counts from the base, or is
 * EXE_UNLOADED. What lies outside the file, or finds the table full, is left out. */
void exe_add(exe_layout *layout, exe_kind kind, const char *name, size_t name_size, uint64_t offset,
             uint64_t size, uint64_t address);

/* Gives another kind to loaded bytes, as far as they lie in one region. */
void exe_carve(exe_layout *layout, exe_kind kind, const char *name, uint64_t address,
               uint64_t size);

/* The bytes of the file that load at an address, if `size` of them lie in one region. */
const uint8_t *exe_bytes_at(const exe_layout *layout, const uint8_t *data, uint64_t address,
                            uint64_t size);

static inline bool exe_holds(const exe_layout *layout, uint64_t offset, uint64_t size)
{
    return offset <= layout->file_size && size <= layout->file_size - offset;
}

/* An anchor whose offsets may reach any code or data. */
static inline void exe_add_wide_anchor(exe_layout *layout, uint32_t address)
{
    exe_measure(layout);
    layout->anchors[layout->anchor_count++] =
        (exe_anchor){address, layout->first_target, layout->image_end};
}

#endif
