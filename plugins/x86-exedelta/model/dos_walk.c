/* Segments, far pointers and the data segment of 16-bit programs. */
#include "x86-exedelta/model/target.h"
#include "x86-exedelta/model/walk.h"
#include "x86-exedelta/model/x86_fields.h"

static const field_place WORD_16 = {.size = 2};

uint32_t dos_moved_segment(const model *m, uint32_t segment)
{
    const uint32_t target = field_target(m->old.layout, RULE_SEGMENT, WORD_16, segment);
    const uint32_t mapped =
        field_value(m->new.layout, RULE_SEGMENT, WORD_16, map_address(&m->map, target));
    return recall(m, hash2(KEPT_SEGMENT, segment), mapped);
}

void dos_note_segment(model *m, uint32_t old_segment, uint32_t new_segment)
{
    /* A pointer that now leads elsewhere says nothing of where its old segment went. */
    const uint32_t expected = dos_moved_segment(m, old_segment);
    if (new_segment - expected + 16 <= 32 ||
        recall(m, hash2(KEPT_SEGMENT_ONCE, old_segment), NO_TARGET) == new_segment)
        remember(m, hash2(KEPT_SEGMENT, old_segment), new_segment);
    remember(m, hash2(KEPT_SEGMENT_ONCE, old_segment), new_segment);
}

static uint32_t offset_in(const model *m, uint32_t segment, uint32_t old_pointer)
{
    return (map_address(&m->map, far_target(old_pointer)) - segment * MZ_PARAGRAPH) & 0xFFFF;
}

uint32_t dos_moved_pointer(const model *m, uint32_t pointer)
{
    const uint32_t segment = dos_moved_segment(m, pointer >> 16);
    return segment << 16 | offset_in(m, segment, pointer);
}

static uint32_t spell_segment(model *m, uint32_t segment, const uint32_t *old_pointer)
{
    const uint32_t guess = old_pointer ? dos_moved_segment(m, *old_pointer >> 16) : NO_TARGET;
    const uint32_t last = m->recent_targets[TARGET_CALL][0];
    if (old_pointer && CODE_FLAG(m, ABOUT_FAR_POINTER, segment - guess + 2 <= 4, 0))
        return CODE_NEAR(m, ABOUT_FAR_POINTER, segment, guess, 1) & 0xFFFF;
    uint32_t result = 0;
    for (unsigned shift = 16; shift > 0;) {
        shift -= 8;
        const uint32_t here = hash2(shift, result);
        nibble_query query = {.contexts = {hash2(41, here), hash3(42, here, last),
                                           hash3(43, here, m->walk.history.last.shapes[0]),
                                           hash3(44, here, trail_key(&m->walk.history.last))},
                              .context_count = 4};
        result = result << 8 | nibble_code_byte(m->rows, &query, NULL, 30 + shift / 8,
                                                (uint8_t)(segment >> shift));
    }
    return result;
}

uint32_t dos_spell_pointer(model *m, const cursor *at, uint32_t pointer,
                           const uint32_t *old_pointer)
{
    const uint32_t segment = spell_segment(m, pointer >> 16, old_pointer);
    const uint32_t origin = segment * MZ_PARAGRAPH;
    uint32_t target = origin + (pointer & 0xFFFF);
    const uint32_t guess = old_pointer ? origin + offset_in(m, segment, *old_pointer) : NO_TARGET;
    const uint32_t unmoved = old_pointer ? origin + (*old_pointer & 0xFFFF) : NO_TARGET;
    const choice among = {(choice_label)TARGET_CALL, {0, 0}, GUESSES(guess, unmoved)};
    if (!code_choice(m, &among, &target)) {
        const trail *last = &m->walk.history.last;
        const target_query query = {
            TARGET_CALL, at->address, guess, {last->shapes[0], trail_key(last)}, false};
        target = code_target_from(m, &query, origin, 4, target);
    }
    if (old_pointer)
        dos_note_segment(m, *old_pointer >> 16, segment);
    note_target(m, TARGET_CALL, target);
    charge(m, FOR_TARGETS);
    return segment << 16 | ((target - origin) & 0xFFFF);
}

/* A far pointer, a segment, a word that may be a near pointer, or a byte that precedes one. */
static unsigned unit_size(const model *m, source from, size_t room)
{
    if (room >= 4 && !is_relocated(&m->old, from.address) &&
        is_relocated(&m->old, from.address + 2))
        return 4;
    if (room >= 2 && is_relocated(&m->old, from.address))
        return 2;
    return room < 2 || from.address % 2 || is_relocated(&m->old, from.address + 1) ||
                   is_relocated(&m->old, from.address + 3)
               ? 1
               : 2;
}

static uint32_t moved_unit(const model *m, source from, unsigned size, bool *sure)
{
    const uint32_t value = load_field(from.bytes, size);
    *sure = size != 2 || is_relocated(&m->old, from.address);
    if (size == 4)
        return dos_moved_pointer(m, value);
    if (size == 2 && *sure)
        return dos_moved_segment(m, value);
    if (size == 1 || !value || !m->old.layout->anchor_count)
        return value;
    const uint32_t target = field_target(m->old.layout, RULE_ANCHORED, WORD_16, value);
    return field_value(m->new.layout, RULE_ANCHORED, WORD_16, map_address(&m->map, target));
}

static void copy_unit(model *m, cursor *at, source from, unsigned size)
{
    bool sure;
    const uint32_t was = load_field(from.bytes, size);
    const uint32_t moved = moved_unit(m, from, size, &sure);
    const uint32_t truth = load_field(at->truth, size);
    bool miss = truth != moved && (sure || truth != was);
    if (m->walk.calm >= (unsigned)CALM_ENOUGH && moved == was)
        miss = code_calm_miss(m, false, false, miss);
    else
        miss = CODE_FLAG(m, ABOUT_WORD_MISS, miss, calm_class(m) * 8 + size, hash2(size, was),
                         m->walk.misses & 0xFFF);
    note_outcome(m, miss);

    uint8_t guess[4];
    const bool is_text = (uint8_t)(was - ' ') < 96 && (uint8_t)((was >> 8) - ' ') < 96;
    const bool stays =
        !miss && !sure && moved != was &&
        CODE_FLAG(m, ABOUT_WORD_RULE, truth == was, 64U + is_text, was, m->walk.rules & 0xFFFF,
                  hash2(was >> 8, m->walk.rules & 15), m->walk.rules);
    m->walk.rules = m->walk.rules << 2 | (miss ? 3U : moved == was ? 0U : 1U + stays);
    store_field(guess, size, stays ? was : moved);
    charge(m, FOR_MISSES);
    if (miss && size < 4) {
        data_spell_bytes(m, at, guess, size, true);
        return;
    }
    store_field(at->bytes, size,
                miss ? dos_spell_pointer(m, at, truth, &was) : load_field(guess, size));
    cursor_skip(at, size);
}

void dos_data_copy(model *m, cursor *at, source from, size_t size)
{
    while (size) {
        const unsigned unit = unit_size(m, from, size);
        copy_unit(m, at, from, unit);
        source_skip(&from, unit);
        size -= unit;
    }
}
