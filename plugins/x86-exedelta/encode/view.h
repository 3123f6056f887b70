/* A file as the matcher sees it: its fields are known, and blanked or replaced by their targets. */
#ifndef EXEDELTA_ENCODE_VIEW_H
#define EXEDELTA_ENCODE_VIEW_H

#include "x86-exedelta/model/address_map.h"
#include "x86-exedelta/model/fields.h"

/* The bits `mask` of the four bytes at offset `site`. */
typedef struct field {
    uint32_t site, mask;
    uint32_t target : 31; /* LOCAL_TARGET for a jump within a function, which stays blank */
    uint32_t sure : 1;
} field;

#define LOCAL_TARGET 0x7FFFFFFFU

typedef struct view {
    const dln_host *host;
    const exe_layout *layout;
    dln_bytes raw;
    bool unmasked;        /* memory is short: find the instructions, but no fields */
    const uint8_t *bytes; /* `raw`, or `masked` if there are fields */
    uint8_t *masked;
    uint64_t own_size; /* of the file, without what was appended */
    exe_layout *longer_layout;
    bitmap starts; /* the offsets in code at which instructions start */

    LIST_OF(field) fields; /* by site */
} view;

/* Fills in a view of which the first four members are set, with the fields blanked. */
job view_open;

/* Puts in each field its target, moved through `map` unless that is NULL. */
void view_show_targets(view *self, const address_map *map);

/* Appends the new file to the view of a raw old one, as a region for each of its batches. */
dln_status view_append(view *self, dln_bytes new, size_t batch_size);

void view_close(view *self);

/* Whether a region is cut into instructions, not bytes. */
static inline bool has_instructions(const view *self, const exe_region *region)
{
    return region->kind == EXE_CODE && self->starts.words;
}

/* Where the next instruction starts, or a little further if none does. */
static inline uint64_t instruction_end(const view *self, uint64_t at)
{
    return at + 1 +
           (unsigned)__builtin_ctzll(bitmap_read(self->starts, (uint32_t)at + 1) | 1U << 15);
}

#endif
