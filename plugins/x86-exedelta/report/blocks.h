/* Lists of blocks that the old and the new view have in common. */
#ifndef REPORT_BLOCKS_H
#define REPORT_BLOCKS_H

#include <downline/plugin.h>

typedef struct report_block {
    uint32_t old_at, new_at, size;
    uint32_t cost; /* the bytes that it takes in the patch, once that is known */
} report_block;

static inline report_block report_block_after(report_block block, uint32_t size)
{
    return (report_block){block.old_at + size, block.new_at + size, block.size - size, 0};
}

typedef struct report_blocks {
    report_block *items;
    size_t count, capacity;
} report_blocks;

/* Ignores an empty block. */
dln_status report_add_block(const dln_host *host, report_blocks *list, report_block block);

void report_free_blocks(const dln_host *host, report_blocks *list);

/* Into the order of the new file. */
void report_sort_blocks(report_blocks *list);

/* Drops from a sorted list the blocks that are cheaper to send as new bytes, a run of which costs
 * its length and `run_cost`. No other choice of blocks costs less. */
dln_status report_drop_dear_blocks(const dln_host *host, report_blocks *list, uint32_t new_size,
                                   uint32_t run_cost);

#endif
