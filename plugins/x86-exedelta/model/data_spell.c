/* Spells out data: text, numbers and pointers. */
#include "x86-exedelta/model/noise.h"
#include "x86-exedelta/model/target.h"
#include "x86-exedelta/model/walk.h"

#define REPEAT_AFTER 96 /* bytes for which a precedent has held, before it is taken on trust */
#define LONGEST_REPEAT 4096
#define RULE_SPELLED 13 /* in the history: a word of plain bytes */

/* Of bytes that are stored, one in this many is filed, so that a repeat is still found. */
#define NOISE_SAMPLING 64

static uint32_t precedent_key(const uint8_t *end)
{
    return (uint32_t)(load_le32(end - 4) * 0x9E3779B97F4A7C15U >> 32);
}

/* A hash may have matched by chance, and a long match deserves trust at once. */
static unsigned agreement(const model *m, const cursor *at, source found)
{
    const size_t before = found.is_new ? BATCH_MARGIN : (size_t)(found.bytes - m->old_bytes.data);
    unsigned run = 0;
    while (run < MIN(before, 32) && *(found.bytes - 1 - run) == *(at->bytes - 1 - run))
        run++;
    return run;
}

static void update_precedent(model *m, const cursor *at)
{
    precedent *present = &m->walk.precedent;
    const precedent held = *present;
    seek_precedent(m, m->data_precedents, precedent_key(at->bytes), at,
                   (source){.bytes = at->truth}, 16);
    if (present->next.bytes == held.next.bytes && held.next.left)
        return;
    present->run = present->next.left ? agreement(m, at, present->next) : 0;
    if (present->run < 4 || (held.next.left && present->run <= held.run))
        *present = held;
}

static void advance(model *m, cursor *at, uint8_t byte)
{
    walk_state *walk = &m->walk;
    if (walk->precedent.next.left) {
        walk->precedent.run = *walk->precedent.next.bytes == byte ? walk->precedent.run + 1 : 0;
        source_skip(&walk->precedent.next, 1);
    }
    const bool is_letter = (uint8_t)((byte | 0x20) - 'a') < 26;
    if (!is_letter && walk->word)
        walk->last_word = walk->word;
    walk->word = is_letter ? hash_mix(walk->word, byte | 0x20U) : 0;
    *at->bytes = byte;
    cursor_skip(at, 1);
}

static void spell_byte(model *m, cursor *at, int16_t guess, bool in_copy)
{
    update_precedent(m, at);
    const walk_state *walk = &m->walk;
    const uint64_t last = load_le64(at->bytes - 8);
    const uint32_t order4 = (uint32_t)(last >> 32);
    const uint32_t column = at->address % 4;
    const unsigned run =
        walk->precedent.next.left ? 1 + MIN(bit_length(walk->precedent.run), 6) : 0;
    const uint32_t lately = walk->byte_misses & ((1U << (in_copy ? column : 3)) - 1);
    const byte_hint guesses[] = {
        {guess, (uint16_t)(in_copy ? 8 + 2 * column + (lately != 0) : lately)},
        {(int16_t)(run ? *walk->precedent.next.bytes : -1), (uint16_t)run}};
    nibble_query query = {.contexts = {hash2(51, order4 >> 24), hash2(52, order4 >> 16),
                                       hash3(58, (uint32_t)guesses[1].byte, MIN(run, 4)),
                                       hash3(57, walk->word, walk->word ? 0 : order4 >> 24),
                                       hash2(55, order4 >> 8)},
                          .context_count = m->bytes->context_count,
                          .hint_count = COUNT_OF(guesses)};
    if (in_copy)
        query.contexts[1] = hash3(54, (uint32_t)guess, guesses[0].state);
    if (m->depth == DEPTH_FULL) {
        const uint32_t more[] = {in_copy ? hash2(52, order4 >> 16)
                                         : hash3(54, (uint32_t)guess, guesses[0].state),
                                 hash2(53, order4),
                                 hash4(59, at->address % 8, walk->rules & 0xFF, m->region->kind),
                                 hash3(56, order4, (uint32_t)(last >> 16 & 0xFFFF)),
                                 hash4(60, column, order4 & 0xFF, last & 0xFF),
                                 hash3(61, walk->word, walk->last_word),
                                 hash3(62, (uint32_t)guess, order4 >> 24)};
        memcpy(query.contexts + 5, more, sizeof more);
    }
    const bool is_text =
        (uint8_t)((order4 >> 24) - ' ') < 96 && (uint8_t)((order4 >> 16) - ' ') < 96;
    const unsigned set = (in_copy * 2U + is_text) * 8 + run;
    const uint8_t byte = nibble_code_byte(m->bytes, &query, guesses, set, *at->truth);
    m->walk.byte_misses = m->walk.byte_misses << 1 | (byte != guess);
    advance(m, at, byte);
}

