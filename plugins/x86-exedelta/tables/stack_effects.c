#include "x86-exedelta/tables/stack_effects.h"

#include "x86-exedelta/model/a64_fields.h"
#include "x86-exedelta/model/x86_fields.h"

#define A64_NOP 0xD503201FU

typedef enum x86_role {
    OTHER,
    PUSHES,
    POPS,
    ADJUSTS,
    SETS_STACK,
    CALLS,
    LEAVES,
    PADS,
    JUMPS
} x86_role;

static x86_role role_of(source code, x86_insn insn, bool wide)
{
    static const uint8_t by_opcode[0x120] = {[0x50] = PUSHES,
                                             PUSHES,
                                             PUSHES,
                                             PUSHES,
                                             PUSHES,
                                             PUSHES,
                                             PUSHES,
                                             PUSHES,
                                             [0x58] = POPS,
                                             POPS,
                                             POPS,
                                             POPS,
                                             POPS,
                                             POPS,
                                             POPS,
                                             POPS,
                                             [0x68] = PUSHES,
                                             [0x6A] = PUSHES,
                                             [0x90] = PADS,
                                             [0xC2] = LEAVES,
                                             [0xC3] = LEAVES,
                                             [0xC9] = SETS_STACK,
                                             [0xCC] = PADS,
                                             [0xE8] = CALLS,
                                             [0xE9] = LEAVES,
                                             [0xEB] = LEAVES,
                                             [0xF4] = LEAVES,
                                             [0x10B] = LEAVES,
                                             [0x11F] = PADS};
    static const uint8_t by_extension_of_ff[8] = {[2] = CALLS, [4] = LEAVES, [6] = PUSHES};
    const unsigned extension = insn.modrm >> 3 & 7;
    switch (insn.opcode) {
    case 0x81: /* ADD and SUB */
    case 0x83:
        return insn.modrm == 0xC4 || insn.modrm == 0xEC ? ADJUSTS : OTHER;
    case 0x89: /* MOV to the frame pointer */
        return insn.modrm == 0xE5 ? SETS_STACK : OTHER;
    case 0x8D: /* LEA; assemblers pad i386 code with `lea esi, [esi + 0]` */
        if (!wide && (insn.modrm & 0x3D) == 0x34 && insn.disp_size &&
            !code.bytes[insn.length - insn.disp_size])
            return PADS;
        return extension == 4 ? SETS_STACK : OTHER;
    case 0xFF:
        return by_extension_of_ff[extension];
    default:
        return insn.flags & X86_BRANCH && (insn.opcode & 0xFC) != 0xE8 ? JUMPS
               : insn.opcode < COUNT_OF(by_opcode)                     ? by_opcode[insn.opcode]
                                                                       : OTHER;
    }
}

static instruction read_x86(const exe_layout *layout, source code)
{
    const x86_insn insn = x86_decode(code.bytes, code.left, x86_mode_of(layout->isa));
    const x86_role role = role_of(code, insn, layout->wide);
    instruction result = {.length = insn.length, .operation = (uint32_t)insn.opcode << 8};
    if (role == OTHER)
        return result;
    const unsigned size = insn.imm_size;
    const uint32_t immediate =
        size == 1 || size == 4
            ? (uint32_t)sign_extend(load_field(code.bytes + insn.length - size, size), 8 * size)
            : 0;
    result.shape = x86_shape(layout, code, insn);
    result.jump = x86_is_jump(insn) ? code.address + insn.length + immediate : 0;
    result.pads = role == PADS;
    result.may_end = role == LEAVES || role == CALLS || (role == PADS && insn.length == 1);
    result.may_move_frame = role != JUMPS;
    if (role == PUSHES || role == POPS) {
        result.operation = role;
        result.stack_growth =
            role == PUSHES ? exe_pointer_size(layout) : 0U - exe_pointer_size(layout);
    } else if (role == ADJUSTS) {
        result.operation |= insn.modrm;
        result.stack_growth = insn.modrm == 0xEC ? immediate : 0U - immediate;
    } else {
        result.operation |= role;
    }
    return result;
}

static stack_access a64_stack_access(uint32_t word)
{
    const bool pair = (word & 0xFE000000) == 0xA8000000;
    const bool single = (word & 0xFF800000) == 0xF9000000;
    if (a64_base(word) != 31 || !(pair || single))
        return (stack_access){0};
    const uint32_t pair_offset = word >> 23 & 1 ? 0 : (uint32_t)sign_extend(word >> 15, 7);
    return (stack_access){pair ? 2 : 1,
                          {word & 31, word >> 10 & 31},
                          word >> 22 & 1,
                          8 * (pair ? pair_offset : word >> 10 & 0xFFF)};
}

static instruction read_a64(source code)
{
    const uint32_t word = load_le32(code.bytes);
    const a64_form form = a64_form_of(word);
    const bool branches =
        form == A64_JUMP || form == A64_CALL || word >> 25 == 0x6B || word >> 24 == 0xD4;
    instruction result = {.length = 4,
                          .shape = form == A64_LOW12 ? word : word & ~a64_mask(form),
                          .operation = form == A64_JUMP || form == A64_CALL
                                           ? form
                                           : word >> 22 << 1 | (a64_base(word) == 31),
                          .pads = word == A64_NOP || !word,
                          .may_end = branches,
                          .may_move_frame = true};
    result.access = a64_stack_access(word);
    result.jump = a64_is_jump(form) ? a64_target(form, word, code.address) : 0;
    if ((word & 0xBF8003FF) == 0x910003FF) /* ADD or SUB on SP */
        result.stack_growth = (word >> 30 & 1 ? 1U : UINT32_MAX) * (word >> 10 & 0xFFF)
                              << 12 * (word >> 22 & 1);
    else if ((word & 0xFE8003E0) == 0xA88003E0) /* STP or LDP that writes SP back */
        result.stack_growth = 0U - 8 * (uint32_t)sign_extend(word >> 15, 7);
    return result;
}

instruction read_stack_effect(const exe_layout *layout, source code)
{
    if (code.left && isa_is_x86(layout->isa))
        return read_x86(layout, code);
    return code.left >= 4 && layout->isa == EXE_AARCH64 ? read_a64(code) : (instruction){0};
}
