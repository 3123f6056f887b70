/* x86 code: the instructions of copies, and the loops over gaps and old code. */
#include "x86-exedelta/model/x86_guess.h"

/* The last bytes of a copy are in no stretch: they are the context of what follows. */
#define STRETCH_TAIL X86_MAX_LENGTH
#define LONGEST_STRETCH 512

/* A member of a structure keeps its offset wherever it is used, and changes it everywhere. */
static uint32_t operand_key(const x86_guess *guess)
{
    const x86_insn insn = guess->insn;
    if (guess->has_field)
        return hash2(1, guess->operands[insn.disp_size ? SLOT_DISP : SLOT_IMM].was.target);
    const unsigned head = x86_head_size(insn);
    const uint32_t operand = load_le32(guess->bytes + MIN(head, 12)) &
                             (uint32_t) ~(UINT64_MAX << 8 * MIN(insn.length - head, 4));
    const bool on_stack = (insn.modrm & 7) == 4;
    return hash2(2U + on_stack, operand);
}

static bool is_unmoved(const x86_guess *guess, x86_slot slot, const uint8_t *truth)
{
    const x86_field was = guess->operands[slot].was;
    return load_field(truth + was.place.at, was.place.size) == was.value;
}

static bool guess_misses(const x86_guess *guess, const uint8_t *truth)
{
    uint8_t bytes[sizeof guess->bytes];
    memcpy(bytes, guess->bytes, sizeof bytes);
    for (x86_slot slot = SLOT_DISP; slot < SLOT_COUNT && guess->has_field; slot++) {
        const x86_field *was = &guess->operands[slot].was;
        if (x86_is_ambiguous(guess, slot) && is_unmoved(guess, slot, truth))
            store_field(bytes + was->place.at, was->place.size, was->value);
    }
    uint8_t difference = 0;
    for (unsigned i = 0; i < guess->insn.length; i++)
        difference |= bytes[i] ^ truth[i];
    return difference;
}

static bool code_miss(model *m, const x86_guess *guess, uint32_t key, size_t left, bool miss)
{
    const uint32_t due = m->walk.miss_due;
    if (m->walk.calm >= CALM_IN_CODE && !guess->doubtful && !due)
        return code_calm_miss(m, true, guess->has_field, miss);

    const x86_insn insn = guess->insn;
    const operand_guess *operand = &guess->operands[insn.disp_size ? SLOT_DISP : SLOT_IMM];
    uint32_t doubt = guess->has_field;
    if (guess->doubtful && operand->piece)
        doubt = 2 + 2U * operand->piece->guessed + (operand->piece->first == operand->was.target);
    const uint32_t calm = due ? 8 + bit_length((due - 1) / insn.length) : calm_class(m);
    const uint32_t registers = guess->bytes[0] >> 4 == 4 ? guess->bytes[0] & 7U : 0;
    const uint32_t contexts[] = {
        calm * 8 + doubt,
        key + (insn.disp_size | insn.imm_size),
        guess->shape,
        (uint32_t)insn.opcode << 8 | (insn.modrm & 0xC0U) | doubt,
        (m->walk.misses & 0x3FF) << 8 | MIN(bit_length(left / 4), 4) << 4 |
            (insn.flags & X86_BRANCH),
        (uint32_t)(insn.flags & X86_HAS_MODRM) << 8 | (insn.modrm & 0x38U) | (registers & 4),
        (insn.modrm & 0xC7U) << 1 | (registers & 1) |
            (insn.flags & X86_HAS_MODRM ? 0 : insn.opcode + 1U) << 9,
        guess->shape * 3 + m->walk.history.last.shapes[0] + (m->walk.misses & 1),
    };
    return decision_code(&m->decisions, ABOUT_INSTRUCTION_MISS, contexts,
                         m->depth == DEPTH_FULL ? 8 : 6, miss);
}

static void settle_fields(model *m, x86_guess *guess, const uint8_t *truth)
{
    const x86_insn insn = guess->insn;
    for (x86_slot slot = SLOT_DISP; slot < SLOT_COUNT; slot++) {
        const operand_guess *operand = &guess->operands[slot];
        if (!x86_operand_size(insn, slot) || operand->target == NO_TARGET)
            continue;
        const x86_field was = operand->was;
        const uint32_t form = hash3(slot, insn.flags & X86_DIRECT, bit_length(was.value));
        if (x86_is_ambiguous(guess, slot) &&
            CODE_FLAG(m, ABOUT_OPERAND_MOVED, is_unmoved(guess, slot, truth), form,
                      hash3(slot, was.value, insn.flags & X86_DIRECT),
                      hash3(slot, x86_head(insn), was.value), hash2(slot, x86_head(insn) & ~0x38U),
                      hash2(form, insn.modrm & 0xC7),
                      hash3(slot, x86_head(insn), m->walk.history.heads[0]),
                      hash3(slot, insn.opcode,
                            (uint32_t)guess->bytes[insn.length] << 8 |
                                guess->bytes[MIN(insn.length + 1, 15)]))) {
            store_field(guess->bytes + was.place.at, was.place.size, was.value);
            judge_target(m, was.target, false);
            m->walk.miss_due = 0;
        } else {
            judge_target(m, was.target, true);
            note_target(m, x86_target_kind(insn, slot), operand->target);
        }
    }
}

