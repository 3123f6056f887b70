/* The list of copies, region by region, and the overrides of the address map. */
#include "shared/reader.h"
#include "x86-exedelta/model/grid.h"
#include "x86-exedelta/model/plan_coder.h"

#define TRACKS 16
#define LIGHT_TRACKS 5 /* so that a track and an approach make one symbol */
#define LONGEST_RECORD 512
#define START_BITS 21
#define FAR_BITS 8 /* a skip of this many bits starts a track of its own */

/* Where a copy ended in both files. Another mostly starts close to such a place. */
typedef struct track {
    uint64_t at, from;
} track;

/* How a copy's start is told from a track. */
typedef enum approach {
    IN_STEP,   /* both files went on by the same number of bytes */
    FROM_END,  /* counts from where the old file was left */
    FROM_STEP, /* counts from where IN_STEP would be */
    ANYWHERE   /* no track is close */
} approach;

typedef struct copy_coder {
    model *m;
    grid grid;
    bool on_grid;
    unsigned place_bits; /* of the number of any old place */
    uint32_t flavour;    /* of the region */
    bitmap starts;       /* of the copies so far, in the old file */
    track tracks[TRACKS];
    uint32_t last_size, last_track;
    size_t done;
} copy_coder;

static uint64_t code_light_count(const copy_coder *self, unsigned sort, uint64_t count)
{
    light_odds *odds = self->m->light_odds;
    return symbol_code_number(&self->m->coder, &odds->counts[sort * 4 + self->flavour],
                              &odds->any_count, count);
}

static uint64_t number_of(const copy_coder *self, uint64_t offset)
{
    return self->on_grid ? grid_number(&self->grid, offset) : offset;
}

static uint64_t offset_of(const copy_coder *self, uint64_t number)
{
    return self->on_grid ? grid_offset(&self->grid, number) : number;
}

static uint64_t in_step(track last, uint64_t at)
{
    return last.from + (at - last.at);
}

static int64_t skip_from(const copy_coder *self, track last, approach way, const copy *next)
{
    const uint64_t origin = way == FROM_END ? last.from : in_step(last, next->at);
    return (int64_t)(number_of(self, next->from) - number_of(self, origin));
}

static unsigned skip_bits(int64_t skip)
{
    return bit_length(skip < 0 ? 0 - (uint64_t)skip : (uint64_t)skip);
}

/* The encoder's choice. Any would decode. */
static unsigned choose_track(const copy_coder *self, const copy *next, approach *way)
{
    unsigned best = 0;
    unsigned least = 3 * self->place_bits - MIN(3 * self->place_bits / 2, 21);
    *way = ANYWHERE;
    for (unsigned i = 0; i < (self->m->light ? LIGHT_TRACKS : TRACKS); i++) {
        const track last = self->tracks[i];
        const unsigned from_end = 2 + 3 * skip_bits(skip_from(self, last, FROM_END, next));
        const unsigned from_step = in_step(last, next->at) == next->from
                                       ? 0
                                       : 8 + 3 * skip_bits(skip_from(self, last, FROM_STEP, next));
        const unsigned cost = MIN(from_end, from_step) + 3 * bit_length(i) + (i ? 2 : 0);
        if (cost < least) {
            least = cost;
            best = i;
            *way = from_step == 0 ? IN_STEP : from_end <= from_step ? FROM_END : FROM_STEP;
        }
    }
    return best;
}

/* For how long a track has been left. */
static uint32_t absence(const copy_coder *self, unsigned index, const copy *next)
{
    return hash3(self->flavour, index > 0, MIN(bit_length(next->at - self->tracks[index].at), 12));
}

