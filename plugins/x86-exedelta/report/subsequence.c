/* The algorithm takes (r + n) log n steps for r pairs of equal symbols. Single instructions repeat
 * so often that r would be quadratic; so wide symbols come first, and narrow ones fill the gaps. */
#include "subsequence.h"

#include "shared/bytes.h"
#include "shared/try.h"

#define MAX_REPEATS 16
#define HASH_FACTOR UINT64_C(0x9E3779B97F4A7C15)

/* A pair of equal symbols, at the end of a common subsequence. Link 0 is the empty one. */
typedef struct link {
    uint32_t old_at, new_at;
    uint32_t before;
} link;

typedef struct bucket {
    uint32_t last; /* position plus one */
    uint32_t count;
} bucket;

typedef struct comparison {
    const uint8_t *old_text, *new_text;
    uint32_t old_count, new_count, width;
    unsigned bucket_bits;
    bucket *buckets;
    uint32_t *earlier; /* by old position: the one before it in its bucket, plus one */
    uint32_t *ends;    /* by length: the link whose subsequence ends soonest in the old text */
    uint32_t length;
    link *links;
    uint32_t link_count, link_capacity;
} comparison;

static bucket *bucket_of(const comparison *c, const uint8_t *symbol)
{
    uint64_t hash = 0;
    uint32_t at = 0;
    for (; at + 4 <= c->width; at += 4)
        hash = (hash + load_le32(symbol + at)) * HASH_FACTOR;
    for (; at < c->width; at++)
        hash = (hash + symbol[at]) * HASH_FACTOR;
    return &c->buckets[hash >> (64 - c->bucket_bits)];
}

