/* The copies of data, a 4-byte word at a time. */
#include "x86-exedelta/model/target.h"
#include "x86-exedelta/model/walk.h"

#define BLOCK ((size_t)1024)
#define SHORTEST_RUN 8
#define LONGEST_RUN 512
#define LONGEST_BLOCK 16384
#define WORD_RULES RULE_RELATIVE /* those below it */
#define RULE_UNKNOWN 14          /* in the history: the word fits rules, but none would change it */
#define RULE_MISSED 15

/* What each rule makes of an old word; values[RULE_NONE] is the word itself. */
typedef struct word_guess {
    uint32_t values[WORD_RULES];
    uint32_t targets[WORD_RULES];
    unsigned rules;  /* that it fits */
    unsigned moving; /* those of them that give a value that no earlier one does */
    bool doubtful;
} word_guess;

static void offer(word_guess *guess, unsigned rule, uint32_t value, uint32_t target)
{
    guess->values[rule] = value;
    guess->targets[rule] = target;
    for (unsigned earlier = guess->moving | 1; earlier; earlier &= earlier - 1) {
        if (guess->values[__builtin_ctz(earlier)] == value)
            return;
    }
    guess->moving |= 1U << rule;
}

static void guess_fields(const model *m, word_guess *guess)
{
    const field_place old_place = {.address = m->walk.old_table, .size = 4};
    const field_place new_place = {.address = m->walk.new_table, .size = 4};
    for (unsigned rules = guess->rules; rules; rules &= rules - 1) {
        const field_rule rule = (field_rule)__builtin_ctz(rules);
        const uint32_t was = field_target(m->old.layout, rule, old_place, guess->values[RULE_NONE]);
        const map_piece *piece = map_find(&m->map, was);
        guess->doubtful |= piece->guessed && *verdict_on(m, was) != TRUSTED;
        offer(guess, rule, field_value(m->new.layout, rule, new_place, was + piece->shift),
              was + piece->shift);
    }
}

/* A header has no jump tables and uses only the first anchor, which frees two rules for its own
 * use. */
static void guess_header(model *m, word_guess *guess, source from)
{
    const uint32_t value = guess->values[RULE_NONE];
    guess->rules = word_rules(m->old.layout, from, 0) & 1U << RULE_ABSOLUTE;
    if (m->old.layout->format == EXE_PE && exe_is_target(m->old.layout, value))
        guess->rules |= 1U << RULE_ANCHORED;
    offer(guess, RULE_TABLE, header_boundary(m, value), NO_TARGET);
    guess_fields(m, guess);
    offer(guess, RULE_ANCHORED + 1, header_string(m, value), NO_TARGET);
}

/* A jump table would begin at any address to which something refers. */
static void note_table_start(model *m, uint32_t old_address, uint32_t address)
{
    const bool starts = bitmap_has(m->marks.entries, address);
    m->walk.old_table = starts ? old_address : m->walk.old_table;
    m->walk.new_table = starts ? address : m->walk.new_table;
}

static void guess_word(model *m, word_guess *guess, const cursor *at, source from)
{
    const exe_kind kind = m->region->kind;
    guess->values[RULE_NONE] = load_le32(from.bytes);
    guess->rules = guess->moving = 0;
    guess->doubtful = false;
    if (kind == EXE_HEADER) {
        guess_header(m, guess, from);
    } else if (kind == EXE_DATA || kind == EXE_CODE) {
        note_table_start(m, from.address, at->address);
        guess->rules = word_rules(m->old.layout, from, m->walk.old_table);
        if (guess->rules)
            guess_fields(m, guess);
    }
}

static bool guess_misses(const word_guess *guess, uint32_t truth)
{
    for (unsigned rules = guess->moving | 1; rules; rules &= rules - 1) {
        if (guess->values[__builtin_ctz(rules)] == truth)
            return false;
    }
    return true;
}

static bool code_miss(model *m, const word_guess *guess, uint32_t key, bool miss)
{
    if (m->walk.calm >= (m->light ? 4 : CALM_ENOUGH) && !guess->doubtful && !m->walk.miss_due &&
        *verdict_on(m, guess->values[RULE_NONE]) != SUSPECT)
        return code_calm_miss(m, false, guess->rules != 0, miss);
    const uint32_t value = guess->values[RULE_NONE];
    const uint32_t sort = guess->doubtful ? 3U : guess->rules ? 2U : value != 0;
    return CODE_FLAG(
        m, ABOUT_WORD_MISS, miss,
        (m->walk.miss_due ? 32 + bit_length(m->walk.miss_due / 4) : calm_class(m)) * 4 + sort, key,
        hash2(m->walk.misses & 0xFFF, sort), hash2(m->walk.rules & 0xFFF, guess->rules),
        hash3(m->region->kind, bit_length(value), guess->rules));
}

