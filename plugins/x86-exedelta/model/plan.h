/* What a patch says before its content: the new file's layout and where its parts come from. */
#ifndef EXEDELTA_MODEL_PLAN_H
#define EXEDELTA_MODEL_PLAN_H

#include "shared/exe/exe.h"
#include "x86-exedelta/support.h"

#define NO_PARTNER (-1)
/* A copy from the new file itself goes in steps of its distance, so a short one would be slow. */
#define NEAREST_SELF 256
#define MIN_TABLE_BITS 10
#define MAX_TABLE_BITS 19
#define MAX_LIGHT_TABLE_BITS 16

/* The new bytes at `at` resemble the old ones at `from`. Each side lies within one region. Between
 * two raw files, `from` may count on past the old file into the new one, to earlier in its batch.
 */
typedef struct copy {
    uint64_t at, from, size;
} copy;

/* Old addresses that move by `shift`, whatever the copies imply. */
typedef struct override {
    uint32_t first, size, shift;
} override;

typedef LIST_OF(copy) copy_list;
typedef LIST_OF(override) override_list;

/* How the old file is read. */
typedef struct reading {
    exe_isa flat_isa; /* unless EXE_NO_ISA, the file has no header and is all code */
    uint64_t flat_base;
    uint32_t data_start; /* the address at which its code ends, if nothing else tells; or 0 */
} reading;

/* How many contexts the model mixes. The lightest also does without a survey of the old file, and
 * has smaller tables and batches. */
typedef enum model_depth { DEPTH_LIGHT, DEPTH_USUAL, DEPTH_FULL, DEPTH_COUNT } model_depth;

typedef struct plan_settings {
    model_depth depth;

    unsigned table_bits; /* sizes the model's hash tables */
    unsigned priming;    /* how many old bytes the model learns on each side, for a new byte */
    reading old;
} plan_settings;

typedef struct delta_plan {
    plan_settings settings;
    exe_layout old, new;
    int partners[EXE_MAX_REGIONS]; /* for each new region, the old one that it succeeds */
    copy_list copies;              /* by `at`, disjoint */
    override_list overrides;       /* by `first`, disjoint */
} delta_plan;

void read_layout(dln_bytes file, const reading *how, exe_layout *layout);

static inline const exe_region *plan_partner(const delta_plan *plan, const exe_region *region)
{
    const int partner = plan->partners[region - plan->new.regions];
    return partner == NO_PARTNER ? NULL : &plan->old.regions[partner];
}

/* A copy of all of a region's old self; its size is 0 if there is none. */
static inline copy plan_whole_copy(const delta_plan *plan, const exe_region *region)
{
    const int partner = plan->partners[region - plan->new.regions];
    if (partner == NO_PARTNER || plan->old.regions[partner].kind == EXE_BSS)
        return (copy){region->offset, 0, 0};
    return (copy){region->offset, plan->old.regions[partner].offset,
                  plan->old.regions[partner].size};
}

static inline bool may_copy_itself(const delta_plan *plan)
{
    return plan->old.format == EXE_RAW && plan->new.format == EXE_RAW;
}

/* Regions of these kinds are made of copies and new bytes. The others are tables, which find their
 * own way through their old selves. */
static inline bool takes_copies(exe_kind kind)
{
    return kind <= EXE_DATA;
}

static inline bool is_table(exe_kind kind)
{
    return kind > EXE_DATA && kind != EXE_BSS;
}

/* The new file is rebuilt in batches, so that the decoder holds one at a time. None parts a table.
 */
size_t batch_limit(const delta_plan *plan); /* the size of each of a raw file's */
uint64_t largest_batch(const delta_plan *plan);
uint64_t batch_end(const delta_plan *plan, uint64_t start);

#endif
