/* An x86 instruction-length decoder. Its results are part of several formats: never change them. */
#ifndef SHARED_ISA_X86_H
#define SHARED_ISA_X86_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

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

/* Decodes the instruction at code[0], reading less than `available` (at least 1) bytes. */
x86_insn x86_decode(const uint8_t *code, size_t available, x86_mode mode);

#endif
