#include "blocks.h"

#include <stdlib.h>

#include "shared/bytes.h"

dln_status report_add_block(const dln_host *host, report_blocks *list, report_block block)
{
    if (block.size == 0)
        return DLN_OK;
    if (list->count == list->capacity) {
        report_blocks larger = {.count = list->count, .capacity = 2 * list->capacity + 64};
        larger.items = host->alloc(host, larger.capacity, sizeof block);
        if (!larger.items)
            return DLN_LIMIT;
        if (list->count)
            memcpy(larger.items, list->items, list->count * sizeof block);
        report_free_blocks(host, list);
        *list = larger;
    }
    list->items[list->count++] = block;
    return DLN_OK;
}

void report_free_blocks(const dln_host *host, report_blocks *list)
{
    if (list->items)
        host->release(host, list->items);
    *list = (report_blocks){0};
}

static int compare_places(const void *left, const void *right)
{
    const report_block *a = left;
    const report_block *b = right;
    return (a->new_at > b->new_at) - (a->new_at < b->new_at);
}

void report_sort_blocks(report_blocks *list)
{
    if (list->count)
        qsort(list->items, list->count, sizeof *list->items, compare_places);
}

/* A shortest path, from the last block to the first, over two states: whether a run of new bytes
 * is open before the block. Bit `open` of keep[i] tells whether to keep block i in that state. */
static void choose(const report_blocks *list, uint32_t new_size, uint32_t run_cost, uint8_t *keep)
{
    uint64_t rest[2] = {0, 0}; /* the cost from `next` on, by state; gaps' bytes always count */
    uint32_t next = new_size;
    for (size_t i = list->count; i-- > 0;) {
        const report_block block = list->items[i];
        const bool gap_follows = block.new_at + block.size < next;
        const uint64_t kept = block.cost + (gap_follows ? run_cost + rest[1] : rest[0]);
        const uint64_t dropped = block.size + rest[1];
        keep[i] = (uint8_t)((kept < dropped + run_cost) | (kept < dropped) << 1);
        rest[0] = MIN(kept, dropped + run_cost);
        rest[1] = MIN(kept, dropped);
        next = block.new_at;
    }
}

dln_status report_drop_dear_blocks(const dln_host *host, report_blocks *list, uint32_t new_size,
                                   uint32_t run_cost)
{
    uint8_t *keep = host->alloc(host, list->count + 1, 1);
    if (!keep)
        return DLN_LIMIT;
    choose(list, new_size, run_cost, keep);
    size_t count = 0;
    uint32_t covered = 0;
    for (size_t i = 0; i < list->count; i++) {
        const report_block block = list->items[i];
        if (keep[i] >> (block.new_at > covered) & 1) {
            list->items[count++] = block;
            covered = block.new_at + block.size;
        }
    }
    list->count = count;
    host->release(host, keep);
    return DLN_OK;
}
