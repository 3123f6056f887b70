/* Follows an instruction a byte at a time, as a decoder must, and tells what comes next. */
#ifndef OPCODE_PARSER_H
#define OPCODE_PARSER_H

#include "shared/isa/x86.h"

/* An instruction's head is all that precedes its displacement and immediate. Its operation is the
 * run of PART_OPCODE bytes that it begins with: prefixes, escapes and the opcode. */
typedef enum head_part { PART_OPCODE, PART_MODRM, PART_SIB, PART_NONE } head_part;

/* Room for an instruction, and for the decoder to look past it. */
#define PARSER_MAX_LENGTH 32

typedef struct parser {
    uint8_t bytes[PARSER_MAX_LENGTH];
    unsigned size, operation_size;
    head_part next;
    x86_insn insn; /* final once `next` is PART_NONE; then its head is `size` bytes */
} parser;

static inline void parser_start(parser *self)
{
    /* Wherever it stands, this byte keeps an instruction valid and asks for no displacement. */
    memset(self->bytes, 0x01, sizeof self->bytes);
    self->size = self->operation_size = 0;
    self->next = PART_OPCODE;
}

static inline void parser_push(parser *self, x86_mode mode, uint8_t byte)
{
    self->operation_size += self->operation_size == self->size && self->next == PART_OPCODE;
    self->bytes[self->size++] = byte;
    const x86_insn insn = self->insn = x86_decode(self->bytes, sizeof self->bytes, mode);
    if (self->size + insn.disp_size + insn.imm_size >= insn.length)
        self->next = PART_NONE;
    else if (self->size <= insn.opcode_at)
        self->next = PART_OPCODE;
    else
        self->next = self->size == insn.opcode_at + 1U ? PART_MODRM : PART_SIB;
}

/* The instruction's length, if that is known and it fits in `available` bytes; else 0. */
static inline size_t parser_length(const parser *self, size_t available)
{
    const size_t length = self->size + self->insn.disp_size + self->insn.imm_size;
    return self->next == PART_NONE && length <= available ? length : 0;
}

#endif
