/* A beam search over the new file, a unit (an instruction, or a byte) at a time.
 *
 * Each path through the file so far either is in a copy, and goes on along that diagonal through
 * mismatches, or is in a gap. Only the cheapest one in a gap is kept, and new copies branch off it
 * wherever the indexes find a match. Long clean runs are passed in one step. */
#include "x86-exedelta/encode/align.h"

#include "x86-exedelta/encode/prices.h"
#include "x86-exedelta/model/plan_coder.h"

#define NO_LINK UINT32_MAX
#define HISTORY 256         /* how far back a match may be extended */
#define RUN_LIMIT 2048      /* how far ahead a diagonal is compared at a time */
#define LONG_RUN 32         /* a clean run of this many bytes is passed in one step, */
#define RUN_TAIL 12         /* but for these */
#define HOPELESS (64 * BIT) /* behind the best path in a gap */
#define MAX_LINKS (1U << 18)
#define TRACK_DEPTH 6

#define PROGRESS_STEP (1U << 18)

/* A finished copy of some path. */
typedef struct link {
    copy copy;
    uint32_t previous;
} link;

typedef struct path {
    int64_t cost;
    copy last; /* in a gap, the copy before it; in a copy, that one, whose size is not yet set */
    uint32_t previous;
    uint64_t clean_end; /* the next mismatch, or where comparing stopped */
    uint64_t limit;     /* where the old region runs out */
    uint64_t last_miss;
} path;

typedef struct aligner {
    const view *old, *new;
    const gram_index *indexes;
    const delta_plan *plan;
    search_effort effort;
    instruction_counts instructions;
    copy_list copies;
    int64_t cost;
    align_pass pass;
    uint64_t first_half_size, reported;
    unsigned half; /* of the work, which two aligners share */

    const exe_region *source; /* the old region that was looked up last */
    bool by_instruction, on_grid;
    prices price;
    uint64_t end;
    uint64_t settled;   /* no path may change before this */
    uint64_t drought;   /* units since a match was found */
    path gaps[HISTORY]; /* the best path in a gap, by position; a cost of INT64_MAX for none */
    path paths[MAX_PATHS];
    size_t path_count;
    LIST_OF(link) links;
} aligner;

static uint64_t diagonal_of(copy some)
{
    return some.from - some.at;
}

static bool differs(const aligner *self, uint64_t at, uint64_t from)
{
    return (self->new->bytes[at] != self->old->bytes[from]) &
           (self->new->raw.data[at] != self->old->raw.data[from]);
}

/* A number that was wrongly taken for a field differs in the views, but not in the files. */
static uint64_t clean_end(const aligner *self, uint64_t at, uint64_t diagonal, uint64_t limit)
{
    const uint8_t *new = self->new->bytes;
    const uint8_t *old = self->old->bytes;
    limit = MIN(limit, at + RUN_LIMIT);
    while (at < limit) {
        if (limit - at >= 8) {
            const uint64_t difference = load_le64(new + at) ^ load_le64(old + (at + diagonal));
            at += difference ? (unsigned)__builtin_ctzll(difference) / 8 : 8;
            if (!difference)
                continue;
        }
        if (differs(self, at, at + diagonal))
            break;
        at++;
    }
    return at;
}

static bool can_border(const aligner *self, uint64_t from)
{
    return !self->on_grid || bitmap_has(self->old->starts, (uint32_t)from);
}

/* What it costs to say where a copy starts, after the copies of a path. */
static int64_t opening_price(const aligner *self, const path *gap, uint64_t at, uint64_t from)
{
    int64_t least =
        ((int64_t)bit_length(self->old->raw.size) + (self->by_instruction ? 3 : 5)) * BIT;
    copy track = gap->last;
    uint32_t previous = gap->previous;
    for (int64_t depth = 0; depth < TRACK_DEPTH; depth++) {
        const int64_t price =
            MIN(distance_price(from - (track.from + track.size), self->by_instruction),
                distance_price(from - (at + diagonal_of(track)), self->by_instruction) + BIT);
        least = MIN(least, price + (depth ? (depth + 2) * BIT : 0));
        if (previous == NO_LINK)
            break;
        track = self->links.items[previous].copy;
        previous = self->links.items[previous].previous;
    }
    return self->price.copy + least;
}

static path *gap_at(aligner *self, uint64_t at)
{
    return &self->gaps[at % HISTORY];
}

