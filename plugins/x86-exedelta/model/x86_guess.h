/* What an earlier x86 instruction would be at a new address. */
#ifndef EXEDELTA_MODEL_X86_GUESS_H
#define EXEDELTA_MODEL_X86_GUESS_H

#include "x86-exedelta/model/target.h"
#include "x86-exedelta/model/walk.h"
#include "x86-exedelta/model/x86_fields.h"

typedef struct operand_guess {
    x86_field was;
    uint32_t value;
    uint32_t target;        /* NO_TARGET unless it is a field */
    const map_piece *piece; /* through which it was moved, if it was */
} operand_guess;

typedef struct x86_guess {
    source code; /* `left` is 0 for no guess */
    x86_insn insn;
    uint32_t shape;
    uint8_t bytes[16];
    bool has_field;
    bool doubtful; /* a target lies where the map only guesses */
    operand_guess operands[SLOT_COUNT];
} x86_guess;

static inline uint32_t x86_head(x86_insn insn)
{
    return (uint32_t)insn.opcode << 8 | insn.modrm;
}

static inline target_kind x86_target_kind(x86_insn insn, x86_slot slot)
{
    if (slot == SLOT_DISP || !(insn.flags & X86_BRANCH))
        return TARGET_DATA;
    if (insn.opcode == X86_CALL)
        return TARGET_CALL;
    return insn.imm_size == 1 ? TARGET_SHORT_JUMP : TARGET_JUMP;
}

/* `aligned` says that the code is the new instruction's own old self, not just one like it. */
static inline void x86_guess_operand(const model *m, x86_guess *guess, x86_slot slot,
                                     uint32_t address, bool aligned)
{
    const source code = guess->code;
    operand_guess *operand = &guess->operands[slot];
    const x86_field was = x86_read_field(code.is_new ? &m->new : &m->old, code, guess->insn, slot);
    *operand = (operand_guess){was, was.value, NO_TARGET, NULL};
    if (was.rule == RULE_NONE)
        return;
    if (was.rule == RULE_SEGMENT) {
        operand->value = dos_moved_segment(m, was.value);
    } else {
        field_place place = was.place;
        place.address = address;
        operand->target = was.target;
        if (!aligned && x86_is_jump(guess->insn) && is_local_jump(code, was.target)) {
            operand->target += address - code.address;
        } else if (aligned && was.rule == RULE_RELATIVE && lies_in_copy(m, was.target)) {
            operand->piece = &m->walk.copy_piece;
            operand->target += address - code.address;
        } else if (!code.is_new) {
            operand->piece = map_find(&m->map, was.target);
            operand->target += operand->piece->shift;
            guess->doubtful |= is_in_doubt(m, operand->piece, was.target);
        }
        operand->value = field_value(m->new.layout, was.rule, place, operand->target);
    }
    guess->has_field = true;
    store_field(guess->bytes + was.place.at, was.place.size, operand->value);
}

/* Leaves the operands unset unless the instruction may hold a field. */
__attribute__((always_inline)) static inline void
x86_guess_quickly(const model *m, x86_guess *guess, source code, const cursor *at, bool aligned)
{
    const x86_mode mode = x86_mode_of(m->new.layout->isa);
    const x86_insn insn = x86_decode(code.bytes, MIN(code.left, at->left), mode);
    guess->code = code;
    guess->insn = insn;
    guess->shape = x86_shape(m->new.layout, code, insn);
    guess->has_field = guess->doubtful = false;
    if (code.left >= sizeof guess->bytes)
        memcpy(guess->bytes, code.bytes, sizeof guess->bytes);
    else
        memcpy(memset(guess->bytes, 0, sizeof guess->bytes), code.bytes, code.left);
    if (!x86_may_hold_field(insn, mode))
        return;
    if (x86_is_far(insn)) {
        uint8_t *pointer = guess->bytes + x86_head_size(insn);
        if (!code.is_new)
            store_le32(pointer, dos_moved_pointer(m, load_le32(pointer)));
        return;
    }
    if (insn.disp_size)
        x86_guess_operand(m, guess, SLOT_DISP, at->address, aligned);
    if (insn.imm_size)
        x86_guess_operand(m, guess, SLOT_IMM, at->address, aligned);
}

/* Whether a field's rule may be a coincidence, and it matters. */
static inline bool x86_is_ambiguous(const x86_guess *guess, x86_slot slot)
{
    const operand_guess *operand = &guess->operands[slot];
    return x86_operand_size(guess->insn, slot) && operand->was.rule != RULE_NONE &&
           !rule_is_sure(operand->was.rule) && operand->value != operand->was.value;
}

/* Writes at the cursor what about `size` bytes of a copy should become, and returns how many. The
 * copy must go on for X86_MAX_LENGTH more. */
uint32_t x86_predict_stretch(model *m, const cursor *at, source from, uint32_t size);

/* Sets every operand, and takes an empty source too. */
void x86_guess_fully(const model *m, x86_guess *guess, source code, const cursor *at, bool aligned);

/* How much is known of the old instruction that a new one is spelled against. */
typedef enum x86_lead {
    LEAD_NONE,      /* in a gap: it merely comes next in the old file */
    LEAD_NEW_HEAD,  /* it is the old self, and its head has changed */
    LEAD_SAME_HEAD, /* it is the old self, and only operands have changed */
} x86_lead;

/* Spells out one instruction. `gap` is the number of bytes up to the next copy, if in a gap. */
void x86_spell(model *m, cursor *at, const x86_guess *old, x86_lead lead, size_t gap);

#endif
