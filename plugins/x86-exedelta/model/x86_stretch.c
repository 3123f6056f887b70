/* Predicts a calm stretch of x86 code at once: copies it, and mends only its fields. */
#include "x86-exedelta/model/x86_guess.h"

#define SHORT_REACH 130U /* of a short jump, from its start */
#define SURELY_AN_ADDRESS 0x10000U

/* Most fields are a distance that is the instruction's only operand. */
static bool mend_distance(model *m, const cursor *at, source code, x86_insn insn, uint32_t offset)
{
    const uint32_t end = code.address + insn.length;
    const bool is_short = insn.imm_size == 1;
    const uint32_t target = end + (is_short ? (uint32_t)sign_extend(code.bytes[insn.length - 1], 8)
                                            : load_le32(code.bytes + insn.length - 4));
    if (lies_in_copy(m, target))
        return true;
    const map_piece *piece = map_find(&m->map, target);
    if (is_in_doubt(m, piece, target))
        return false;
    const uint32_t distance = target + piece->shift - (at->address + offset + insn.length);
    if (is_short)
        at->bytes[offset + insn.length - 1] = (uint8_t)distance;
    else
        store_le32(at->bytes + offset + insn.length - 4, distance);

    return true;
}

static bool mend_operands(model *m, const cursor *at, source code, uint32_t offset)
{
    cursor here = *at;
    cursor_skip(&here, offset);
    x86_guess guess;
    x86_guess_quickly(m, &guess, code, &here, true);
    for (x86_slot slot = SLOT_DISP; slot < SLOT_COUNT && guess.has_field; slot++) {
        if (x86_is_ambiguous(&guess, slot) &&
            guess.operands[slot].was.value + SURELY_AN_ADDRESS < 2 * SURELY_AN_ADDRESS)
            return false;
    }
    if (guess.doubtful)
        return false;
    memcpy(here.bytes, guess.bytes, guess.insn.length);
    return true;
}

/* False if the instruction needs a flag of its own. */
static inline bool mend(model *m, const cursor *at, source from, x86_insn insn, uint32_t offset)
{
    source_skip(&from, offset);
    return x86_is_plain_distance(insn) ? mend_distance(m, at, from, insn, offset)
                                       : mend_operands(m, at, from, offset);
}

/* These two return where they stopped: at an instruction that starts at or soon after `size`, or
 * before one that needs a flag. */

static uint32_t mend_every_instruction(model *m, const cursor *at, source from, uint32_t size)
{
    const x86_mode mode = x86_mode_of(m->new.layout->isa);
    const bool has_tables = may_embed_words(m->old.layout);
    uint32_t offset = 0;
    while (offset < size) {
        const source code = {from.bytes + offset, X86_MAX_LENGTH, from.address + offset, false};
        const x86_insn insn = x86_decode(code.bytes, X86_MAX_LENGTH, mode);
        if ((has_tables && at_embedded_word(m->old.layout, code)) ||
            (x86_may_hold_field(insn, mode) && !mend(m, at, from, insn, offset)))
            break;
        offset += insn.length;
    }
    return offset;
}

static uint32_t mend_surveyed(model *m, const cursor *at, source from, uint32_t size)
{
    const x86_mode mode = x86_mode_of(m->new.layout->isa);
    for (uint32_t first = 0; first < size; first += 64) {
        uint64_t holders = bitmap_read(m->old_holders, from.address + first) &
                           UINT64_MAX >> (64 - MIN(size - first, 64));
        for (; holders; holders &= holders - 1) {
            const uint32_t offset = first + (uint32_t)__builtin_ctzll(holders);
            const source code = {from.bytes + offset, X86_MAX_LENGTH, from.address + offset, false};
            if (at_embedded_word(m->old.layout, code) ||
                !mend(m, at, from, x86_decode(code.bytes, X86_MAX_LENGTH, mode), offset))
                return offset;
        }
    }
    return size + (uint32_t)__builtin_ctzll(bitmap_read(m->old_starts, from.address + size) |
                                            1U << (X86_MAX_LENGTH - 1));
}

uint32_t x86_predict_stretch(model *m, const cursor *at, source from, uint32_t size)
{
    memcpy(at->bytes, from.bytes, size + X86_MAX_LENGTH);
    /* The survey leaves out short jumps, which can leave a copy only near its ends. */
    const uint32_t passed = from.address - m->walk.copy_start;
    const uint32_t ahead = m->walk.copy_size - passed;
    if (ahead <= SHORT_REACH + X86_MAX_LENGTH)
        return mend_every_instruction(m, at, from, size);
    if (passed < SHORT_REACH)
        return mend_every_instruction(m, at, from, MIN(size, SHORT_REACH - passed));
    return mend_surveyed(m, at, from, MIN(size, ahead - SHORT_REACH));
}