static int64_t promise(const aligner *self, const path *some, uint64_t at)
{
    return some->cost -
           (int64_t)MIN(some->clean_end - MIN(some->clean_end, at), 64) * self->price.literal;
}

/* Opens a copy at `start`, in place of `slot`. */
static dln_status branch(aligner *self, path *slot, uint64_t start, path opened)
{
    const path *gap = gap_at(self, start);
    const link wanted = {gap->last, gap->previous};
    const link newest = self->links.count ? self->links.items[self->links.count - 1]
                                          : (link){.copy.at = UINT64_MAX};
    if (newest.previous != wanted.previous || memcmp(&newest.copy, &wanted.copy, sizeof(copy)) != 0)
        APPEND(self->new->host, &self->links, wanted);
    opened.previous = (uint32_t)self->links.count - 1;
    *slot = opened;
    return DLN_OK;
}

static path *weakest_path(aligner *self, uint64_t at)
{
    path *weakest = self->paths;
    for (size_t i = 1; i < self->path_count; i++) {
        if (promise(self, &self->paths[i], at) > promise(self, weakest, at))
            weakest = &self->paths[i];
    }
    return weakest;
}

/* The earliest start from which the bytes match up to `at`. */
static uint64_t extend_back(aligner *self, uint64_t at, uint64_t diagonal)
{
    uint64_t start = at;
    const uint64_t floor =
        MAX(self->settled, at - MIN(MIN(at, HISTORY - 32), at + diagonal - self->source->offset));
    for (uint64_t back = at; back > floor && !differs(self, back - 1, back - 1 + diagonal);
         back--) {
        if (gap_at(self, back - 1)->cost != INT64_MAX && can_border(self, back - 1 + diagonal))
            start = back - 1;
    }
    return start;
}

static dln_status try_match(aligner *self, uint64_t at, uint64_t from, size_t least)
{
    const uint64_t diagonal = from - at;
    for (size_t i = 0; i < self->path_count; i++) {
        if (diagonal_of(self->paths[i].last) == diagonal)
            return DLN_OK;
    }
    if (!self->source || from - self->source->offset >= self->source->size)
        self->source = exe_find_offset(self->old->layout, from);
    if (!self->source || (self->on_grid && self->source->kind != EXE_CODE) ||
        !can_border(self, from))
        return DLN_OK;
    uint64_t limit = MIN(self->end, exe_region_end(self->source) - diagonal);
    if (from >= self->old->own_size) {
        const uint64_t batch_end = exe_region_end(self->source) - self->old->own_size;
        if (at >= batch_end || from - self->old->own_size + NEAREST_SELF > at)
            return DLN_OK;
        limit = MIN(limit, batch_end);
    }
    const uint64_t end = clean_end(self, at, diagonal, limit);
    if (end - at < least)
        return DLN_OK;

    const uint64_t start = extend_back(self, at, diagonal);
    const path *gap = gap_at(self, start);
    const path opened = {gap->cost + opening_price(self, gap, start, start + diagonal),
                         {start, start + diagonal, 0},
                         NO_LINK,
                         end,
                         limit,
                         start};
    self->drought = end - start >= 16 ? 0 : self->drought;
    if (self->path_count < self->effort.paths)
        return branch(self, &self->paths[self->path_count++], start, opened);
    path *weakest = weakest_path(self, at);
    return promise(self, &opened, at) < promise(self, weakest, at)
               ? branch(self, weakest, start, opened)
               : DLN_OK;
}

static dln_status try_places(aligner *self, const gram_index *index, place_list list, uint64_t at)
{
    const uint32_t start = load_le32(self->new->bytes + at);
    for (size_t i = 0; i < list.count; i++) {
        const uint64_t from = (uint64_t)list.places[i] << index->shift;
        if (load_le32(self->old->bytes + from) == start)
            TRY(try_match(self, at, from, index->gram));
    }
    return DLN_OK;
}

/* Where the old file was left by the last copy that was not a short excursion. */
static uint64_t home_of(const aligner *self, const path *gap)
{
    copy longest = gap->last;
    uint32_t previous = gap->previous;
    for (int depth = 0; depth < TRACK_DEPTH && previous != NO_LINK && longest.size < 64; depth++) {
        const link *earlier = &self->links.items[previous];
        longest = earlier->copy.size > longest.size ? earlier->copy : longest;
        previous = earlier->previous;
    }
    return longest.from + longest.size;
}

