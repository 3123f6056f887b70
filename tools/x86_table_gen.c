/* Prints plugins/shared/isa/x86_table.c, by asking Zydis what follows each opcode. */
#include <stdio.h>
#include <stdlib.h>

#include <Zydis/Zydis.h>

#include "shared/isa/x86.h"

#define MAX_NAMES 64
#define TEXT_SIZE 100

/* The distinct entries of a table, each of which becomes a macro. */
typedef struct legend {
    char letter;
    unsigned count;
    char entries[MAX_NAMES][TEXT_SIZE];
} legend;

static ZydisDecoder decoders[3];

static bool probe(x86_mode mode, const uint8_t code[X86_MAX_LENGTH], ZydisDecodedInstruction *insn)
{
    return ZYAN_SUCCESS(
               ZydisDecoderDecodeInstruction(&decoders[mode], NULL, code, X86_MAX_LENGTH, insn)) &&
           insn->encoding <= ZYDIS_INSTRUCTION_ENCODING_3DNOW;
}

/* `opcode` is map << 8 | byte; a `prefix` of 0 is none. */
static bool probe_opcode(x86_mode mode, uint8_t prefix, unsigned opcode, unsigned modrm,
                         ZydisDecodedInstruction *insn)
{
    uint8_t code[X86_MAX_LENGTH];
    size_t at = 0;
    memset(code, 0x90, sizeof code); /* also a valid last byte for 3DNow! */
    if (prefix)
        code[at++] = prefix;
    if (opcode >> 8)
        code[at++] = 0x0F;
    code[at++] = (uint8_t)opcode;
    code[at] = (uint8_t)modrm;
    return probe(mode, code, insn);
}

static uint8_t immediate_size(const ZydisDecodedInstruction *insn)
{
    if (insn->encoding == ZYDIS_INSTRUCTION_ENCODING_3DNOW)
        return 1; /* the operation stands where an immediate would */
    return (uint8_t)((insn->raw.imm[0].size + insn->raw.imm[1].size) / 8);
}

static uint8_t size_with_prefix(x86_mode mode, uint8_t prefix, unsigned opcode, unsigned modrm,
                                uint8_t plain_size)
{
    ZydisDecodedInstruction insn;
    return probe_opcode(mode, prefix, opcode, modrm, &insn) ? immediate_size(&insn) : plain_size;
}

static x86_form form_of(x86_mode mode, unsigned opcode, unsigned modrm,
                        const ZydisDecodedInstruction *insn)
{
    const uint8_t size = immediate_size(insn);
    x86_form form = {.imm_size = {size, size}};
    if (insn->attributes & ZYDIS_ATTRIB_HAS_MODRM) {
        form.flags |= X86_HAS_MODRM;
        form.modrm_mask = 0xFF;
    } else if (insn->raw.disp.size) {
        form.flags |= X86_DIRECT | X86_FORM_IRREGULAR;
    } else if (insn->raw.imm[0].is_relative) {
        form.flags |= X86_BRANCH;
    } else if (insn->raw.imm[1].size == 16) {
        form.flags |= X86_FAR_POINTER;
    }
    if (size >= 2 && size_with_prefix(mode, 0x66, opcode, modrm, size) != size)
        form.flags |= X86_FORM_SIZED;
    if (size >= 2 && mode == X86_64)
        form.imm_size[1] = size_with_prefix(mode, 0x48, opcode, modrm, size);
    return form;
}

/* Tries it before ADD to memory, which even LOCK accepts. */
static bool is_prefix(x86_mode mode, unsigned opcode)
{
    ZydisDecodedInstruction insn;
    return opcode < 0x100 && probe_opcode(mode, 0, opcode, 0x00, &insn) && insn.raw.prefix_count;
}

static bool is_escape(unsigned opcode)
{
    return opcode == 0x0F || opcode == 0x138 || opcode == 0x13A;
}

static bool may_begin_vector_prefix(x86_mode mode, unsigned opcode)
{
    return mode != X86_16 && (opcode == 0xC4 || opcode == 0xC5 || opcode == 0x62 || opcode == 0x8F);
}

/* Whether x86_decode's shortcut would get this instruction's length wrong. */
static bool departs_from(x86_form form, const ZydisDecodedInstruction *insn)
{
    const bool lacks_displacement =
        form.modrm_mask && insn->raw.modrm.mod == 1 && insn->raw.disp.size == 0;
    return lacks_displacement || immediate_size(insn) != form.imm_size[0];
}

/* The first valid encoding gives the form; an opcode whose others differ is irregular. */
static x86_form probe_form(x86_mode mode, unsigned opcode)
{
    static const uint8_t prefixes[] = {0, 0x66, 0xF3, 0xF2}; /* some opcodes need one */
    x86_form form = {.flags = X86_INVALID};
    if (is_prefix(mode, opcode) || is_escape(opcode))
        return (x86_form){.flags = X86_FORM_IRREGULAR};
    for (size_t p = 0; p < COUNT_OF(prefixes) && (form.flags & X86_INVALID); p++) {
        for (unsigned modrm = 0; modrm < 256; modrm++) {
            ZydisDecodedInstruction insn;
            if (!probe_opcode(mode, prefixes[p], opcode, modrm, &insn))
                continue;
            if (form.flags & X86_INVALID)
                form = form_of(mode, opcode, modrm, &insn);
            if (departs_from(form, &insn))
                form.flags |= X86_FORM_IRREGULAR;
        }
    }
    if (may_begin_vector_prefix(mode, opcode))
        form.flags |= X86_FORM_IRREGULAR;
    return form;
}

