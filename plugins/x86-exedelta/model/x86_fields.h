/* The fields of x86 instructions. */
#ifndef EXEDELTA_MODEL_X86_FIELDS_H
#define EXEDELTA_MODEL_X86_FIELDS_H

#include "shared/coder/logistic.h"
#include "x86-exedelta/model/fields.h"

enum { X86_CALL = 0xE8, X86_JMP = 0xE9, X86_ADD_EAX = 0x05, X86_ALU_IMMEDIATE = 0x81 };

/* An instruction has up to two operands. Of a longer one, the first four bytes are the field. */
typedef enum x86_slot { SLOT_DISP, SLOT_IMM, SLOT_COUNT } x86_slot;

static inline bool isa_is_x86(exe_isa isa)
{
    return isa >= EXE_8086 && isa <= EXE_X86_64;
}

static inline x86_mode x86_mode_of(exe_isa isa)
{
    return (x86_mode)(X86_16 + (isa - EXE_8086));
}

static inline unsigned x86_head_size(x86_insn insn)
{
    return (unsigned)(insn.length - insn.disp_size - insn.imm_size);
}

static inline unsigned x86_operand_size(x86_insn insn, x86_slot slot)
{
    return slot == SLOT_DISP ? insn.disp_size : insn.imm_size;
}

static inline field_place x86_place(x86_insn insn, x86_slot slot, uint32_t address)
{
    const unsigned at = x86_head_size(insn) + (slot == SLOT_IMM ? insn.disp_size : 0);
    const unsigned size = x86_operand_size(insn, slot);
    return (field_place){address, insn.length, (uint8_t)at,
                         (uint8_t)(size == 3 ? 2 : MIN(size, 4))};
}

/* A quick test that rules out most instructions. */
static inline bool x86_may_hold_field(x86_insn insn, x86_mode mode)
{
    return (insn.flags & X86_BRANCH) |
           (MAX(insn.disp_size, insn.imm_size) >= (mode == X86_16 ? 2 : 4));
}

/* Whether the one operand is a distance of one or four bytes. */
static inline bool x86_is_plain_distance(x86_insn insn)
{
    const unsigned sizes = insn.disp_size * 16U + insn.imm_size;
    const unsigned usual = (sizes == 0x40) | (sizes == 0x04) | (sizes == 0x01);
    return usual & ((insn.flags & (X86_BRANCH | X86_RIP_RELATIVE)) != 0);
}

/* A far pointer's offset and segment make one field of their own. */
static inline bool x86_is_far(x86_insn insn)
{
    return insn.flags & X86_FAR_POINTER && insn.imm_size == 4;
}

static inline field_rule x86_rule_16(const exe_layout *layout, x86_insn insn, x86_slot slot)
{
    const bool on_stack = slot == SLOT_DISP && (insn.modrm & 0xC7) == 0x86;
    return x86_operand_size(insn, slot) == 2 && layout->anchor_count && !on_stack ? RULE_ANCHORED
                                                                                  : RULE_NONE;
}

/* The rule that an operand may follow, from the head of its instruction alone. */
static inline field_rule x86_rule(const exe_layout *layout, x86_insn insn, x86_slot slot)
{
    if (insn.flags & (slot == SLOT_DISP ? X86_RIP_RELATIVE : X86_BRANCH))
        return RULE_RELATIVE;
    if (layout->isa == EXE_8086)
        return x86_rule_16(layout, insn, slot);
    const unsigned size = x86_operand_size(insn, slot);
    if (size < 4)
        return RULE_NONE;
    if (layout->fixed || (size == 8 && layout->format == EXE_PE))
        return RULE_ABSOLUTE;
    if (layout->anchor_count != 1)
        return RULE_NONE;
    if (slot == SLOT_DISP)
        return RULE_ANCHORED;
    const bool adds = insn.opcode == X86_ADD_EAX || insn.opcode == X86_ALU_IMMEDIATE;
    return adds && !layout->wide ? RULE_GOT_DISTANCE : RULE_NONE;
}

typedef struct x86_field {
    field_rule rule; /* RULE_NONE if the operand is no field */
    field_place place;
    uint32_t value, target;
} x86_field;

/* Reads an operand of the instruction at `code`; the instruction must have that operand. */
static inline x86_field x86_read_field(const image *file, source code, x86_insn insn, x86_slot slot)
{
    x86_field found = {x86_rule(file->layout, insn, slot), x86_place(insn, slot, code.address), 0,
                       0};
    if (found.place.size == 2 && !code.is_new && is_relocated(file, code.address + found.place.at))
        found.rule = RULE_SEGMENT;
    found.value = load_field(code.bytes + found.place.at, found.place.size);
    found.target = field_target(file->layout, found.rule, found.place, found.value);
    if (!rule_reaches(file->layout, found.rule, found.target))
        found.rule = RULE_NONE;
    return found;
}

static inline uint32_t far_target(uint32_t pointer)
{
    return (pointer >> 16) * MZ_PARAGRAPH + (pointer & 0xFFFF);
}

/* A jump, unlike a call, mostly stays within its function. */
static inline bool x86_is_jump(x86_insn insn)
{
    return insn.flags & X86_BRANCH && insn.opcode != X86_CALL;
}

/* A hash of an instruction less its addresses, by which its likes are found. */
static inline uint32_t x86_shape(const exe_layout *layout, source code, x86_insn insn)
{
    uint8_t padded[8] = {0};
    const uint8_t *bytes = code.left >= 8 ? code.bytes : memcpy(padded, code.bytes, code.left);
    const unsigned head = x86_head_size(insn);
    const bool addressed =
        insn.flags & (X86_BRANCH | X86_RIP_RELATIVE | X86_DIRECT | X86_FAR_POINTER);
    /* Elsewhere an address shows by its size: it differs from a small number in the third byte. */
    const bool maybe = layout->fixed | (layout->anchor_count == 1);
    const unsigned last = insn.length - 2U;
    const bool large = maybe && insn.length >= head + 4 && (uint8_t)(code.bytes[last] + 1) > 1;
    const unsigned size = (addressed | large) ? head : insn.length;
    const uint64_t kept = load_le64(bytes) & UINT64_MAX >> (64 - 8 * MIN(size, 8)) % 64;
    return (uint32_t)((kept + size) * 0x9E3779B97F4A7C15U >> 32);
}

#endif