/* Only the top bits of a place are worth modelling. */
static uint64_t code_place(copy_coder *self, uint64_t place)
{
    const unsigned low_bits = self->place_bits - MIN(self->place_bits, self->m->light ? 0 : 6);
    uint32_t node = 1;
    for (unsigned bit = self->place_bits; bit-- > low_bits;)
        node = 2 * node +
               CODE_FLAG(self->m, ABOUT_COPY_SKIP, place >> bit & 1, node * 4 + self->flavour);
    const uint64_t top = node - (1U << (self->place_bits - low_bits));
    return top << low_bits | range_code_wide(&self->m->coder, place, low_bits);
}

/* Returns the track; it is of no account if *way becomes ANYWHERE. */
static unsigned code_track(copy_coder *self, const copy *next, uint64_t gap, approach *way)
{
    model *m = self->m;
    const unsigned chosen = is_decoding(m) ? 0 : choose_track(self, next, way);
    if (m->light) {
        symbol_odds *odds = &m->light_odds->tracks[MIN(bit_length(gap), 7)];
        const unsigned symbol = symbol_code(&m->coder, odds, &m->light_odds->any_track,
                                            *way * LIGHT_TRACKS + (*way == ANYWHERE ? 0 : chosen));
        *way = (approach)(symbol / LIGHT_TRACKS);
        return symbol % LIGHT_TRACKS;
    }
    const uint32_t gap_class = hash2(self->flavour, MIN(bit_length(gap), 9));
    if (CODE_FLAG(m, ABOUT_COPY_TRACK, *way == ANYWHERE, 16, hash2(34, gap_class),
                  hash2(35, self->last_track & 0xFF))) {
        *way = ANYWHERE;
        return 0;
    }
    unsigned index = 0;
    while (index < TRACKS - 1 &&
           CODE_FLAG(m, ABOUT_COPY_TRACK, chosen > index, MIN(index, 3),
                     hash3(index, self->last_track & 0xFF, self->last_size / 2),
                     hash2(index, gap_class), hash2(index, self->last_track & 0xFFFF)))
        index++;
    const uint32_t away = absence(self, index, next);
    if (CODE_FLAG(m, ABOUT_COPY_TRACK, *way == IN_STEP, 8, hash2(32, away)))
        *way = IN_STEP;
    else
        *way = CODE_FLAG(m, ABOUT_COPY_TRACK, *way == FROM_STEP, 9, hash2(33, away)) ? FROM_STEP
                                                                                     : FROM_END;
    return index;
}

static int64_t code_skip(copy_coder *self, unsigned index, approach way, const copy *next)
{
    model *m = self->m;
    const track last = self->tracks[index];
    const int64_t skip = is_decoding(m) ? 0 : skip_from(self, last, way, next);
    if (m->light)
        return unfold_sign(code_light_count(self, 2 * way + (index > 0), fold_sign(skip)));
    return CODE_SIGNED(m, ABOUT_COPY_SKIP, skip, hash2(way, self->on_grid),
                       hash2(way, absence(self, index, next)),
                       hash3(way, self->flavour, (uint32_t)MIN(next->at - last.at, 64)),
                       hash3(way, index > 0, self->last_track & 0xFF));
}

/* Codes next->from, and makes room for its track at the front. Returns how far off it was. */
static uint32_t code_source(copy_coder *self, copy *next, uint64_t gap)
{
    approach way = IN_STEP;
    const unsigned index = code_track(self, next, gap, &way);
    const track last = self->tracks[index];
    int64_t skip = 0;
    if (way == ANYWHERE) {
        next->from = offset_of(self, code_place(self, number_of(self, next->from)));
    } else if (way == IN_STEP) {
        next->from = in_step(last, next->at);
    } else {
        skip = code_skip(self, index, way, next);
        const uint64_t origin = way == FROM_END ? last.from : in_step(last, next->at);
        next->from = offset_of(self, number_of(self, origin) + (uint64_t)skip);
    }
    const bool far = way == ANYWHERE || skip_bits(skip) >= FAR_BITS;
    memmove(self->tracks + 1, self->tracks, (far ? TRACKS - 1 : index) * sizeof(track));
    const uint32_t outcome =
        way == ANYWHERE ? 0xFF : MIN(index, 2) * 4 + (skip_bits(skip) + 3) / 4 * 16 + (skip < 0);
    self->last_track = self->last_track << 8 | (outcome & 0xFF);
    return outcome;
}