static dln_status find_matches(aligner *self, uint64_t at)
{
    /* Where nothing matches, look ever more seldom. The step is odd, so it meets every stride. */
    if (++self->drought > 4096 && self->drought % (MIN(self->drought / 2048, 30) | 1))
        return DLN_OK;
    const path *gap = gap_at(self, at);
    const uint64_t near = gap->last.from + gap->last.size;
    const uint64_t home = home_of(self, gap);
    TRY(try_match(self, at, near, 2));
    TRY(try_match(self, at, at + diagonal_of(gap->last), 2));
    for (const gram_index *index = self->indexes; index < self->indexes + 2; index++) {
        if (self->new->raw.size - at < MAX(index->gram, 8))
            continue;
        place_list all = index_find(index, self->new->bytes + at);
        if (index->size > self->old->own_size) {
            const uint64_t here = self->old->own_size + at - MIN(at, NEAREST_SELF);
            all = index_until(index, all, here);
            if (all.count > self->effort.places)
                TRY(try_places(self, index, index_narrow(index, all, here, self->effort.places / 2),
                               at));
        }
        const place_list first = index_narrow(index, all, near, self->effort.places);
        TRY(try_places(self, index, first, at));
        if (all.count > first.count && home != near) {
            const place_list second = index_narrow(index, all, home, self->effort.places / 2);
            TRY(try_places(self, index, second, at));
        }
    }
    return DLN_OK;
}

static uint64_t unit_end(const aligner *self, uint64_t at)
{
    return self->by_instruction ? MIN(instruction_end(self->new, at), self->end) : at + 1;
}

static int64_t literal_price(const aligner *self, uint64_t at, uint64_t end)
{
    const uint8_t *raw = self->new->raw.data;
    if (self->by_instruction && self->instructions.counts)
        return instruction_price(self->new, self->instructions, at, end);
    int64_t price = 0;
    for (; at < end; at++)
        price += raw[at] == 0 || (at && raw[at] == raw[at - 1]) ? self->price.repeat
                                                                : self->price.literal;
    return price;
}

static void pay_for_miss(const aligner *self, path *some, uint64_t at, uint64_t end)
{
    const uint64_t diagonal = diagonal_of(some->last);
    const uint64_t calm = at - MIN(at, some->last_miss);
    if (calm || self->by_instruction)
        some->cost +=
            MIN(self->price.miss, self->price.close_miss + (int64_t)bit_length(calm) * BIT * 3 / 2);
    for (uint64_t i = MAX(at, some->clean_end); i < end; i++)
        some->cost += differs(self, i, i + diagonal) * self->price.missed_byte;
    some->last_miss = end;
    some->clean_end = clean_end(self, end, diagonal, some->limit);
}

/* Ends a path's copy at `at`, if that makes the best path in a gap. */
static void try_closing(aligner *self, const path *some, uint64_t at)
{
    path *gap = gap_at(self, at);
    const int64_t cost =
        some->cost + (at == self->end ? 0 : (int64_t)bit_length(at - some->last.at) * BIT * 3 / 8);
    if (cost < gap->cost && can_border(self, at + diagonal_of(some->last))) {
        *gap = *some;
        gap->cost = cost;
        gap->last.size = at - some->last.at;
    }
}

/* A diagonal that has been through a bad stretch is better entered anew. */
static dln_status try_reopening(aligner *self, path *some, uint64_t at)
{
    const path *gap = gap_at(self, at);
    const uint64_t from = at + diagonal_of(some->last);
    if (some->cost <= gap->cost + self->price.copy || !can_border(self, from))
        return DLN_OK;
    path opened = *some;
    opened.cost = gap->cost + opening_price(self, gap, at, from);
    opened.last = (copy){at, from, 0};
    return opened.cost < some->cost ? branch(self, some, at, opened) : DLN_OK;
}

