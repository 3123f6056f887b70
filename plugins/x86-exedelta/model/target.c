#include "x86-exedelta/model/target.h"

#define SHORT_REACH 128U

bool code_choice(model *m, const choice *among, uint32_t *value)
{
    /* Which guesses agree says much about how good they are. */
    uint32_t pattern = among->label;
    unsigned asked = 0;
    for (unsigned i = 0; i < among->count; i++) {
        unsigned first = 0;
        while (among->guesses[first] != among->guesses[i])
            first++;
        const bool absent = among->guesses[i] == NO_TARGET;
        pattern = pattern * 8 + (absent ? 7 : first);
        asked |= (unsigned)(!absent && first == i) << i;
    }

    uint32_t *history = &m->choices[among->label];
    unsigned i = 0;
    for (; i < among->count; i++) {
        if (!(asked >> i & 1))
            continue;
        const uint32_t key = pattern * 8 + i;
        if (CODE_FLAG(m, among->label < CHOOSE_WORD ? ABOUT_OPERAND_GUESS : ABOUT_ROW_GUESS,
                      *value == among->guesses[i], among->label * 8U + i, key,
                      hash2(key, *history & 0xFF), hash2(key, among->contexts[0]),
                      hash2(among->label * 8U + i, among->contexts[1]))) {
            *value = among->guesses[i];
            break;
        }
    }
    if (asked)
        *history = *history << 4 | i;
    return i < among->count;
}

/* A range of 16^digits addresses in which a target is spelled out. */
typedef struct zone {
    uint32_t origin;
    unsigned digits;
    enum { ZONE_GUESS, ZONE_LAST, ZONE_HERE, ZONE_IMAGE } name;
} zone;

static bool zone_holds(zone range, uint32_t target)
{
    return (uint64_t)(target - range.origin) >> 4 * range.digits == 0;
}

static zone zone_around(uint32_t centre, unsigned digits, unsigned name)
{
    return (zone){(centre & ~15U) - (1U << (4 * digits - 1)), digits, name};
}

/* The digit that an address has at `place`, as a set; empty if it is outside the block. */
static unsigned digit_of(uint32_t address, uint32_t block, unsigned place)
{
    const uint32_t digit = (address - block) >> 4 * place;
    return (unsigned)(digit < 16) << (digit & 15);
}

/* The values of one of the last two digits under which a set has members. */
static uint16_t marked_digits(bitmap set, uint32_t block, unsigned place)
{
    if (place == 0)
        return (uint16_t)bitmap_read(set, block);
    unsigned digits = 0;
    for (unsigned quarter = 0; quarter < 4; quarter++) {
        const uint64_t bits = bitmap_read(set, block + 64 * quarter);
        for (unsigned i = 0; i < 4; i++)
            digits |= (unsigned)((uint16_t)(bits >> 16 * i) != 0) << (4 * quarter + i);
    }
    return (uint16_t)digits;
}

static void set_hints(const model *m, const target_query *query, uint32_t block, unsigned place,
                      nibble_hint *hints)
{
    const bool jumps = query->kind == TARGET_JUMP || query->kind == TARGET_SHORT_JUMP;
    const uint32_t *recent = m->recent_targets[query->kind];
    const uint16_t state = (uint16_t)(query->kind * 4 + MIN(place, 3));
    unsigned lately = 0;
    for (unsigned i = 0; i < RECENT_TARGETS; i++)
        lately |= digit_of(recent[i], block, place);
    hints[0] = (nibble_hint){(uint16_t)digit_of(query->guess, block, place), state};
    hints[1] = (nibble_hint){(uint16_t)lately, state};
    hints[2] = (nibble_hint){(uint16_t)digit_of(recent[0], block, place), state};
    hints[3] = (nibble_hint){(uint16_t)digit_of(query->here, block, place), state};
    if (place < 2 && !m->light) {
        /* Of the targets of calls, old code tells all; so it would teach too much trust. */
        const bool in_code = exe_is_code(m->new.layout, block + 8);
        hints[2].likely = marked_digits(jumps ? m->marks.labels : m->marks.entries, block, place);
        hints[3].likely = in_code ? marked_digits(m->marks.starts, block, place) : 0;
        if (is_priming(m))
            hints[2].likely = 0;
    }
}