/* Where records have been reordered, one often ends where an earlier copy began. 0 for no such end.
 */
static uint64_t size_to_next_start(const copy_coder *self, uint64_t from, uint64_t most)
{
    for (uint32_t size = 1; size < MIN(most, LONGEST_RECORD); size += 64) {
        const uint64_t starts = bitmap_read(self->starts, (uint32_t)from + size);
        if (starts)
            return size + (unsigned)__builtin_ctzll(starts);
    }
    return 0;
}

static uint64_t code_size(copy_coder *self, const copy *next, uint64_t gap, uint32_t outcome,
                          uint64_t room, uint64_t old_room)
{
    model *m = self->m;
    const uint64_t most = MIN(room, old_room);
    if (m->light) {
        const uint64_t size =
            code_light_count(self, 6U + (outcome >= 32), next->size == most ? 0 : next->size);
        return size ? size : most;
    }
    if (CODE_FLAG(m, ABOUT_COPY_SIZE, next->size == most, room == old_room,
                  hash2(room == old_room, bit_length(most))))
        return most;
    const uint64_t abutting = self->on_grid ? 0 : size_to_next_start(self, next->from, most);
    if (abutting && CODE_FLAG(m, ABOUT_COPY_SIZE, next->size == abutting, 2,
                              hash2(2, (uint32_t)abutting / 16), hash2(3, outcome)))
        return abutting;
    const uint64_t first = number_of(self, next->from);
    const uint64_t count =
        CODE_NUMBER(m, ABOUT_COPY_SIZE, number_of(self, next->from + next->size) - first,
                    self->flavour, hash2(self->flavour, outcome),
                    hash2(self->flavour, self->last_size), hash2(self->flavour, bit_length(gap)));
    return offset_of(self, first + count) - next->from;
}

static dln_status code_copy(copy_coder *self, const exe_region *region, uint64_t gap, copy *next)
{
    model *m = self->m;
    const uint64_t room = exe_region_end(region) - next->at;
    const uint32_t outcome = code_source(self, next, gap);
    const exe_region *from = exe_find_offset(&m->plan->old, next->from);
    const bool from_itself = may_copy_itself(m->plan) && next->at >= NEAREST_SELF &&
                             next->from - m->plan->old.file_size <= next->at - NEAREST_SELF;
    if (!from && !from_itself)
        return model_corrupt(m, "a copy starts outside the old file");

    const uint64_t old_room = from ? exe_region_end(from) - next->from : UINT64_MAX;
    next->size = code_size(self, next, gap, outcome, room, old_room);
    if (next->size == 0 || next->size > MIN(room, old_room))
        return model_corrupt(m, "a copy runs past its region");
    if (!self->on_grid && !m->light)
        bitmap_add(self->starts, (uint32_t)next->from);
    self->last_size = bit_length(next->size);
    self->tracks[0] = (track){next->at + next->size, next->from + next->size};
    return DLN_OK;
}

static uint64_t code_gap(copy_coder *self, uint64_t gap, uint64_t room, bool first)
{
    model *m = self->m;
    if (m->light)
        return code_light_count(self, 0, gap);
    if (CODE_FLAG(m, ABOUT_GAP, gap == room, 0, hash2(first, bit_length(room))))
        return room;
    if (first && CODE_FLAG(m, ABOUT_GAP, gap == 0, 1))
        return 0;

    return CODE_NUMBER(m, ABOUT_GAP, gap, self->flavour, hash2(self->flavour, self->last_size),
                       hash2(self->flavour, self->last_track & 0xFF));
}

