#include "insn.h"

#include "shared/isa/x86.h"

enum { OPCODE_ESCAPE = 0x0F, OPCODE_ENTER = 0xC8, OPCODE_TEST_GROUP = 0xF6 };

#define TYPE(type, length, field_at, field_size) [type] = {type, length, field_at, field_size}

const report_insn report_types[TYPE_COUNT] = {
    TYPE(TYPE_MODRM, 2, 0, 0),
    TYPE(TYPE_MODRM_DISP8, 3, 2, 1),
    TYPE(TYPE_MODRM_DISP16, 4, 2, 2),
    TYPE(TYPE_MODRM_WORD, 4, 2, 2),
    TYPE(TYPE_MODRM_DISP8_WORD, 5, 2, 3),
    TYPE(TYPE_MODRM_DISP16_WORD, 6, 2, 4),
    TYPE(TYPE_MODRM_BYTE, 3, 0, 0),
    TYPE(TYPE_MODRM_DISP8_BYTE, 4, 2, 1),
    TYPE(TYPE_MODRM_DISP16_BYTE, 5, 2, 2),
    TYPE(TYPE_WORD, 3, 1, 2),
    TYPE(TYPE_BYTE, 2, 0, 0),
    TYPE(TYPE_ADDRESS, 3, 1, 2),
    TYPE(TYPE_BARE, 1, 0, 0),
    TYPE(TYPE_NEAR, 3, 1, 2),
    TYPE(TYPE_FAR, 5, 1, 4),
    TYPE(TYPE_SHORT, 2, 1, 1),
};

static unsigned type_with_modrm(uint8_t opcode, uint8_t modrm, unsigned immediate_size)
{
    static const uint8_t by_immediate[] = {TYPE_MODRM, TYPE_MODRM_BYTE, TYPE_MODRM_WORD};
    if ((opcode & 0xFE) == OPCODE_TEST_GROUP && (modrm & 0x38)) /* only TEST has one */
        immediate_size = 0;
    return by_immediate[immediate_size] + (unsigned)x86_operands[X86_16][modrm].disp_size;
}

static unsigned type_of(uint8_t opcode, uint8_t second)
{
    static const uint8_t by_immediate[] = {TYPE_BARE, TYPE_BYTE, TYPE_WORD};
    const x86_form form = x86_forms[X86_16][0][opcode];
    /* These came after the 8086, and have the shape of this type: two bytes, then a word. */
    if (opcode == OPCODE_ENTER || (opcode == OPCODE_ESCAPE && (second & 0xF0) == 0x80))
        return TYPE_MODRM_WORD;
    if (form.flags & X86_HAS_MODRM)
        return type_with_modrm(opcode, second, form.imm_size[0]);
    if (form.flags & X86_DIRECT)
        return TYPE_ADDRESS;
    if (form.flags & X86_FAR_POINTER)
        return TYPE_FAR;
    if (form.flags & X86_BRANCH)
        return form.imm_size[0] == 1 ? TYPE_SHORT : TYPE_NEAR;
    return by_immediate[form.imm_size[0]];
}

report_insn report_read_insn(const uint8_t *code, size_t available)
{
    const report_insn insn = report_types[type_of(code[0], available > 1 ? code[1] : 0)];
    if (insn.length > available)
        return (report_insn){.type = TYPE_CUT_OFF, .length = (uint8_t)available};
    return insn;
}
