/* The general x86 decoder: prefixes, escapes, and the opcodes that no table entry describes. */
#include "shared/isa/x86.h"

/* Room for the longest run of prefixes and for whatever is looked at after it. */
#define WINDOW_SIZE 24

enum { MAP_NONE, MAP_0F, MAP_0F38, MAP_0F3A, MAP_XOP8 = 8, MAP_XOP9, MAP_XOPA };

typedef struct decoder {
    const uint8_t *code; /* WINDOW_SIZE bytes */
    unsigned at;
    x86_mode mode;
    bool other_operand_size; /* prefix 66 */
    bool other_address_size; /* prefix 67 */
    bool repeat_not_equal;   /* prefix F2 */
    bool wide;               /* REX.W */
    unsigned map;
} decoder;

static const x86_insn invalid = {.length = 1, .flags = X86_INVALID};

static x86_form form_with_modrm(uint8_t imm_size)
{
    return (x86_form){X86_HAS_MODRM, 0xFF, {imm_size, imm_size}};
}

static bool read_legacy_prefix(decoder *d, uint8_t byte)
{
    switch (byte) {
    case 0x66:
        d->other_operand_size = true;
        return true;
    case 0x67:
        d->other_address_size = true;
        return true;
    case 0xF2:
    case 0xF3:
        d->repeat_not_equal = byte == 0xF2;
        return true;
    case 0x26: /* segments */
    case 0x2E:
    case 0x36:
    case 0x3E:
    case 0x64:
    case 0x65:
    case 0xF0: /* LOCK */
        return true;
    default:
        return false;
    }
}

static void read_prefixes(decoder *d)
{
    for (; d->at < X86_MAX_LENGTH; d->at++) {
        const uint8_t byte = d->code[d->at];
        const bool rex = d->mode == X86_64 && (byte & 0xF0) == 0x40;
        if (!rex && !read_legacy_prefix(d, byte))
            return;
        d->wide = rex && (byte & 8); /* REX counts only as the last prefix */
    }
}

/* Reads a VEX, EVEX or XOP prefix, if there is one. They reuse the operands that LES, LDS, BOUND
 * and POP cannot have. DOS programs have none, and use C4 C4 to call their emulator. */
static bool read_vector_prefix(decoder *d)
{
    const uint8_t first = d->code[d->at];
    const uint8_t second = d->code[d->at + 1];
    const bool free_operand = d->mode == X86_64 || second >= 0xC0;
    if (d->mode == X86_16)
        return false;
    if (first == 0xC5 && free_operand) {
        d->map = MAP_0F;
        d->at += 2;
    } else if ((first == 0xC4 && free_operand) || (first == 0x8F && (second & 0x1F) >= MAP_XOP8)) {
        d->map = second & 0x1F;
        d->at += 3;
    } else if (first == 0x62 && free_operand) {
        d->map = second & 0x07;
        d->at += 4;
    } else {
        return false;
    }
    return true;
}

static x86_form vector_form(const decoder *d)
{
    const uint8_t opcode = d->code[d->at];
    const x86_form legacy = x86_forms[d->mode][MAP_0F][opcode];
    if (d->map == MAP_NONE || d->map > MAP_XOPA)
        return (x86_form){.flags = X86_INVALID};
    if (d->map == MAP_0F && opcode == 0x77) /* VZEROUPPER */
        return legacy;
    if (d->map == MAP_0F)
        return form_with_modrm(legacy.imm_size[0] == 1);
    if (d->map == MAP_XOPA)
        return form_with_modrm(4);
    return form_with_modrm(d->map == MAP_0F3A || d->map == MAP_XOP8);
}

/* Moves on to the opcode's last byte. */
static x86_form read_escapes(decoder *d)
{
    if (read_vector_prefix(d))
        return vector_form(d);
    if (d->code[d->at] == 0x0F) {
        const uint8_t next = d->code[++d->at];
        if (next == 0x38 || next == 0x3A) {
            d->map = next == 0x38 ? MAP_0F38 : MAP_0F3A;
            d->at++;
            return form_with_modrm(d->map == MAP_0F3A);
        }
        d->map = MAP_0F;
        if (next == 0x78 && (d->other_operand_size || d->repeat_not_equal)) /* EXTRQ, INSERTQ */
            return form_with_modrm(2);
    }
    return x86_forms[d->mode][d->map][d->code[d->at]];
}

static uint8_t address_size(const decoder *d)
{
    static const uint8_t sizes[3][2] = {{2, 4}, {4, 2}, {8, 4}};
    return sizes[d->mode][d->other_address_size];
}

static uint8_t immediate_size(const decoder *d, x86_form form, const x86_insn *insn)
{
    const uint8_t size = form.imm_size[d->wide];
    /* Of the operations that share F6 and F7, only TEST has one. */
    if ((insn->opcode | 1) == 0xF7 && (insn->modrm & 0x30))
        return 0;
    if ((form.flags & X86_FORM_SIZED) && d->other_operand_size && !d->wide)
        return (uint8_t)(d->mode == X86_16 ? size + 2 : size - 2);
    return size;
}

/* Returns the size of the ModR/M byte and of all that it brings. */
static unsigned read_operand(const decoder *d, x86_insn *insn)
{
    const uint8_t *modrm = d->code + d->at + 1;
    insn->modrm = *modrm;
    if ((insn->opcode & ~3U) == 0x120) /* MOV with a control or debug register: never memory */
        return 1;

    const x86_mode wide_mode = d->mode == X86_64 ? X86_64 : X86_32;
    const x86_mode addressing = address_size(d) == 2 ? X86_16 : wide_mode;
    const x86_operand operand = x86_operands[addressing][*modrm];
    if (addressing != X86_16 && x86_sib_lacks_base(load_le16(modrm))) {
        insn->disp_size = 4;
        insn->flags |= X86_DIRECT;
        return operand.size + 4U;
    }
    insn->disp_size = operand.disp_size;
    insn->flags |= operand.flags;
    return operand.size;
}

static x86_insn decode_window(const uint8_t *code, x86_mode mode)
{
    decoder d = {.code = code, .mode = mode};
    read_prefixes(&d);
    const x86_form form = read_escapes(&d);
    x86_insn insn = {
        .opcode = (uint16_t)(d.map << 8 | code[d.at]),
        .opcode_at = (uint8_t)d.at,
        .flags = (uint8_t)(form.flags & ~(X86_FORM_SIZED | X86_FORM_IRREGULAR)),
    };
    unsigned operand_size = 0;
    if (form.flags & X86_HAS_MODRM)
        operand_size = read_operand(&d, &insn);
    else if (form.flags & X86_DIRECT)
        operand_size = insn.disp_size = address_size(&d);
    insn.imm_size = immediate_size(&d, form, &insn);
    insn.length = (uint8_t)(d.at + 1 + operand_size + insn.imm_size);
    return insn;
}

x86_insn x86_decode_general(const uint8_t *code, size_t available, x86_mode mode)
{
    uint8_t padded[WINDOW_SIZE] = {0};
    if (available < WINDOW_SIZE)
        code = memcpy(padded, code, available);
    const x86_insn insn = decode_window(code, mode);
    if ((insn.flags & X86_INVALID) || insn.length > MIN(available, X86_MAX_LENGTH))
        return invalid;
    return insn;
}
