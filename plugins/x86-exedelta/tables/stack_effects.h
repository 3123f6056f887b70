/* What an instruction does to the stack, and to the flow through its function. */
#ifndef EXEDELTA_TABLES_STACK_EFFECTS_H
#define EXEDELTA_TABLES_STACK_EFFECTS_H

#include "x86-exedelta/model/fields.h"

/* AArch64: registers that are stored to the stack, or loaded from it. */
typedef struct stack_access {
    uint8_t count, registers[2];
    bool loads;
    uint32_t offset; /* of the first, from the stack pointer as the instruction leaves it */
} stack_access;

typedef struct instruction {
    uint32_t length;           /* 0 for none */
    uint32_t shape, operation; /* contexts, a narrow and a broad one */
    uint32_t stack_growth;
    stack_access access;
    uint32_t jump; /* its target, or 0 */
    bool pads, may_end, may_move_frame;
} instruction;

instruction read_stack_effect(const exe_layout *layout, source code);

#endif