/* Within an array of pointers or a jump table, the rule is hardly in doubt. */
static bool is_habit(const model *m, unsigned rule)
{
    const uint32_t last = m->walk.rules;
    if (m->depth == DEPTH_FULL || m->old.layout->anchor_count == GO_ANCHOR_COUNT)
        return false;
    if (rule == RULE_ABSOLUTE && m->old.layout->wide)
        return (last & 0xFF) == RULE_ABSOLUTE << 4 || (last & 0xFFFF) == RULE_ABSOLUTE << 12;
    return (last & 0xFF) == rule * 0x11;
}

/* Of the rules that would change the word, which holds? */
static unsigned code_rule(model *m, const word_guess *guess, const cursor *at, source from)
{
    const uint32_t value = guess->values[RULE_NONE];
    const uint32_t truth = load_le32(at->truth);
    const uint32_t previous = load_le32(at->bytes - 4);
    const uint32_t next = from.left >= 8 ? load_le32(from.bytes + 4) : 0;
    for (unsigned rules = guess->moving; rules; rules &= rules - 1) {
        const unsigned rule = (unsigned)__builtin_ctz(rules);
        const uint32_t key = (rule * 32 + m->region->kind) * 2 + (rules == guess->moving);
        if (rules == guess->moving && is_habit(m, rule)) {
            rarity *odds = &m->habit_odds[rule == RULE_TABLE];
            if (!rarity_code(odds, &m->coder, truth != guess->values[rule]))
                return rule;
            continue;
        }
        const uint32_t target = guess->targets[rule];
        const uint32_t looks =
            bitmap_has(m->marks.entries, target) + 2U * (target % 16 == 0) +
            4U * (target % 4 == 0) +
            8U * (exe_is_code(m->new.layout, target) ? 1U + bitmap_has(m->marks.starts, target)
                                                     : 0U);
        const uint32_t contexts[] = {
            key,
            hash3(key, m->walk.rules & 0xFF, at->address % 8),
            hash2(key, value),
            hash3(key, looks, guess->rules),
            hash2(key, m->walk.rules & 0xFFFFFF),
            hash4(key, bit_length(previous), bit_length(value), bit_length(next)),
            hash3(key, value >> 12, at->address >> 12),
            hash2(key, previous)};
        if (decision_code(&m->decisions, ABOUT_WORD_RULE, contexts, by_depth(m, 3, 4, 8),
                          truth == guess->values[rule]))
            return rule;
    }
    return RULE_NONE;
}

static void spell_changed(model *m, cursor *at, const word_guess *guess, uint32_t key, source from)
{
    const uint32_t was = guess->values[RULE_NONE];
    const unsigned likeliest = guess->rules ? (unsigned)__builtin_ctz(guess->rules) : RULE_NONE;
    const uint32_t expected = guess->values[likeliest];
    uint32_t value = load_le32(at->truth);
    const choice among = {CHOOSE_WORD,
                          {m->walk.misses & 0xFF, m->region->kind * 256 + guess->rules},
                          GUESSES(recall(m, key, NO_TARGET), expected + m->walk.last_change[0],
                                  expected + m->walk.last_change[1])};
    if (code_choice(m, &among, &value)) {
        store_le32(at->bytes, value);
        cursor_skip(at, 4);
        m->walk.rules = m->walk.rules << 4 | RULE_MISSED;
    } else {
        uint8_t bytes[4];
        store_le32(bytes, expected);
        if (!guess->rules)
            prime_around(m, &data_walker, from, 4);
        data_spell_word(m, at, bytes, guess->rules,
                        guess->rules ? guess->targets[likeliest] : NO_TARGET);
        value = load_le32(at->bytes - 4);
    }
    if (value - expected != m->walk.last_change[0])
        m->walk.last_change[1] = m->walk.last_change[0];
    m->walk.last_change[0] = value - expected;
    if (was) {
        judge_target(m, was, false);
        remember(m, key, value);
    }
    charge(m, FOR_CHANGES);
}

