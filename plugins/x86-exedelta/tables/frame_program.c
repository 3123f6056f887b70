#include "x86-exedelta/tables/frame_program.h"

#define SAVED_STATES 4
#define REPEATED 1U /* above a remembered byte */

/* The frame's address is a register plus an offset. */
typedef struct frame_state {
    uint32_t offset;
    bool has_frame_pointer;
} frame_state;

typedef struct program_coder {
    model *m;
    byte_reader truth;
    uint8_t *out;
    size_t size, room;

    byte_reader like;               /* at the old program's next operation */
    uint32_t like_place, like_unit; /* in old addresses */
    bool in_step;                   /* the old program has a step at this place too */

    landing there;
    unsigned told; /* of the registers that it accesses */
    frame_state state, saved[SAVED_STATES];
    unsigned depth;
    uint32_t opcodes; /* the last four */
    uint8_t last_operand;
} program_coder;

bool frame_program_is_regular(const frame *some)
{
    byte_reader program = some->program;
    uint64_t place = some->begin;
    for (frame_op op; (op = frame_read_op(&program)).opcode != CFA_NOP;) {
        place += op.opcode == CFA_ADVANCE ? (uint64_t)op.number * some->style.unit : 0;
        if (op.opcode == CFA_ADVANCE && !op.number)
            return false;
    }
    while (program.left && !*program.at)
        read_byte(&program);
    return !program.failed && !program.left && place <= some->end && some->end < UINT32_MAX;
}

static void put(program_coder *self, const uint8_t *bytes, size_t size)
{
    if (self->size <= self->room && size <= self->room - self->size) {
        memcpy(self->out + self->size, bytes, size);
        self->size += size;
    } else {
        self->size = SIZE_MAX;
    }
}

static void put_number_op(program_coder *self, uint8_t opcode, uint32_t number)
{
    uint8_t bytes[FRAME_MAX_NUMBER_OP];
    put(self, bytes, frame_write_op(bytes, opcode, number));
}

static bool may_go_on(const program_coder *self)
{
    return self->size != SIZE_MAX && !has_run_dry(self->m);
}

static uint32_t summary(const program_coder *self)
{
    const bool at_rest = self->state.offset <= exe_pointer_size(self->m->new.layout);
    return MIN(self->depth, 3) + 4U * self->state.has_frame_pointer + 8U * at_rest;
}

/* The next byte, if the program tells of the registers that the instruction stored or loaded. */
static int implied_byte(const program_coder *self, uint32_t role)
{
    const stack_access *access = &self->there.access;
    if (role)
        return role == 1 && self->told
                   ? (int)(((self->state.offset - access->offset) / 8 - (self->told - 1)) & 0x7F)
                   : -1;
    if (self->told >= access->count)
        return access->count ? CFA_ADVANCE : -1;
    return access->loads ? CFA_RESTORE + access->registers[access->count - 1 - self->told]
                         : CFA_OFFSET + access->registers[self->told];
}

/* `role` is 0 for an opcode, and counts the bytes of its operands from 1. */
static uint8_t code_byte(program_coder *self, uint32_t role, int guess, uint8_t byte)
{
    const landing *there = &self->there;
    const uint32_t here = hash2(role, self->opcodes & 0xFF);
    const int implied = implied_byte(self, role);
    /* Most bytes are what they were the last time after such an instruction. */
    const uint32_t key =
        hash4(here, there->shape, role ? self->state.offset : summary(self), (uint32_t)guess);
    const uint32_t known = recall(self->m, key, NO_TARGET);
    if (known >> 8 == REPEATED &&
        CODE_FLAG(self->m, ABOUT_FRAME_BYTE, byte == (uint8_t)known, role != 0, key))
        return (uint8_t)known;
    const byte_hint hints[] = {
        {(int16_t)guess, role != 0},
        {(int16_t)implied,
         (uint16_t)((role != 0) + 2U * there->access.loads + 4 * MIN(self->told, 2))}};
    nibble_query query = {
        .contexts = {hash4(91, here, there->operation, summary(self)),
                     hash4(92, here, there->shape, role ? self->state.offset : summary(self)),
                     hash3(93, here, role ? self->state.offset : self->opcodes),
                     hash4(94, here, (uint32_t)guess, there->operation),
                     hash4(95, hash2(here, summary(self)), there->operation, there->next_operation),
                     hash4(96, here, self->last_operand, self->opcodes & 0xFFFFFF)},
        .context_count = self->m->rows->context_count,
        .hint_count = COUNT_OF(hints)};
    if (implied >= 0)
        query.contexts[1] = hash4(97, role, (uint32_t)implied, self->told);
    byte = nibble_code_byte(self->m->rows, &query, hints,
                            4U * (implied >= 0) + 2U * (role != 0) + (guess >= 0), byte);
    remember(self->m, key,
             byte + ((uint8_t)known == byte && known != NO_TARGET ? REPEATED << 8 : 0U));
    return byte;
}