void data_spell_bytes(model *m, cursor *at, const uint8_t *guess, size_t count, bool in_copy)
{
    for (size_t i = 0; i < count; i++)
        spell_byte(m, at, (int16_t)(guess ? guess[i] : -1), in_copy);
    charge(m, in_copy ? FOR_CHANGES : FOR_NEW);
}

/* The encoder's opinion of which rule a new word follows. */
static field_rule seeming_rule(const model *m, const cursor *at, uint32_t guessed_rules)
{
    const source word = {at->truth, at->left, at->address, true};
    const unsigned rules = word_rules(m->new.layout, word, m->walk.new_table);
    if (rules & 1U << RULE_ABSOLUTE && (at->address % 8 == 0 || !m->new.layout->wide))
        return RULE_ABSOLUTE;
    if (rules & 1U << RULE_TABLE)
        return RULE_TABLE;
    if (rules & 1U << RULE_ANCHORED) {
        const uint32_t target = load_le32(at->truth) + m->new.layout->anchors[0].address;
        const bool in_code = exe_is_code(m->new.layout, target);
        if (guessed_rules & 1U << RULE_ANCHORED ||
            bitmap_has(in_code ? m->marks.starts : m->marks.entries, target))
            return RULE_ANCHORED;
    }
    return RULE_NONE;
}

static field_rule code_new_rule(model *m, const cursor *at, uint32_t guessed_rules)
{
    const field_rule seeming = is_decoding(m) ? RULE_NONE : seeming_rule(m, at, guessed_rules);
    const uint32_t previous = load_le32(at->bytes - 4);
    const uint32_t place = at->address % 8 + (m->walk.new_table == at->address);
    for (field_rule rule = RULE_NONE; rule < RULE_ANCHORED; rule++) {
        if (CODE_FLAG(m, ABOUT_WORD_IS_FIELD, seeming == rule, rule,
                      hash3(rule, m->walk.rules & 0xFF, place),
                      hash3(rule, guessed_rules, m->walk.rules & 15),
                      hash2(rule, m->walk.rules & 0xFFFFFF), hash3(rule, previous >> 16, place)))
            return rule;
    }
    return RULE_ANCHORED;
}

static void spell_word(model *m, cursor *at, const uint8_t *guess, uint32_t guessed_rules,
                       uint32_t guessed_target, bool in_copy)
{
    const exe_kind kind = m->region->kind;
    const bool may_point =
        (kind == EXE_DATA || kind == EXE_CODE) && m->new.layout->isa != EXE_8086 && !is_priming(m);
    const field_rule rule = may_point ? code_new_rule(m, at, guessed_rules) : RULE_NONE;
    if (rule == RULE_NONE) {
        data_spell_bytes(m, at, guess, 4, in_copy);
        m->walk.rules = m->walk.rules << 4 | (load_le32(at->bytes - 4) ? RULE_SPELLED : RULE_NONE);
        return;
    }
    const field_place place = {.address = m->walk.new_table, .size = 4};
    const target_kind sort = rule == RULE_TABLE ? TARGET_CASE : TARGET_POINTER;
    const target_query query = {sort,
                                at->address,
                                guessed_target,
                                {m->walk.rules & 0xFFFF, load_le32(at->bytes - 8)},
                                false};
    const uint32_t *recent = m->recent_targets[sort];
    uint32_t target = field_target(m->new.layout, rule, place, load_le32(at->truth));
    const choice among = {(choice_label)sort,
                          {query.contexts[0], in_copy},
                          GUESSES(recent[0], recent[1], 2 * recent[0] - recent[1],
                                  recall(m, hash2(KEPT_NEXT_POINTER, recent[0]), NO_TARGET))};
    if (!code_choice(m, &among, &target))
        target = code_target(m, &query, target);
    remember(m, hash2(KEPT_NEXT_POINTER, recent[0]), target);
    note_target(m, sort, target);
    store_le32(at->bytes, field_value(m->new.layout, rule, place, target));
    cursor_skip(at, 4);
    source_skip(&m->walk.precedent.next, 4);
    m->walk.rules = m->walk.rules << 4 | rule;
    charge(m, FOR_TARGETS);
}

