#include "x86-exedelta/encode/overrides.h"

/* In bits. A target that has been missed once is remembered, and cheaper after that. */
#define FIRST_MISS 11
#define LATER_MISS 3
#define OVERRIDE_PRICE 26
#define LONGEST_STEP 1024
#define PATIENCE 48 /* how many targets an override may pass that gain nothing */

/* Each is an old target in the high half, and how far a field says that it moved in the low one. */
typedef LIST_OF(uint64_t) vote_list;

static size_t first_field(const view *file, uint64_t site)
{
    size_t low = 0;
    for (size_t high = file->fields.count; low < high;) {
        const size_t middle = low + (high - low) / 2;
        if (file->fields.items[middle].site < site)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static bool is_unchanged(const view *old, const view *new, field was, field now)
{
    return memcmp(old->raw.data + was.site, new->raw.data + now.site,
                  (bit_length(was.mask) + 7) / 8) == 0;
}

/* A number that only may be a field has no say against a copy. */
static dln_status collect_votes(const view *old, const view *new, const address_map *map, copy some,
                                vote_list *votes)
{
    size_t i = first_field(old, some.from);
    for (size_t k = first_field(new, some.at); k < new->fields.count; k++) {
        const field now = new->fields.items[k];
        if (now.site >= some.at + some.size)
            break;
        const uint64_t site = now.site - some.at + some.from;
        while (i < old->fields.count && old->fields.items[i].site < site)
            i++;
        if (i == old->fields.count)
            break;
        const field was = old->fields.items[i];
        if (was.site == site && was.mask == now.mask && was.target <= old->layout->image_end &&
            now.target != LOCAL_TARGET &&
            (was.sure || (!is_unchanged(old, new, was, now) && map_find(map, was.target)->guessed)))
            APPEND(new->host, votes,
                   (uint64_t)was.target << 32 | (uint32_t)(now.target - was.target));
    }
    return DLN_OK;
}

/* The votes on one target. */
typedef struct ballot {
    const uint64_t *first, *end;
    uint32_t target;
} ballot;

static ballot ballot_at(const uint64_t *first, const uint64_t *end)
{
    ballot box = {first, first, (uint32_t)(*first >> 32)};
    while (box.end < end && *box.end >> 32 == box.target)
        box.end++;
    return box;
}

static uint32_t favourite(ballot box)
{
    uint32_t leader = 0;
    size_t lead = 0;
    for (const uint64_t *vote = box.first; vote < box.end; vote++) {
        leader = lead ? leader : (uint32_t)*vote;
        lead = leader == (uint32_t)*vote ? lead + 1 : lead - 1;
    }
    return leader;
}

static int64_t worth(ballot box, uint32_t shift)
{
    int64_t count = 0;
    for (const uint64_t *vote = box.first; vote < box.end; vote++)
        count += (uint32_t)*vote == shift;
    return count ? FIRST_MISS + LATER_MISS * (count - 1) : 0;
}

/* Stretches an override from the first ballot as far as it pays. Returns its last ballot, or one
 * with no votes if it never does. */
static ballot stretch_override(const address_map *map, ballot box, const uint64_t *end,
                               uint32_t shift)
{
    const uint32_t first = box.target;
    ballot last = {0};
    int64_t gain = 0;
    int64_t best = OVERRIDE_PRICE;
    for (int idle = 0; idle < PATIENCE && gain > best - 3 * FIRST_MISS - OVERRIDE_PRICE; idle++) {
        gain += worth(box, shift) - worth(box, map_find(map, box.target)->shift);
        if (gain - bit_length(box.target - first) > best) {
            best = gain - bit_length(box.target - first);
            last = box;
            idle = 0;
        }
        if (box.end == end)
            break;
        const uint32_t passed = box.target;
        box = ballot_at(box.end, end);
        /* Tables may refer to what lies between the targets, and they cast no votes. */
        const map_piece *piece = map_find(map, passed);
        if (box.target - passed > LONGEST_STEP && !(piece->guessed && piece[1].first > box.target))
            break;
    }
    return last;
}

dln_status choose_overrides(const view *old, const view *new, delta_plan *plan, address_map *map)
{
    const dln_host *host = new->host;
    vote_list votes = {0};
    TRY(map_build(host, plan, map));
    for (size_t i = 0; i < plan->copies.count; i++)
        TRY(collect_votes(old, new, map, plan->copies.items[i], &votes));
    TRY(sort_by_high_half(host, votes.items, votes.count));

    plan->overrides.count = 0;
    for (size_t at = 0; at < votes.count;) {
        const uint64_t *end = votes.items + votes.count;
        const ballot box = ballot_at(votes.items + at, end);
        const uint32_t shift = favourite(box);
        const ballot last = shift == map_find(map, box.target)->shift
                                ? (ballot){0}
                                : stretch_override(map, box, end, shift);
        if (last.first)
            APPEND(host, &plan->overrides,
                   (override){box.target, last.target - box.target + 1, shift});
        at = (size_t)((last.first ? last.end : box.end) - votes.items);
    }
    release(host, votes.items);
    return map_override(host, &plan->overrides, map);
}