static dln_status code_region_copies(copy_coder *self, const exe_region *region)
{
    model *m = self->m;
    copy_list *copies = &m->plan->copies;
    const copy whole = plan_whole_copy(m->plan, region);
    const uint64_t end = exe_region_end(region);
    self->on_grid = copies_follow_instructions(m->plan, region);
    self->place_bits = bit_length(number_of(self, m->plan->old.file_size) +
                                  (may_copy_itself(m->plan) ? region->size : 0));
    self->flavour = region->kind == EXE_CODE ? 1 : region->kind == EXE_DATA ? 2 : 3;
    if (whole.size)
        self->tracks[0] = (track){whole.at, whole.from};

    /* Most small regions are one copy of their whole old selves. */
    if (whole.size == region->size &&
        CODE_FLAG(m, ABOUT_GAP,
                  self->done < copies->count &&
                      !memcmp(&copies->items[self->done], &whole, sizeof whole),
                  2)) {
        if (is_decoding(m))
            APPEND(m->host, copies, whole);
        self->done++;
        return DLN_OK;
    }

    for (uint64_t at = region->offset; at < end; self->done++) {
        copy next = self->done < copies->count ? copies->items[self->done] : (copy){end, 0, 0};
        const uint64_t gap = code_gap(self, MIN(next.at, end) - at, end - at, at == region->offset);
        if (gap > end - at || has_run_dry(m))
            return model_corrupt(m, "the list of copies is damaged");
        if (gap == end - at)
            break;
        next.at = at + gap;
        TRY(code_copy(self, region, gap, &next));
        if (is_decoding(m))
            APPEND(m->host, copies, next);
        at = next.at + next.size;
    }
    return DLN_OK;
}

dln_status code_copies(model *m)
{
    const delta_plan *plan = m->plan;
    copy_coder self = {.m = m};
    TRY(bitmap_create(m->host, &self.starts, m->light ? 0 : plan->old.file_size, START_BITS));
    if (!m->light)
        TRY(grid_create(m->host, &plan->old, m->old_starts, &self.grid));
    for (unsigned i = 0; i < plan->new.region_count; i++) {
        if (takes_copies(plan->new.regions[i].kind))
            TRY(code_region_copies(&self, &plan->new.regions[i]));
        if (m->ledger)
            m->ledger->row = i;
        charge(m, FOR_COPIES);
    }
    grid_release(m->host, &self.grid);
    release(m->host, self.starts.words);
    return DLN_OK;
}

dln_status code_overrides(model *m)
{
    override_list *overrides = &m->plan->overrides;
    const uint64_t count = CODE_NUMBER(m, ABOUT_OVERRIDE, overrides->count, 0);
    override last = {0};
    for (size_t i = 0; i < count; i++) {
        override next = is_decoding(m) ? last : overrides->items[i];
        const uint32_t end = last.first + last.size;
        const uint64_t gap = CODE_NUMBER(m, ABOUT_OVERRIDE, next.first - end, 1);
        const uint64_t size = CODE_NUMBER(m, ABOUT_OVERRIDE, next.size - 1U, 2) + 1;
        if (gap >= 2 * EXE_MAX_SIZE - end || size - 1 >= 2 * EXE_MAX_SIZE - end - gap - 1 ||
            has_run_dry(m))
            return model_corrupt(m, "the address map is damaged");
        next.first = end + (uint32_t)gap;
        next.size = (uint32_t)size;

        const uint32_t implied = map_find(&m->map, next.first)->shift;
        const bool follows = CODE_FLAG(m, ABOUT_OVERRIDE,
                                       skip_bits((int32_t)(next.shift - last.shift)) <
                                           skip_bits((int32_t)(next.shift - implied)),
                                       3, hash2(3, bit_length(gap)));
        next.shift = CODE_NEAR(m, ABOUT_OVERRIDE, next.shift, follows ? last.shift : implied, 4,
                               5U + follows);
        if (is_decoding(m))
            APPEND(m->host, overrides, next);
        last = next;
    }
    return DLN_OK;
}
