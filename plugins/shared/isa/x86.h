/* An x86 instruction-length decoder. Its results are part of several formats: never change them. */
#ifndef SHARED_ISA_X86_H
#define SHARED_ISA_X86_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "shared/bytes.h"
#include "shared/isa/x86_table.h"

#define X86_MAX_LENGTH 15

typedef enum x86_mode { X86_16, X86_32, X86_64 } x86_mode;

/* x86_insn.flags */
enum {
    X86_HAS_MODRM = 1 << 0,
    X86_BRANCH = 1 << 1,       /* the immediate is relative to the end of the instruction */
    X86_RIP_RELATIVE = 1 << 2, /* the displacement is too */
    X86_DIRECT = 1 << 3,       /* the displacement is an address with no base register */
    X86_FAR_POINTER = 1 << 4,  /* the immediate is an offset, then a 16-bit segment */
    X86_INVALID = 1 << 5       /* not an instruction, or cut off: length is 1 */
};

/* Every instruction ends with its displacement, then its immediate; either may be empty. */
typedef struct x86_insn {
    uint16_t opcode; /* the map (0 none, 1 for 0F, 2 for 0F38, 3 for 0F3A...) << 8 | last byte */
    uint8_t length;
    uint8_t opcode_at; /* of the opcode's last byte; a ModR/M byte follows it */
    uint8_t modrm;
    uint8_t disp_size;
    uint8_t imm_size;
    uint8_t flags;
} x86_insn;

/* The whole decoder, of which x86_decode is a shortcut. Only opcodes are checked: an instruction
 * whose operands no processor accepts still gets the length that its form implies. */
x86_insn x86_decode_general(const uint8_t *code, size_t available, x86_mode mode);

/* All ones if `condition`, so that a choice the processor cannot predict needs no branch. */
static inline unsigned x86_mask(bool condition)
{
    return 0U - condition;
}

/* Decodes the instruction at code[0], reading less than `available` (at least 1) bytes.
 *
 * Nine instructions in ten are [REX] [0F] opcode [ModR/M [SIB]] and operands. The next instruction
 * waits for this one's length, so those are decoded from one load and without a branch. */
__attribute__((always_inline)) static inline x86_insn x86_decode(const uint8_t *code,
                                                                 size_t available, x86_mode mode)
{
    if (__builtin_expect(available < X86_MAX_LENGTH, 0))
        return x86_decode_general(code, available, mode);

    const uint64_t start = load_le64(code);
    const unsigned rex = mode == X86_64 && (start & 0xF0) == 0x40;
    const unsigned wide = rex & (unsigned)(start >> 3);
    const unsigned escaped = (unsigned)((uint8_t)start == 0x0F) |
                             (unsigned)(mode == X86_64 && (start & 0xFFF0) == 0x0F40);
    const unsigned opcode_at = rex + escaped;
    const uint64_t bytes = start >> 8 * opcode_at;

    const uint8_t opcode = (uint8_t)bytes;
    const x86_form *form = &x86_forms[mode][escaped][opcode];
    if (__builtin_expect(form->flags & (X86_FORM_IRREGULAR | X86_INVALID), 0))
        return x86_decode_general(code, available, mode);

    const uint8_t modrm = (uint8_t)(bytes >> 8);
    const x86_operand *operand = &x86_operands[mode][modrm];
    const unsigned no_base = x86_mask(mode != X86_16 && x86_sib_lacks_base((uint16_t)(bytes >> 8)));
    const unsigned operand_size = (operand->size + (no_base & 4)) & form->modrm_mask;
    const unsigned operand_flags = (operand->flags | (no_base & X86_DIRECT)) & form->modrm_mask;
    return (x86_insn){
        .opcode = (uint16_t)(escaped << 8 | opcode),
        .length = (uint8_t)(opcode_at + 1 + form->imm_size[wide] + operand_size),
        .opcode_at = (uint8_t)opcode_at,
        .modrm = modrm & form->modrm_mask,
        .disp_size = (uint8_t)((operand->disp_size + (no_base & 4)) & form->modrm_mask),
        .imm_size = form->imm_size[wide],
        .flags = (uint8_t)((form->flags & ~(unsigned)X86_FORM_SIZED) | operand_flags),
    };
}

#endif