static uint32_t code_digits(model *m, const target_query *query, zone range, uint32_t target)
{
    const unsigned kind = query->kind;
    const uint32_t last = m->recent_targets[kind][0];
    const unsigned lowest = query->page_only ? 3 : 0;
    uint32_t block = range.origin;
    for (unsigned place = range.digits; place-- > lowest;) {
        const uint32_t path = hash3(range.name * 8 + place, kind, block - range.origin);
        const uint32_t spot = hash3(64 + place, kind, block);
        const uint32_t usual = range.name == ZONE_IMAGE ? spot : path;
        nibble_query digit = {
            .contexts = {hash_mix(usual, query->contexts[0]), hash_mix(spot + 2, last),
                         hash3(80 + range.name * 8 + place, kind,
                               range.name == ZONE_IMAGE ? 0 : path),
                         hash_mix(usual + 1, query->contexts[1]), spot},
            .context_count = m->targets->context_count,
            .hint_count = 4,
            .set = kind * 8 + (range.name == ZONE_IMAGE ? MIN(place, 4) : 5 + MIN(place, 2))};
        set_hints(m, query, block, place, digit.hints);
        block += nibble_code(m->targets, &digit, (target - block) >> 4 * place & 15, 4)
                 << 4 * place;
    }
    return block;
}

static unsigned list_zones(const model *m, const target_query *query, zone *zones)
{
    const uint32_t last = m->recent_targets[query->kind][0];
    unsigned count = 0;
    if (!query->page_only) {
        if (query->guess != NO_TARGET)
            zones[count++] = zone_around(query->guess, 2, ZONE_GUESS);
        if (query->kind >= TARGET_DATA)
            zones[count++] = zone_around(last + 64, 2, ZONE_LAST);
        if (query->kind == TARGET_JUMP)
            zones[count++] = zone_around(query->here, 3, ZONE_HERE);
        if (query->kind == TARGET_CASE)
            zones[count++] = zone_around(last, 3, ZONE_LAST);
    }
    zones[count++] = (zone){0, (bit_length(m->new.layout->image_end) + 3) / 4, ZONE_IMAGE};
    return count;
}

static zone code_zone(model *m, const target_query *query, uint32_t target)
{
    if (query->kind == TARGET_SHORT_JUMP)
        return (zone){query->here - SHORT_REACH, 2, ZONE_HERE};
    zone zones[5];
    const unsigned count = list_zones(m, query, zones);
    uint32_t *history = &m->zones[query->kind];
    for (unsigned i = 0; i < count; i++) {
        const uint32_t key = (query->kind * 4 + zones[i].name) * 16 + zones[i].digits;
        if (CODE_FLAG(m, ABOUT_TARGET_ZONE, zone_holds(zones[i], target), key * 2 + (i == 0),
                      hash2(key, *history & 0xFF), hash2(key, query->contexts[0]))) {
            *history = *history << 4 | zones[i].name;
            return zones[i];
        }
    }
    return (zone){0, 8, ZONE_HERE};
}

uint32_t code_target(model *m, const target_query *query, uint32_t target)
{
    return code_digits(m, query, code_zone(m, query, target), target);
}

uint32_t code_target_from(model *m, const target_query *query, uint32_t origin, unsigned digits,
                          uint32_t target)
{
    return code_digits(m, query, (zone){origin, digits, ZONE_IMAGE}, target);
}

void note_target(model *m, target_kind kind, uint32_t target)
{
    uint32_t *recent = m->recent_targets[kind];
    memmove(recent + 1, recent, (RECENT_TARGETS - 1) * sizeof *recent);
    recent[0] = target;
    if (!is_priming(m))
        bitmap_add(kind == TARGET_JUMP || kind == TARGET_SHORT_JUMP || kind == TARGET_CASE
                       ? m->marks.labels
                       : m->marks.entries,
                   target);
}