static void spell_operands(program_coder *self, frame_op op, frame_op like)
{
    bool has_block;
    unsigned numbers = frame_operand_count(op.opcode, &has_block);
    uint64_t number = 0;
    uint64_t block = 0;
    unsigned shift = 0;
    put(self, &op.opcode, 1);
    for (size_t i = 0; (numbers || block) && may_go_on(self); i++) {
        const int guess =
            like.opcode == op.opcode && i < like.operands.size ? like.operands.data[i] : -1;
        const uint8_t byte =
            code_byte(self, (uint32_t)i + 1, guess, i < op.operands.size ? op.operands.data[i] : 0);
        put(self, &byte, 1);
        self->last_operand = byte;
        if (!numbers) {
            block--;
            continue;
        }
        number = (shift ? number : 0) | (uint64_t)(byte & 0x7F) << MIN(shift, 63);
        shift = byte & 0x80 ? MIN(shift + 7, 63) : 0;
        numbers -= !shift;
        block = !numbers && has_block ? number : 0;
    }
    if (op.opcode == CFA_DEF_CFA)
        self->state = (frame_state){(uint32_t)number, false};
}

static void spell_offset(program_coder *self, uint32_t offset, frame_op like)
{
    const uint32_t last = self->state.offset;
    const choice among = {
        CHOOSE_FRAME_OFFSET,
        {self->there.operation, self->opcodes & 0xFFFF},
        GUESSES(self->there.stack_growth ? last + self->there.stack_growth : NO_TARGET,
                like.opcode == CFA_DEF_CFA_OFFSET ? like.number : NO_TARGET)};
    self->state.offset = code_row_number(self->m, &among, last, offset);
    put_number_op(self, CFA_DEF_CFA_OFFSET, self->state.offset);
}

/* The old program's next operation at this place, if it has one. */
static frame_op next_like(program_coder *self)
{
    byte_reader ahead = self->like;
    const frame_op op = frame_read_op(&ahead);
    if (!self->in_step || op.opcode == CFA_NOP || op.opcode == CFA_ADVANCE)
        return (frame_op){.opcode = CFA_ADVANCE};
    self->like = ahead;
    return op;
}

/* Codes the operations at one place. Returns the advance or the end that follows them. */
static frame_op spell_step(program_coder *self)
{
    while (may_go_on(self)) {
        frame_op op = frame_read_op(&self->truth);
        const frame_op like = next_like(self);
        const uint8_t opcode = code_byte(self, 0, self->in_step ? like.opcode : -1,
                                         op.opcode == CFA_NOP ? CFA_ADVANCE : op.opcode);
        self->opcodes = self->opcodes << 8 | opcode;
        if (opcode == CFA_ADVANCE)
            return op;
        op.opcode = opcode;
        self->told += opcode >= CFA_OFFSET && self->there.access.count;
        if (opcode == CFA_DEF_CFA_OFFSET)
            spell_offset(self, op.number, like);
        else
            spell_operands(self, op, like);

        self->state.has_frame_pointer |= opcode == CFA_DEF_CFA_REGISTER;
        if (opcode == CFA_REMEMBER_STATE)
            self->saved[self->depth++ % SAVED_STATES] = self->state;
        else if (opcode == CFA_RESTORE_STATE && self->depth)
            self->state = self->saved[--self->depth % SAVED_STATES];
    }
    return (frame_op){0};
}

/* Moves the old program on to its first step that the map puts in from+1..end, and returns that. */
static uint32_t next_like_place(program_coder *self, uint32_t from, uint32_t end)
{
    uint32_t moved = map_end(&self->m->map, self->like_place);
    if (!self->in_step && moved - from - 1 < end - from)
        return moved;
    for (frame_op op; (op = frame_read_op(&self->like)).opcode != CFA_NOP;) {
        if (op.opcode != CFA_ADVANCE)
            continue;
        self->like_place += op.number * self->like_unit;
        moved = map_end(&self->m->map, self->like_place);
        if (moved - from - 1 < end - from)
            return moved;
    }
    return NO_TARGET;
}

size_t spell_frame_program(function_reader *reader, const frame *some, const frame *like,
                           uint8_t *out, size_t room)
{
    model *m = reader->m;
    if (m->light)
        return splice_frame_program(m, some->program, like ? like->program : (byte_reader){0}, out,
                                    room);
    program_coder self = {
        .m = m, .truth = some->program, .out = out, .room = room, .in_step = like != NULL};
    self.state.offset = m->new.layout->isa == EXE_AARCH64 ? 0 : exe_pointer_size(m->new.layout);
    if (like) {
        self.like = like->program;
        self.like_place = like->begin;
        self.like_unit = like->style.unit;
    }
    for (uint32_t from = some->begin; may_go_on(&self);) {
        const frame_op advance = spell_step(&self);
        const step_query query = {from, some->end,
                                  like ? next_like_place(&self, from, some->end) : NO_TARGET,
                                  summary(&self) | self.opcodes << 16 >> 8};
        const uint32_t place = code_frame_step(
            reader, &query,
            advance.opcode == CFA_NOP ? some->end + 1 : from + advance.number * some->style.unit,
            &self.there);
        if (place - from - 1 >= some->end - from)
            break;
        put_number_op(&self, CFA_ADVANCE, (place - from) / some->style.unit);
        self.in_step = place == query.guess;
        self.told = 0;
        from = place;
    }
    return self.size;
}