/* Takes every path over the unit at..end. */
static dln_status step(aligner *self, uint64_t at, uint64_t end)
{
    path gap = *gap_at(self, at);
    gap.cost +=
        literal_price(self, at, end) + (gap.last.at + gap.last.size == at ? self->price.gap : 0);
    for (uint64_t inside = at + 1; inside < end; inside++)
        gap_at(self, inside)->cost = INT64_MAX;
    *gap_at(self, end) = gap;

    for (size_t i = 0; i < self->path_count;) {
        path *some = &self->paths[i];
        if (some->clean_end < end && some->clean_end < some->limit)
            some->clean_end =
                clean_end(self, some->clean_end, diagonal_of(some->last), some->limit);
        if (end > some->limit || (some->clean_end < end && some->cost > gap.cost + HOPELESS)) {
            *some = self->paths[--self->path_count];
            continue;
        }
        if (some->clean_end < end) {
            pay_for_miss(self, some, at, end);
        } else {
            if (some->last_miss == at)
                TRY(try_reopening(self, some, at));
            some->cost += self->by_instruction ? BIT / 8 : 0;
        }
        try_closing(self, some, end);
        i++;
    }
    return DLN_OK;
}

static const path *cheapest_path(const aligner *self)
{
    const path *cheapest = NULL;
    for (size_t i = 0; i < self->path_count; i++) {
        if (!cheapest || self->paths[i].cost < cheapest->cost)
            cheapest = &self->paths[i];
    }
    return cheapest;
}

/* Goes to near the end of the leader's clean run, with the paths that are clean that far. */
static uint64_t leap(aligner *self, uint64_t at, const path *leader)
{
    uint64_t to = leader->clean_end - (uint64_t)RUN_TAIL;
    while (to > at && ((self->by_instruction && !bitmap_has(self->new->starts, (uint32_t)to)) ||
                       !can_border(self, to + diagonal_of(leader->last))))
        to--;
    if (to == at)
        return at;
    gap_at(self, to)->cost = INT64_MAX;
    for (size_t i = 0; i < self->path_count;) {
        path *some = &self->paths[i];
        if (some->clean_end < to) {
            *some = self->paths[--self->path_count];
            continue;
        }
        some->clean_end = clean_end(self, some->clean_end, diagonal_of(some->last), some->limit);
        try_closing(self, some, to);
        i++;
    }
    self->settled = to;
    self->drought = 0;
    return to;
}

/* Makes the copies of the best path final, and starts afresh from its end. */
static dln_status commit(aligner *self, uint64_t at)
{
    path *best = gap_at(self, at);
    copy_list *copies = &self->copies;
    const size_t first = copies->count;
    link next = {best->last, best->previous};
    for (;; next = self->links.items[next.previous]) {
        if (next.copy.size)
            APPEND(self->new->host, copies, next.copy);
        if (next.previous == NO_LINK)
            break;
    }
    for (size_t low = first, high = copies->count; low + 1 < high; low++, high--) {
        const copy swapped = copies->items[low];
        copies->items[low] = copies->items[high - 1];
        copies->items[high - 1] = swapped;
    }
    self->cost += best->cost;
    *best = (path){.last = {best->last.at + best->last.size, best->last.from + best->last.size, 0},
                   .previous = NO_LINK};
    self->links.count = self->path_count = 0;
    self->settled = at;
    return DLN_OK;
}

/* The first half runs on the caller's thread, and speaks for both. Coding counts as one more pass.
 */
static void report_progress(aligner *self, uint64_t at)
{
    const dln_host *host = self->new->host;
    host->progress(host, self->pass.number * self->first_half_size + at,
                   (self->pass.count + 1) * self->first_half_size);
    self->reported = at;
}

static dln_status search(aligner *self, uint64_t at)
{
    while (at < self->end) {
        if (!self->half && at - self->reported > PROGRESS_STEP)
            report_progress(self, at);
        const path *leader = cheapest_path(self);
        const bool leads = leader && leader->cost <= gap_at(self, at)->cost;
        const uint64_t run = leads ? leader->clean_end - MIN(leader->clean_end, at) : 0;
        if (run >= (uint64_t)LONG_RUN)
            at = leap(self, at, leader);
        else if (run <= (uint64_t)RUN_TAIL)
            TRY(find_matches(self, at));
        const uint64_t end = unit_end(self, at);
        TRY(step(self, at, end));
        at = end;
        if (self->links.count > MAX_LINKS)
            TRY(commit(self, at));
    }
    return commit(self, at);
}

