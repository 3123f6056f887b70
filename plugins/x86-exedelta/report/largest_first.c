/* The report slid one file past the other once for every block. Here one suffix array gives the
 * longest match at every new position, and a heap hands those out by size: n log n in all. */
#include "largest_first.h"

#include <divsufsort.h>

#include "shared/bytes.h"
#include "shared/try.h"

typedef struct match {
    uint32_t size, old_at;
} match;

typedef struct search {
    const uint8_t *old_text, *new_text;
    report_range old_range, new_range;
    const report_blocks *taken;
} search;

/* The suffixes of the new text followed by the old. */
typedef struct suffixes {
    uint8_t *text;
    uint32_t size, new_size;
    saidx_t *order;
    uint32_t *shared; /* by position: the prefix in common with the suffix before it in order */
} suffixes;

/* Kasai's observation: one position on, the shared prefix is at most one shorter. */
static void measure_prefixes(const suffixes *s)
{
    s->shared[s->order[0]] = s->size;
    for (uint32_t rank = 1; rank < s->size; rank++)
        s->shared[s->order[rank]] = (uint32_t)s->order[rank - 1];
    for (uint32_t at = 0, length = 0; at < s->size; at++) {
        const uint32_t other = s->shared[at];
        const uint32_t limit = s->size - MAX(at, other);
        length = MIN(length, limit);
        while (length < limit && s->text[at + length] == s->text[other + length])
            length++;
        s->shared[at] = length;
        length -= length > 0;
    }
}

/* A new suffix has most in common with the nearest old one, above it or below. */
static void offer_nearest(const suffixes *s, bool upward, match *longest)
{
    match nearest = {0, 0};
    for (uint32_t i = 0; i < s->size; i++) {
        const uint32_t at = (uint32_t)s->order[upward ? i : s->size - 1 - i];
        if (upward)
            nearest.size = MIN(nearest.size, s->shared[at]);
        if (at >= s->new_size)
            nearest = (match){UINT32_MAX, at - s->new_size};
        else if (nearest.size > longest[at].size)
            longest[at] = nearest;
        if (!upward)
            nearest.size = MIN(nearest.size, s->shared[at]);
    }
}

static dln_status find_longest(const dln_host *host, const search *job, match *longest)
{
    const size_t old_size = job->old_range.end - job->old_range.at;
    suffixes s = {.new_size = (uint32_t)(job->new_range.end - job->new_range.at)};
    s.size = s.new_size + (uint32_t)old_size;
    s.text = host->alloc(host, s.size, 1);
    s.order = host->alloc(host, s.size, sizeof *s.order);
    s.shared = host->alloc(host, s.size, sizeof *s.shared);
    if (!s.text || !s.order || !s.shared)
        return DLN_LIMIT;
    memcpy(s.text, job->new_text + job->new_range.at, s.new_size);
    memcpy(s.text + s.new_size, job->old_text + job->old_range.at, old_size);
    if (divsufsort(s.text, s.order, (saidx_t)s.size) != 0)
        return host->fail(host, DLN_LIMIT, "no memory is left for sorting");
    measure_prefixes(&s);
    offer_nearest(&s, true, longest);
    offer_nearest(&s, false, longest);
    host->release(host, s.text);
    host->release(host, s.order);
    host->release(host, s.shared);
    return DLN_OK;
}

/* Stops every match before a taken block and at the end of the text; longest[size] is empty. */
static void clip_matches(const report_blocks *taken, match *longest, uint32_t size)
{
    for (size_t i = 0; i < taken->count; i++)
        memset(longest + taken->items[i].new_at, 0, taken->items[i].size * sizeof *longest);
    for (uint32_t at = size; at-- > 0;)
        longest[at].size = MIN(longest[at].size, longest[at + 1].size + 1);
}

static bool goes_before(report_block a, report_block b)
{
    return a.size != b.size ? a.size > b.size : a.new_at < b.new_at;
}