void data_spell_word(model *m, cursor *at, const uint8_t *guess, uint32_t guessed_rules,
                     uint32_t guessed_target)
{
    spell_word(m, at, guess, guessed_rules, guessed_target, true);
}

/* A precedent that has long held is followed by the flag, which is far quicker. */
static bool repeat_precedent(model *m, cursor *at, size_t room)
{
    precedent *present = &m->walk.precedent;
    const source next = present->next;
    const size_t size = MIN(MIN(present->run / 6, LONGEST_REPEAT), MIN(next.left, room)) / 4 * 4;
    if (present->run < REPEAT_AFTER || !size || (next.is_new && next.bytes >= at->bytes))
        return false;
    /* The precedent may overlap what it makes. */
    const size_t distance = next.is_new ? MIN((size_t)(at->bytes - next.bytes), size) : size;
    const bool holds = !is_decoding(m) && !memcmp(at->truth, next.bytes, distance) &&
                       !memcmp(at->truth + distance, at->truth, size - distance);
    if (!CODE_FLAG(m, ABOUT_BLOCK, holds, MIN(bit_length(present->run), 16))) {
        present->run = MIN(present->run / 2, 3 * (unsigned)size);
        return false;
    }
    memcpy(at->bytes, next.bytes, distance);
    for (size_t done = distance; done < size; done *= 2)
        memcpy(at->bytes + done, at->bytes, MIN(done, size - done));
    cursor_skip(at, size);
    source_skip(&present->next, size);
    present->run = MIN(present->run + (unsigned)size, 1U << 30);
    return true;
}

/* The encoder's opinion of whether the bytes ahead are better stored than modelled. */
static bool seems_incompressible(const model *m, const cursor *at, size_t size)
{
    if (!looks_like_noise(at->truth, size))
        return false;
    unsigned repeats = 0;
    for (size_t i = 8; i < size; i++) {
        const uint32_t key = precedent_key(at->truth + i);
        const uint32_t position =
            key % NOISE_SAMPLING ? 0 : *precedent_slot(m->data_precedents, key);
        repeats += position % 2 && position / 2 < m->batch.end - m->batch.start &&
                   !memcmp(m->batch.bytes + position / 2 - 8, at->truth + i - 8, 8);
    }
    return repeats < 2;
}

static bool store_noise(model *m, cursor *at, size_t size)
{
    if (size < NOISE_MIN_SIZE ||
        !CODE_FLAG(m, ABOUT_BLOCK, !is_decoding(m) && seems_incompressible(m, at, size), 64))
        return false;
    for (size_t i = 0; i < size; i++) {
        const uint32_t key = precedent_key(at->bytes);
        if (key % NOISE_SAMPLING == 0)
            *precedent_slot(m->data_precedents, key) =
                2 * (uint32_t)(at->bytes - m->batch.bytes) + 1;
        *at->bytes = (uint8_t)range_code_wide(&m->coder, *at->truth, 8);
        cursor_skip(at, 1);
    }
    m->walk.precedent = (precedent){0};
    return true;
}

static void spell_stretch(model *m, cursor *at, source *from, size_t size)
{
    for (const size_t stop = at->left - size; at->left > stop;) {
        const size_t left = at->left;
        const bool whole_word = at->address % 4 == 0 && left - stop >= 4;
        if (whole_word && !is_priming(m) && bitmap_has(m->marks.entries, at->address))
            m->walk.new_table = at->address;
        if (!whole_word)
            data_spell_bytes(m, at, from->left ? from->bytes : NULL, 1, false);
        else if (!repeat_precedent(m, at, left - stop))
            spell_word(m, at, from->left >= 4 ? from->bytes : NULL, 0, NO_TARGET, false);
        if (from->left)
            source_skip(from, left - at->left);
    }
}

void data_gap(model *m, cursor *at, source from, size_t size)
{
    m->walk.identical = 0;
    while (size) {
        const size_t stretch = size < 2 * NOISE_BLOCK ? size : NOISE_BLOCK;
        if (!store_noise(m, at, stretch))
            spell_stretch(m, at, &from, stretch);
        size -= stretch;
    }
    charge(m, FOR_NEW);
}

void data_learn(model *m, cursor *at, source from, size_t size)
{
    at->truth = from.bytes;
    at->address = from.address;
    if (size >= NOISE_MIN_SIZE && looks_like_noise(from.bytes, size))
        cursor_skip(at, size);
    else
        spell_stretch(m, at, &(source){0}, size);
}
