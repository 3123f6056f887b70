/* The records of .eh_frame. A CIE holds what several functions share; an FDE describes one, with a
 * program that tells how its frame changes. Only FDEs in their shortest form are understood. */
#ifndef EXEDELTA_TABLES_FRAME_FORMAT_H
#define EXEDELTA_TABLES_FRAME_FORMAT_H

#include "shared/reader.h"
#include "x86-exedelta/model/fields.h"

enum {
    CFA_NOP = 0x00,
    CFA_REMEMBER_STATE = 0x0A,
    CFA_RESTORE_STATE = 0x0B,
    CFA_DEF_CFA = 0x0C,
    CFA_DEF_CFA_REGISTER = 0x0D,
    CFA_DEF_CFA_OFFSET = 0x0E,
    CFA_ADVANCE = 0x40,
    CFA_OFFSET = 0x80, /* these two, plus a register */
    CFA_RESTORE = 0xC0
};

typedef struct frame_style {
    uint32_t unit;        /* of an advance, in bytes of code */
    uint8_t handler_size; /* of the pointer to the exception handlers: 0, 4 or 8 */
    bool handler_is_relative;
} frame_style;

typedef struct frame {
    uint32_t size; /* of the whole record */
    uint32_t cie;  /* its offset in the table */
    frame_style style;
    uint32_t begin, end;
    uint32_t handler; /* NO_TARGET for none */
    byte_reader program;
} frame;

/* The size of the record at an offset; 0 if it does not fit. */
uint32_t frame_record_size(source table, size_t at);

/* Reads the CIE at an offset, from the table's first `size` bytes. */
bool frame_read_style(const exe_layout *layout, const uint8_t *table, size_t size, uint32_t cie,
                      frame_style *style);

bool frame_read(const exe_layout *layout, source table, size_t at, frame *result);

static inline uint32_t frame_header_size(frame_style style)
{
    return 17U + style.handler_size;
}

/* Writes all but the program at an offset of a table that loads at `address`. */
void frame_write_header(const exe_layout *layout, uint8_t *table, uint32_t address, size_t at,
                        const frame *some);

typedef struct frame_op {
    uint8_t opcode;     /* CFA_ADVANCE for every advance; CFA_NOP at the end */
    uint32_t number;    /* an advance's units, or the offset of CFA_DEF_CFA_OFFSET */
    dln_bytes operands; /* of the others */
} frame_op;

/* Stays before the padding. Sets `failed` for what frame_write_op would not write. */
frame_op frame_read_op(byte_reader *program);

/* How many variable-length numbers follow an opcode; the last may be the size of a block. */
unsigned frame_operand_count(uint8_t opcode, bool *has_block);

#define FRAME_MAX_NUMBER_OP 6

/* Writes an advance or a CFA_DEF_CFA_OFFSET; returns its size. */
size_t frame_write_op(uint8_t *out, uint8_t opcode, uint32_t number);

#endif