void data_copy_word(model *m, cursor *at, source from)
{
    word_guess guess;
    guess_word(m, &guess, at, from);
    const uint32_t key = guess.values[RULE_NONE] * 0x9E3779B1U;
    const bool miss =
        code_miss(m, &guess, key, !is_decoding(m) && guess_misses(&guess, load_le32(at->truth)));
    note_outcome(m, miss);
    if (miss) {
        m->walk.identical = 0;
        charge(m, FOR_MISSES);
        spell_changed(m, at, &guess, key, from);
        return;
    }
    const unsigned rule = guess.moving ? code_rule(m, &guess, at, from) : RULE_NONE;
    if (rule && guess.targets[rule] != NO_TARGET)
        note_target(m, rule == RULE_TABLE ? TARGET_CASE : TARGET_POINTER, guess.targets[rule]);
    m->walk.rules = m->walk.rules << 4 | (guess.rules && !guess.moving ? RULE_UNKNOWN : rule);
    m->walk.identical = rule ? 0 : m->walk.identical + 4;
    m->walk.precedent.next.left = 0;
    store_le32(at->bytes, guess.values[rule]);
    cursor_skip(at, 4);
}

/* Bytes that make no whole word. */
static void copy_bytes(model *m, cursor *at, source from, size_t count)
{
    if (CODE_FLAG(m, ABOUT_WORD_MISS, memcmp(at->truth, from.bytes, count) != 0, 64)) {
        data_spell_bytes(m, at, from.bytes, count, true);
        return;
    }
    memcpy(at->bytes, from.bytes, count);
    cursor_skip(at, count);
}

/* Codes whether `size` bytes are as they were, and makes them if so. */
static bool copy_if_same(model *m, cursor *at, source from, size_t size, rarity *odds)
{
    if (rarity_code(odds, &m->coder, !is_decoding(m) && memcmp(at->truth, from.bytes, size) != 0))
        return false;
    memcpy(at->bytes, from.bytes, size);
    cursor_skip(at, size);
    return true;
}

/* Where nothing has changed for a while, one flag may cover a block. */
static bool copy_block(model *m, cursor *at, source from, size_t room)
{
    const size_t size = MIN(MIN(MAX(m->walk.identical / 2, BLOCK), LONGEST_BLOCK), room) / 4 * 4;
    rarity *odds = &m->block_odds[MIN(bit_length(m->walk.identical / BLOCK) / 2, CALM_CLASSES - 1)];
    if (!copy_if_same(m, at, from, size, odds)) {
        m->walk.identical = 0;
        return false;
    }
    m->walk.identical = MIN(m->walk.identical + (uint32_t)size, 1U << 30);
    return true;
}

/* Words that fit no rule, such as text, pass in runs. If one fails, they are taken one by one. */
static bool copy_run(model *m, cursor *at, source from, size_t room)
{
    const bool has_fields = m->region->kind == EXE_DATA;
    const size_t most = MIN(room, MIN(4 * (size_t)m->walk.calm, LONGEST_RUN));
    size_t size = has_fields ? 0 : most / 4 * 4;
    for (; size + 4 <= most; size += 4) {
        const source word = {from.bytes + size, from.left - size, from.address + (uint32_t)size,
                             false};
        note_table_start(m, word.address, at->address + (uint32_t)size);
        if (word_rules(m->old.layout, word, m->walk.old_table))
            break;
    }
    if (size < SHORTEST_RUN)
        return false;
    rarity *odds = &m->run_odds[bit_length(size / SHORTEST_RUN) - 1];
    if (!copy_if_same(m, at, from, size, odds)) {
        m->walk.miss_due = (uint32_t)size;
        return false;
    }
    m->walk.calm = MIN(m->walk.calm + (uint32_t)size / 4, 1U << 30);
    m->walk.identical += (uint32_t)size;
    m->walk.misses = m->walk.rules = 0;
    m->walk.precedent.next.left = 0;
    return true;
}

static bool copy_calmly(model *m, cursor *at, source from, size_t room)
{
    if (m->walk.miss_due)
        return false;
    if (m->walk.identical >= BLOCK && room >= BLOCK && copy_block(m, at, from, room))
        return true;
    /* After a field, more are likely. */
    return m->walk.calm >= CALM_ENOUGH && !(m->walk.rules & 0xFF) &&
           m->region->kind != EXE_HEADER && copy_run(m, at, from, room);
}

static void data_copy(model *m, cursor *at, source from, size_t size)
{
    for (const size_t stop = at->left - size; at->left > stop;) {
        const size_t left = at->left;
        const size_t odd = MIN(-at->address % 4, left - stop);
        if (odd || left - stop < 4)
            copy_bytes(m, at, from, odd ? odd : left - stop);
        else if (!copy_calmly(m, at, from, left - stop))
            data_copy_word(m, at, from);
        m->walk.miss_due -= (uint32_t)MIN(m->walk.miss_due, left - at->left);
        source_skip(&from, left - at->left);
    }
    charge(m, FOR_MISSES);
}

const walker data_walker = {data_copy, data_gap, data_learn};