static void sift_down(report_blocks *heap, size_t at)
{
    const report_block block = heap->items[at];
    for (size_t child = 0; (child = 2 * at + 1) < heap->count; at = child) {
        child += child + 1 < heap->count && goes_before(heap->items[child + 1], heap->items[child]);
        if (!goes_before(heap->items[child], block))
            break;
        heap->items[at] = heap->items[child];
    }
    heap->items[at] = block;
}

/* Of the matches that end at one place, only the longest is needed: the others are its tails. */
static dln_status build_heap(const dln_host *host, const match *longest, uint32_t size,
                             report_blocks *heap)
{
    for (uint32_t at = 0; at < size; at++) {
        const match m = longest[at];
        if (m.size >= REPORT_MIN_BLOCK && (at == 0 || longest[at - 1].size <= m.size))
            TRY(report_add_block(host, heap, (report_block){m.old_at, at, m.size, 0}));
    }
    for (size_t at = heap->count / 2; at-- > 0;)
        sift_down(heap, at);
    return DLN_OK;
}

/* The chosen block that covers a new position; `end` is 0 if none does. */
typedef struct cover {
    uint32_t at, end;
} cover;

/* Chosen blocks are no smaller than this one, so they can only have eaten into its ends. */
static report_block uncovered_part(report_block block, const cover *covers)
{
    const cover last = covers[block.new_at + block.size - 1];
    const uint32_t at = MAX(block.new_at, covers[block.new_at].end);
    const uint32_t end = last.end ? last.at : block.new_at + block.size;
    return (report_block){block.old_at + (at - block.new_at), at, end > at ? end - at : 0, 0};
}

static dln_status hand_out(const dln_host *host, const search *job, report_blocks *heap,
                           cover *covers, report_blocks *found)
{
    while (heap->count) {
        report_block block = uncovered_part(heap->items[0], covers);
        const bool whole = block.size == heap->items[0].size;
        heap->items[0] =
            whole || block.size < REPORT_MIN_BLOCK ? heap->items[--heap->count] : block;
        sift_down(heap, 0);
        if (!whole)
            continue;
        for (uint32_t i = 0; i < block.size; i++)
            covers[block.new_at + i] = (cover){block.new_at, block.new_at + block.size};
        block.old_at += (uint32_t)job->old_range.at;
        block.new_at += (uint32_t)job->new_range.at;
        TRY(report_add_block(host, found, block));
    }
    return DLN_OK;
}

static dln_status run(const dln_host *host, const search *job, report_blocks *found)
{
    const uint32_t size = (uint32_t)(job->new_range.end - job->new_range.at);
    if (size == 0 || job->old_range.at == job->old_range.end)
        return DLN_OK;
    report_blocks heap = {0};
    match *longest = host->alloc(host, size + 1, sizeof *longest);
    if (!longest)
        return DLN_LIMIT;
    TRY(find_longest(host, job, longest));
    clip_matches(job->taken, longest, size);
    TRY(build_heap(host, longest, size, &heap));
    host->release(host, longest);

    cover *covers = host->alloc(host, size, sizeof *covers);
    if (!covers)
        return DLN_LIMIT;
    TRY(hand_out(host, job, &heap, covers, found));
    host->release(host, covers);
    report_free_blocks(host, &heap);
    return DLN_OK;
}

dln_status report_match_code(const dln_host *host, const report_window *window,
                             report_blocks *found)
{
    const search job = {window->old_view.blanked, window->new_view.blanked, window->old_view.code,
                        window->new_view.code, &(report_blocks){0}};
    return run(host, &job, found);
}

dln_status report_match_bytes(const dln_host *host, const report_window *window,
                              const report_blocks *taken, report_blocks *found)
{
    const search job = {window->old_view.bytes, window->new_view.bytes,
                        (report_range){0, window->old_view.size},
                        (report_range){0, window->new_view.size}, taken};
    return run(host, &job, found);
}
