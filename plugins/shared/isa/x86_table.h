/* The tables behind x86.h. `make tables` writes x86_table.c by probing Zydis. */
#ifndef SHARED_ISA_X86_TABLE_H
#define SHARED_ISA_X86_TABLE_H

#include <stdbool.h>
#include <stdint.h>

/* x86_form.flags, beside those of x86_insn. */
enum {
    X86_FORM_SIZED = 1 << 6,    /* prefix 66 switches the immediate between 16 and 32 bits */
    X86_FORM_IRREGULAR = 1 << 7 /* a prefix, an escape, or an opcode with a rule of its own */
};

/* What follows an opcode. */
typedef struct x86_form {
    uint8_t flags;
    uint8_t modrm_mask;  /* 0xFF if a ModR/M byte does, else 0 */
    uint8_t imm_size[2]; /* without and with REX.W */
} x86_form;

/* What a ModR/M byte brings with it. */
typedef struct x86_operand {
    _Alignas(4) uint8_t size; /* of itself, the SIB byte and the displacement */
    uint8_t disp_size;
    uint8_t flags;
} x86_operand;

/* By mode, map (no escape, or 0F) and opcode. */
extern const x86_form x86_forms[3][2][256];

/* By the mode whose addressing applies, and ModR/M byte. */
extern const x86_operand x86_operands[3][256];

/* The one case that x86_operands leaves out: a 32-bit address stands for the base register. */
static inline bool x86_sib_lacks_base(uint16_t modrm_then_sib)
{
    return (modrm_then_sib & 0x07C7) == 0x0504;
}

#endif
