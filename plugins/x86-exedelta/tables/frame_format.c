#include "x86-exedelta/tables/frame_format.h"

enum { CFA_ADVANCE_1 = 0x02, CFA_ADVANCE_2 = 0x03, CFA_ADVANCE_4 = 0x04 };
enum { POINTER_FORMAT = 0x07, POINTER_4 = 0x03, POINTER_RELATIVE = 0x10 };

#define MAX_AUGMENTATION 8

uint32_t frame_record_size(source table, size_t at)
{
    if (table.left - at < 4)
        return 0;
    const uint32_t length = load_le32(table.bytes + at);
    return length <= table.left - at - 4 ? length + 4 : 0;
}

static uint8_t pointer_size(const exe_layout *layout, uint8_t encoding)
{
    if (!(encoding & POINTER_FORMAT))
        return (uint8_t)exe_pointer_size(layout);
    return (encoding & POINTER_FORMAT) == POINTER_4 ? 4 : 8;
}

bool frame_read_style(const exe_layout *layout, const uint8_t *table, size_t size, uint32_t cie,
                      frame_style *style)
{
    byte_reader in = {table, size, false};
    read_bytes(&in, (uint64_t)cie + 9); /* length, id and version */
    const uint8_t *letters = in.at;
    size_t count = 0;
    while (count < MAX_AUGMENTATION && read_byte(&in))
        count++;
    const uint64_t unit = read_varint(&in);
    for (int skipped = 0; skipped < 3;
         skipped++) /* data unit, return column, augmentation's size */
        read_varint(&in);
    if (in.failed || letters[0] != 'z' || unit - 1 > 7)
        return false;

    *style = (frame_style){.unit = (uint32_t)unit};
    for (size_t i = 1; i < count && (letters[i] == 'P' || letters[i] == 'L' || letters[i] == 'R');
         i++) {
        const uint8_t encoding = read_byte(&in);
        if (letters[i] == 'P')
            read_bytes(&in, pointer_size(layout, encoding));
        if (letters[i] == 'L')
            *style = (frame_style){style->unit, pointer_size(layout, encoding),
                                   encoding & POINTER_RELATIVE};
    }
    return !in.failed;
}

static uint32_t handler_origin(const exe_layout *layout, frame_style style, uint32_t record)
{
    return style.handler_is_relative ? record + 17 : 0U - (uint32_t)layout->base;
}

bool frame_read(const exe_layout *layout, source table, size_t at, frame *result)
{
    const uint8_t *record = table.bytes + at;
    const uint32_t address = table.address + (uint32_t)at;
    result->size = frame_record_size(table, at);
    if (result->size < 17 || load_le32(record + 4) - 5 >= at)
        return false;
    result->cie = (uint32_t)at + 4 - load_le32(record + 4);
    if (!frame_read_style(layout, table.bytes, at, result->cie, &result->style))
        return false;
    const uint32_t header_size = frame_header_size(result->style);
    if (result->size < header_size)
        return false;
    const uint32_t handler = result->style.handler_size ? load_le32(record + 17) : 0;
    result->begin = address + 8 + load_le32(record + 8);
    result->end = result->begin + load_le32(record + 12);
    result->handler =
        handler ? handler + handler_origin(layout, result->style, address) : NO_TARGET;
    result->program = (byte_reader){record + header_size, result->size - header_size, false};
    return true;
}

void frame_write_header(const exe_layout *layout, uint8_t *table, uint32_t address, size_t at,
                        const frame *some)
{
    uint8_t *record = table + at;
    address += (uint32_t)at;
    const uint32_t handler = some->handler == NO_TARGET
                                 ? 0
                                 : some->handler - handler_origin(layout, some->style, address);
    store_le32(record, some->size - 4);
    store_le32(record + 4, (uint32_t)at + 4 - some->cie);
    store_le32(record + 8, some->begin - (address + 8));
    store_le32(record + 12, some->end - some->begin);
    record[16] = some->style.handler_size;
    if (some->style.handler_size)
        store_le32(record + 17, handler);
    if (some->style.handler_size == 8)
        store_le32(record + 21, 0U - (handler >> 31));
}

unsigned frame_operand_count(uint8_t opcode, bool *has_block)
{
    static const uint8_t counts[] = {
        [0x05] = 2, [0x06] = 1, [0x07] = 1, [0x08] = 1, [0x09] = 2, [0x0C] = 2,
        [0x0D] = 1, [0x0F] = 1, [0x10] = 2, [0x11] = 2, [0x12] = 2, [0x13] = 1,
        [0x14] = 2, [0x15] = 2, [0x16] = 2, [0x2E] = 1, [0x2F] = 2};
    *has_block = opcode == 0x0F || opcode == 0x10 || opcode == 0x16;
    return opcode < COUNT_OF(counts) ? counts[opcode] : (opcode & 0xC0) == CFA_OFFSET;
}

size_t frame_write_op(uint8_t *out, uint8_t opcode, uint32_t number)
{
    if (opcode == CFA_DEF_CFA_OFFSET) {
        out[0] = opcode;
        return (size_t)(write_varint(out + 1, number) - out);
    }
    if (number < 64) {
        out[0] = (uint8_t)(CFA_ADVANCE + number);
        return 1;
    }
    const unsigned size = number > 0xFFFF ? 4 : number > 0xFF ? 2 : 1;
    out[0] = (uint8_t)(CFA_ADVANCE_1 + size / 2);
    store_field(out + 1, size, number);
    return 1 + size;
}

frame_op frame_read_op(byte_reader *program)
{
    const uint8_t *start = program->at;
    if (program->failed || !program->left || *start == CFA_NOP)
        return (frame_op){0};
    frame_op op = {.opcode = read_byte(program)};
    if ((op.opcode & 0xC0) == CFA_ADVANCE) {
        op = (frame_op){.opcode = CFA_ADVANCE, .number = op.opcode & 0x3FU};
    } else if (op.opcode >= CFA_ADVANCE_1 && op.opcode <= CFA_ADVANCE_4) {
        const unsigned size = 1U << (op.opcode - CFA_ADVANCE_1);
        const uint8_t *bytes = read_bytes(program, size);
        op = (frame_op){.opcode = CFA_ADVANCE, .number = bytes ? load_field(bytes, size) : 0};
    } else if (op.opcode == CFA_DEF_CFA_OFFSET) {
        op.number = (uint32_t)read_varint(program);
    } else {
        bool has_block;
        uint64_t last = 0;
        for (unsigned count = frame_operand_count(op.opcode, &has_block); count; count--)
            last = read_varint(program);
        read_bytes(program, has_block ? last : 0);
        op.operands = (dln_bytes){start + 1, (size_t)(program->at - start) - 1};
        return program->failed ? (frame_op){0} : op;
    }
    uint8_t shortest[FRAME_MAX_NUMBER_OP];
    const size_t size = frame_write_op(shortest, op.opcode, op.number);
    program->failed |=
        size != (size_t)(program->at - start) || shortest[size - 1] != program->at[-1];
    return program->failed ? (frame_op){0} : op;
}