static x86_operand probe_operand(x86_mode mode, unsigned modrm)
{
    const uint8_t code[X86_MAX_LENGTH] = {0x8B, (uint8_t)modrm}; /* MOV reg, r/m */
    ZydisDecodedInstruction insn;
    ZydisDecodedOperand operands[ZYDIS_MAX_OPERAND_COUNT];
    if (ZYAN_FAILED(ZydisDecoderDecodeFull(&decoders[mode], code, sizeof code, &insn, operands)))
        abort();
    x86_operand operand = {(uint8_t)(insn.length - 1), (uint8_t)(insn.raw.disp.size / 8), 0};
    if (operands[1].type != ZYDIS_OPERAND_TYPE_MEMORY)
        return operand;
    if (operands[1].mem.base == ZYDIS_REGISTER_NONE)
        operand.flags = X86_DIRECT;
    if (operands[1].mem.base == ZYDIS_REGISTER_RIP)
        operand.flags = X86_RIP_RELATIVE;
    return operand;
}

static void name_flags(unsigned flags, char text[TEXT_SIZE])
{
    static const char *const names[] = {"X86_HAS_MODRM",  "X86_BRANCH",        "X86_RIP_RELATIVE",
                                        "X86_DIRECT",     "X86_FAR_POINTER",   "X86_INVALID",
                                        "X86_FORM_SIZED", "X86_FORM_IRREGULAR"};
    size_t at = 0;
    memcpy(text, "0", 2);
    for (size_t bit = 0; bit < COUNT_OF(names); bit++)
        if (flags >> bit & 1)
            at += (size_t)snprintf(text + at, TEXT_SIZE - at, "%s%s", at ? " | " : "", names[bit]);
}

/* Returns the entry's number, and defines its macro if it is new. */
static unsigned enter(legend *names, const char text[TEXT_SIZE])
{
    for (unsigned i = 0; i < names->count; i++)
        if (strcmp(names->entries[i], text) == 0)
            return i;
    if (names->count == MAX_NAMES)
        abort();
    memcpy(names->entries[names->count], text, TEXT_SIZE);
    printf("#define %c%02u %s\n", names->letter, names->count, text);
    return names->count++;
}

static unsigned enter_form(legend *names, x86_form form)
{
    char flags[TEXT_SIZE];
    char text[TEXT_SIZE] = "";
    name_flags(form.flags, flags);
    (void)snprintf(text, sizeof text, "{%.70s, 0x%02X, {%u, %u}}", flags, form.modrm_mask,
                   form.imm_size[0], form.imm_size[1]);
    return enter(names, text);
}

static unsigned enter_operand(legend *names, x86_operand operand)
{
    char flags[TEXT_SIZE];
    char text[TEXT_SIZE] = "";
    name_flags(operand.flags, flags);
    (void)snprintf(text, sizeof text, "{%u, %u, %.70s}", operand.size, operand.disp_size, flags);
    return enter(names, text);
}

static void print_grid(const legend *names, const unsigned numbers[256])
{
    for (unsigned row = 0; row < 256; row += 16) {
        printf("        /* %02X */", row);
        for (unsigned i = row; i < row + 16; i++)
            printf(" %c%02u,", names->letter, numbers[i]);
        printf("\n");
    }
    printf("    },\n");
}

static void print_forms(void)
{
    static legend names = {.letter = 'F'};
    static unsigned numbers[3][2][256];
    for (x86_mode mode = X86_16; mode <= X86_64; mode++)
        for (unsigned opcode = 0; opcode < 512; opcode++)
            numbers[mode][opcode >> 8][opcode & 255] = enter_form(&names, probe_form(mode, opcode));
    printf("\nconst x86_form x86_forms[3][2][256] = {\n");
    for (x86_mode mode = X86_16; mode <= X86_64; mode++) {
        for (unsigned map = 0; map < 2; map++) {
            printf("    [X86_%d][%u] = {\n", 16 << mode, map);
            print_grid(&names, numbers[mode][map]);
        }
    }
    printf("};\n\n");
}

static void print_operands(void)
{
    static legend names = {.letter = 'M'};
    static unsigned numbers[3][256];
    for (x86_mode mode = X86_16; mode <= X86_64; mode++)
        for (unsigned modrm = 0; modrm < 256; modrm++)
            numbers[mode][modrm] = enter_operand(&names, probe_operand(mode, modrm));
    printf("\nconst x86_operand x86_operands[3][256] = {\n");
    for (x86_mode mode = X86_16; mode <= X86_64; mode++) {
        printf("    [X86_%d] = {\n", 16 << mode);
        print_grid(&names, numbers[mode]);
    }
    printf("};\n");
}

int main(void)
{
    ZydisDecoderInit(&decoders[X86_16], ZYDIS_MACHINE_MODE_LEGACY_16, ZYDIS_STACK_WIDTH_16);
    ZydisDecoderInit(&decoders[X86_32], ZYDIS_MACHINE_MODE_LEGACY_32, ZYDIS_STACK_WIDTH_32);
    ZydisDecoderInit(&decoders[X86_64], ZYDIS_MACHINE_MODE_LONG_64, ZYDIS_STACK_WIDTH_64);
    printf("/* Written by `make tables` (tools/x86_table_gen.c). Stored formats depend on it. */\n"
           "#include \"shared/isa/x86.h\"\n\n"
           "/* clang-format off */\n");
    print_forms();
    print_operands();
    return fflush(stdout) ? EXIT_FAILURE : EXIT_SUCCESS;
}