static dln_status align_part(aligner *self, const exe_region *region, uint64_t start, uint64_t end)
{
    const copy whole = plan_whole_copy(self->plan, region);
    self->by_instruction = has_instructions(self->new, region);
    self->on_grid = copies_follow_instructions(self->plan, region);
    self->price = prices_for(self->new, region, self->plan->settings.depth);
    self->end = end;
    self->settled = start;
    self->drought = 0;
    *gap_at(self, start) =
        (path){.last = {start, whole.from + (start - region->offset), 0}, .previous = NO_LINK};

    /* The decoder expects a region to begin as its old self did. */
    TRY(try_match(self, start, gap_at(self, start)->last.from, 0));
    if (self->path_count && start == region->offset)
        self->paths[0].cost = 0;
    /* A header's changes are mostly derived, so it keeps to its old self while it can. */
    if (region->kind == EXE_HEADER && whole.size == region->size)
        self->price.miss = self->price.close_miss = self->price.missed_byte = 1;
    return search(self, start);
}

/* The middle of a large file's code, or else of the file; always where a unit starts. */
static uint64_t split_point(const view *new)
{
    const exe_layout *layout = new->layout;
    const exe_region *code =
        exe_find_address(layout, layout->code_start / 2 + layout->code_end / 2);
    if (new->raw.size < (size_t)1 << 21)
        return new->raw.size;
    uint64_t point =
        code && code->kind == EXE_CODE ? code->offset + code->size * 2 / 3 : new->raw.size / 2;
    const exe_region *region = exe_find_offset(layout, point);
    while (region && has_instructions(new, region) && !bitmap_has(new->starts, (uint32_t)point))
        point--;
    return point;
}

static dln_status align_half(void *argument)
{
    aligner *self = argument;
    const exe_layout *layout = self->new->layout;
    const uint64_t split = self->first_half_size = split_point(self->new);
    for (unsigned i = 0; i < layout->region_count; i++) {
        const exe_region *region = &layout->regions[i];
        const uint64_t start = self->half ? MAX(region->offset, split) : region->offset;
        const uint64_t end =
            self->half ? exe_region_end(region) : MIN(exe_region_end(region), split);
        if (takes_copies(region->kind) && start < end)
            TRY(align_part(self, region, start, end));
    }
    return DLN_OK;
}

/* Joins the copies that the split or a commit parted. */
static dln_status gather(const aligner *half, delta_plan *plan)
{
    copy_list *all = &plan->copies;
    for (size_t i = 0; i < half->copies.count; i++) {
        const copy next = half->copies.items[i];
        copy *last = all->count ? &all->items[all->count - 1] : NULL;
        if (last && last->at + last->size == next.at && last->from + last->size == next.from &&
            exe_find_offset(&plan->new, next.at)->offset != next.at &&
            exe_find_offset(half->old->layout, next.from)->offset != next.from &&
            (next.from < half->old->own_size || next.at % batch_limit(plan)))
            last->size += next.size;
        else
            APPEND(half->new->host, all, next);
    }
    return DLN_OK;
}

dln_status align(const view *old, const view *new, search_effort effort, align_pass pass,
                 delta_plan *plan, uint64_t *bits)
{
    const dln_host *host = new->host;
    gram_index indexes[] = {
        {.file = old, .gram = SHORT_GRAM, .size = old->own_size, .stride = effort.stride},
        {.file = old,
         .gram = LONG_GRAM,
         .size = old->raw.size,
         .stride = MAX(2 * effort.stride, 8)}};
    TRY(run_both(host, index_build, &indexes[0], &indexes[1]));
    instruction_counts instructions = {0};
    if (new->starts.words && plan->settings.depth != DEPTH_LIGHT)
        TRY(count_instructions(new, &instructions));
    aligner *halves;
    ALLOCATE(host, halves, 2);
    for (unsigned half = 0; half < 2; half++)
        halves[half] = (aligner){.old = old,
                                 .new = new,
                                 .indexes = indexes,
                                 .plan = plan,
                                 .effort = effort,
                                 .instructions = instructions,
                                 .pass = pass,
                                 .half = half};
    TRY(run_both(host, align_half, &halves[0], &halves[1]));

    plan->copies.count = 0;
    *bits = 0;
    for (unsigned half = 0; half < 2; half++) {
        TRY(gather(&halves[half], plan));
        *bits += (uint64_t)halves[half].cost / BIT;
        release(host, halves[half].copies.items);
        release(host, halves[half].links.items);
        index_release(&indexes[half]);
    }
    release(host, halves);
    release(host, instructions.counts);
    return DLN_OK;
}