/* The least length whose subsequence does not end before old_at. */
static uint32_t find_threshold(const comparison *c, uint32_t old_at)
{
    uint32_t low = 1;
    uint32_t high = c->length + 1;
    if (c->length && c->links[c->ends[c->length]].old_at < old_at)
        return high;
    while (low < high) {
        const uint32_t middle = low + (high - low) / 2;
        if (c->links[c->ends[middle]].old_at < old_at)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static void add_pair(comparison *c, uint32_t old_at, uint32_t new_at)
{
    const uint32_t length = find_threshold(c, old_at);
    const link *rival = &c->links[c->ends[length]];
    const bool longest = length > c->length;
    /* When links run short, those that are left go to pairs that lengthen the subsequence. */
    const bool affordable = c->link_capacity - c->link_count > c->new_count - new_at;
    if (!longest && rival->old_at == old_at)
        return;
    if (longest || rival->new_at != new_at) { /* else nothing refers to the rival yet */
        if (!longest && !affordable)
            return;
        c->ends[length] = c->link_count++;
    }
    c->links[c->ends[length]] = (link){old_at, new_at, c->ends[length - 1]};
    c->length += longest;
}

/* A new symbol's old positions are taken downward, so that it joins no subsequence twice. */
static void compare(comparison *c, uint32_t max_repeats)
{
    for (uint32_t at = 0; at < c->old_count; at++) {
        bucket *home = bucket_of(c, c->old_text + at);
        c->earlier[at] = home->last;
        *home = (bucket){at + 1, home->count + 1};
    }
    for (uint32_t at = 0; at < c->new_count; at++) {
        const bucket *home = bucket_of(c, c->new_text + at);
        if (home->count > max_repeats)
            continue;
        for (uint32_t next = home->last; next; next = c->earlier[next - 1])
            if (memcmp(c->old_text + next - 1, c->new_text + at, c->width) == 0)
                add_pair(c, next - 1, at);
    }
}

static dln_status append(const dln_host *host, report_blocks *list, size_t old_at, size_t new_at,
                         size_t size)
{
    report_block *last = list->count ? &list->items[list->count - 1] : NULL;
    if (last && last->old_at + last->size == old_at && last->new_at + last->size == new_at) {
        last->size += (uint32_t)size;
        return DLN_OK;
    }
    return report_add_block(host, list,
                            (report_block){(uint32_t)old_at, (uint32_t)new_at, (uint32_t)size, 0});
}

static uint32_t count_symbols(report_range range, uint32_t width)
{
    return range.end - range.at < width ? 0 : (uint32_t)(range.end - range.at) - width + 1;
}

dln_status report_common_subsequence(const dln_host *host, const report_sequences *texts,
                                     report_blocks *found)
{
    comparison c = {
        .old_text = texts->old_text + texts->old_range.at,
        .new_text = texts->new_text + texts->new_range.at,
        .old_count = count_symbols(texts->old_range, texts->width),
        .new_count = count_symbols(texts->new_range, texts->width),
        .width = texts->width,
        .link_count = 1,
    };
    if (c.old_count == 0 || c.new_count == 0)
        return DLN_OK;
    c.bucket_bits = bit_length(c.old_count);
    c.link_capacity = 3 * c.new_count + 1024;
    c.buckets = host->alloc(host, (size_t)1 << c.bucket_bits, sizeof *c.buckets);
    c.earlier = host->alloc(host, (size_t)c.old_count + c.new_count + 2, sizeof *c.earlier);
    c.links = host->alloc(host, c.link_capacity, sizeof *c.links);
    if (!c.buckets || !c.earlier || !c.links)
        return DLN_LIMIT;
    c.ends = c.earlier + c.old_count;
    compare(&c, texts->max_repeats);

    for (uint32_t length = c.length; length > 1; length--)
        c.ends[length - 1] = c.links[c.ends[length]].before;
    for (uint32_t length = 1; length <= c.length; length++) {
        const link pair = c.links[c.ends[length]];
        TRY(append(host, found, texts->old_range.at + pair.old_at,
                   texts->new_range.at + pair.new_at, 1));
    }
    host->release(host, c.buckets);
    host->release(host, c.earlier);
    host->release(host, c.links);
    return DLN_OK;
}

/* Goes by the old file's fields alone, as the remote does: an inserted byte may throw the reading
 * of the new file out of step. */
static bool agrees(const report_window *window, size_t old_at, size_t new_at)
{
    return window->old_view.roles[old_at] == ROLE_FIELD ||
           window->old_view.bytes[old_at] == window->new_view.bytes[new_at];
}

/* Grows the blocks on either side into the gap, then aligns what is left. With no width, that is
 * laid side by side, which serves changed bytes and runs too common to be symbols. */
static dln_status fill_gap(const dln_host *host, const report_window *window, report_sequences gap,
                           report_blocks *found)
{
    report_range *old = &gap.old_range;
    report_range *new = &gap.new_range;
    const size_t room = MIN(old->end - old->at, new->end - new->at);
    size_t head = 0;
    size_t tail = 0;
    while (head < room && agrees(window, old->at + head, new->at + head))
        head++;
    while (head + tail < room && agrees(window, old->end - tail - 1, new->end - tail - 1))
        tail++;
    TRY(append(host, found, old->at, new->at, gap.width ? head : room - tail));
    *old = (report_range){old->at + head, old->end - tail};
    *new = (report_range){new->at + head, new->end - tail};
    if (gap.width)
        TRY(report_common_subsequence(host, &gap, found));
    return append(host, found, old->end, new->end, tail);
}

static dln_status refine(const dln_host *host, const report_window *window, uint32_t width,
                         report_blocks *blocks)
{
    const report_block end = {window->old_view.size, window->new_view.size, 0, 0};
    report_sequences gap = {.old_text = window->old_view.blanked,
                            .new_text = window->new_view.blanked,
                            .width = width,
                            .max_repeats = MAX_REPEATS};
    report_blocks finer = {0};
    for (size_t i = 0; i <= blocks->count; i++) {
        const report_block next = i < blocks->count ? blocks->items[i] : end;
        gap.old_range.end = next.old_at;
        gap.new_range.end = next.new_at;
        TRY(fill_gap(host, window, gap, &finer));
        TRY(append(host, &finer, next.old_at, next.new_at, next.size));
        gap.old_range.at = next.old_at + next.size;
        gap.new_range.at = next.new_at + next.size;
    }
    report_free_blocks(host, blocks);
    *blocks = finer;
    return DLN_OK;
}

dln_status report_align(const dln_host *host, const report_window *window, report_blocks *found)
{
    static const uint32_t widths[] = {16, 7, 0};
    for (size_t i = 0; i < COUNT_OF(widths); i++)
        TRY(refine(host, window, widths[i], found));
    return DLN_OK;
}