/* A guess with all its operands set. */
static void complete_guess(const model *m, x86_guess *guess, const cursor *at)
{
    if (x86_may_hold_field(guess->insn, x86_mode_of(m->new.layout->isa)))
        return;
    for (x86_slot slot = SLOT_DISP; slot < SLOT_COUNT; slot++) {
        if (x86_operand_size(guess->insn, slot))
            x86_guess_operand(m, guess, slot, at->address, true);
    }
}

static void spell_changed(model *m, cursor *at, x86_guess *guess, uint32_t key)
{
    const x86_insn insn = guess->insn;
    const unsigned head = x86_head_size(insn);
    complete_guess(m, guess, at);
    const bool same_head =
        head < insn.length && CODE_FLAG(m, ABOUT_SAME_HEAD, !memcmp(at->truth, guess->bytes, head),
                                        guess->has_field + 2U * guess->doubtful, guess->shape,
                                        insn.opcode, key, hash2(m->walk.rules & 0xFF, insn.flags));
    m->walk.rules = m->walk.rules << 4 | (1U + same_head);
    charge(m, FOR_MISSES);
    if (same_head && guess->has_field)
        judge_target(m, guess->operands[insn.disp_size ? SLOT_DISP : SLOT_IMM].was.target, false);
    if (!same_head)
        prime_around(m, &x86_walker, guess->code, CHANGE_SIZE);
    x86_spell(m, at, guess, same_head ? LEAD_SAME_HEAD : LEAD_NEW_HEAD, 0);
}

static void copy_instruction(model *m, cursor *at, source from, size_t left)
{
    x86_guess guess;
    x86_guess_quickly(m, &guess, from, at, true);
    const uint32_t key = operand_key(&guess);
    const bool miss =
        code_miss(m, &guess, key, left, !is_decoding(m) && guess_misses(&guess, at->truth));
    note_outcome(m, miss);
    if (miss) {
        spell_changed(m, at, &guess, key);
        return;
    }
    if (guess.has_field)
        settle_fields(m, &guess, at->truth);
    if (at->left >= sizeof guess.bytes)
        memcpy(at->bytes, guess.bytes, sizeof guess.bytes);
    else
        memcpy(at->bytes, guess.bytes, guess.insn.length);
    m->walk.precedent.next.left = 0;
    note_instruction(m, guess.shape, x86_head(guess.insn));
    cursor_skip(at, guess.insn.length);
}

/* One flag covers a stretch. If it fails, its instructions are taken one by one. Returns whether
 * another may follow at once. */
static bool copy_stretch(model *m, cursor *at, source from, size_t left)
{
    const uint32_t most = MIN(32 + 6 * MIN(m->walk.calm, LONGEST_STRETCH), LONGEST_STRETCH);
    const uint32_t size =
        x86_predict_stretch(m, at, from, (uint32_t)MIN(left - STRETCH_TAIL, most));
    if (!size)
        return false;
    const uint32_t sort = bit_length(size) * 16 + MIN(bit_length(m->walk.calm), 15);
    if (CODE_FLAG(m, ABOUT_STRETCH_MISS, !is_decoding(m) && memcmp(at->bytes, at->truth, size) != 0,
                  0, sort / 16, sort % 16, sort, m->walk.misses & 0xFF)) {
        m->walk.miss_due = size;
        return false;
    }
    m->walk.calm = MIN(m->walk.calm + size / 4, 1U << 30);
    m->walk.misses <<= MIN(size / 4, 31);
    m->walk.precedent.next.left = 0;
    cursor_skip(at, size);
    return size >= most;
}

static void x86_copy(model *m, cursor *at, source from, size_t size)
{
    bool stopped = false; /* a stretch has stopped at this instruction */
    for (const size_t stop = at->left - size; at->left > stop;) {
        const size_t left = at->left;
        if (m->walk.calm >= CALM_IN_CODE && !m->walk.miss_due && !stopped &&
            left - stop > STRETCH_TAIL + 8) {
            stopped = !copy_stretch(m, at, from, left - stop);
        } else {
            if (at_embedded_word(m->old.layout, from) && left >= 4)
                data_copy_word(m, at, from);
            else
                copy_instruction(m, at, from, left - stop);
            m->walk.miss_due -= (uint32_t)MIN(m->walk.miss_due, left - at->left);
            stopped = false;
        }
        source_skip(&from, left - at->left);
    }
    charge(m, FOR_MISSES);
}

void x86_guess_fully(const model *m, x86_guess *guess, source code, const cursor *at, bool aligned)
{
    if (!code.left) {
        *guess = (x86_guess){0};
        return;
    }
    x86_guess_quickly(m, guess, code, at, aligned);
    complete_guess(m, guess, at);
}

static void x86_gap(model *m, cursor *at, source from, size_t size)
{
    for (const size_t stop = at->left - size; at->left > stop;) {
        x86_guess guess;
        x86_guess_fully(m, &guess, from, at, true);
        x86_spell(m, at, &guess, LEAD_NONE, at->left - stop);
        if (from.left)
            source_skip(&from, guess.insn.length);
    }
}

/* Spells out old instructions as they would be in the new file. */
static void x86_learn(model *m, cursor *at, source from, size_t size)
{
    for (const size_t stop = at->left - size; at->left > stop;) {
        x86_guess guess;
        const size_t left = at->left;
        at->address = map_address(&m->map, from.address);
        x86_guess_quickly(m, &guess, from, at, false);
        at->truth = guess.bytes;
        x86_spell(m, at, &(x86_guess){.code = {.bytes = from.bytes}}, LEAD_NONE, SIZE_MAX);
        source_skip(&from, left - at->left);
    }
}

const walker x86_walker = {x86_copy, x86_gap, x86_learn};
