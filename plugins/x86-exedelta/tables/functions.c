#include "x86-exedelta/tables/functions.h"

#include "x86-exedelta/model/x86_fields.h"

#define MAX_PADDING 64
/* A bit for each sixteen x86 opcodes that hold one of interest: 50..9F, C0..CF, E0..FF, 0F 00..1F,
 * 0F 8x. */
#define NOTABLE_ROWS 0x0103D3E0U
#define A64_NOP 0xD503201FU

typedef struct instruction {
    uint32_t length; /* 0 for none */
    uint32_t shape, operation;
    uint32_t stack_growth;
    stack_access access;
    uint32_t jump; /* its target, or 0 */
    bool pads, may_end, may_move_frame;
} instruction;

static instruction read_x86(const exe_layout *layout, source code)
{
    const x86_insn insn = x86_decode(code.bytes, code.left, x86_mode_of(layout->isa));
    const unsigned opcode = insn.opcode;
    const unsigned extension = insn.modrm >> 3 & 7;
    if (!(NOTABLE_ROWS >> (opcode >> 4 & 31) & 1) ||
        (opcode >> 4 == 8 && (opcode | 2) != 0x83 && opcode != 0x8D && (insn.modrm | 1) != 0xE5))
        return (instruction){.length = insn.length, .operation = opcode << 8};
    const bool pushes = opcode >> 3 == 0x0A || opcode == 0x68 || opcode == 0x6A ||
                        (opcode == 0xFF && extension == 6);
    const bool pops = opcode >> 3 == 0x0B;
    const bool adjusts = (opcode | 2) == 0x83 && (insn.modrm == 0xEC || insn.modrm == 0xC4);
    const bool leaves = (opcode | 1) == 0xC3 || (opcode | 2) == 0xEB ||
                        (opcode == 0xFF && extension == 4) || opcode == 0x10B || opcode == 0xF4;
    const bool calls = opcode == X86_CALL || (opcode == 0xFF && extension == 2);
    const bool sets_stack = opcode == 0xC9 || (opcode == 0x89 && (insn.modrm | 1) == 0xE5) ||
                            (opcode == 0x8D && extension == 4);
    const uint32_t immediate =
        insn.imm_size == 1 || insn.imm_size == 4
            ? (uint32_t)sign_extend(
                  load_field(code.bytes + insn.length - insn.imm_size, insn.imm_size),
                  8U * insn.imm_size)
            : 0;

    instruction result = {.length = insn.length,
                          .shape = x86_shape(layout, code, insn),
                          .operation = (pushes || pops ? opcode & 0xF8 : opcode) << 8 |
                                       (adjusts || opcode == 0xFF ? insn.modrm & 0x38U : 0)};
    /* Assemblers pad i386 code with `lea esi, [esi]`. */
    result.pads = opcode == 0x90 || opcode == 0x11F || opcode == 0xCC ||
                  (opcode == 0x8D && !layout->wide && (insn.modrm & 0x3D) == 0x34 &&
                   insn.disp_size && !code.bytes[insn.length - insn.disp_size]);
    result.may_end = leaves || calls || opcode == 0xCC || opcode == 0x90;
    result.may_move_frame =
        pushes || pops || adjusts || sets_stack || leaves || calls || result.pads;
    result.jump = x86_is_jump(insn) ? code.address + insn.length + immediate : 0;
    if (pushes || pops)
        result.stack_growth = pushes ? exe_pointer_size(layout) : 0U - exe_pointer_size(layout);
    else if (adjusts)
        result.stack_growth = insn.modrm == 0xEC ? immediate : 0U - immediate;
    return result;
}

static stack_access a64_stack_access(uint32_t word)
{
    const bool pair = (word & 0xFE000000) == 0xA8000000;
    const bool single = (word & 0xFF800000) == 0xF9000000;
    if (a64_base(word) != 31 || !(pair || single))
        return (stack_access){0};
    const uint32_t pair_offset = word >> 23 & 1 ? 0 : (uint32_t)sign_extend(word >> 15, 7);
    return (stack_access){pair ? 2 : 1,
                          {word & 31, word >> 10 & 31},
                          word >> 22 & 1,
                          8 * (pair ? pair_offset : word >> 10 & 0xFFF)};
}

static instruction read_a64(source code)
{
    const uint32_t word = load_le32(code.bytes);
    const a64_form form = a64_form_of(word);
    const bool branches =
        form == A64_JUMP || form == A64_CALL || word >> 25 == 0x6B || word >> 24 == 0xD4;
    instruction result = {.length = 4,
                          .shape = form == A64_LOW12 ? word : word & ~a64_mask(form),
                          .operation = form == A64_JUMP || form == A64_CALL
                                           ? form
                                           : word >> 22 << 1 | (a64_base(word) == 31),
                          .pads = word == A64_NOP || !word,
                          .may_end = branches,
                          .may_move_frame = true};
    result.access = a64_stack_access(word);
    result.jump = a64_is_jump(form) ? a64_target(form, word, code.address) : 0;
    if ((word & 0xBF8003FF) == 0x910003FF) /* ADD or SUB on SP */
        result.stack_growth = (word >> 30 & 1 ? 1U : UINT32_MAX) * (word >> 10 & 0xFFF)
                              << 12 * (word >> 22 & 1);
    else if ((word & 0xFE8003E0) == 0xA88003E0) /* STP or LDP that writes SP back */
        result.stack_growth = 0U - 8 * (uint32_t)sign_extend(word >> 15, 7);
    return result;
}

/* Reads the instruction at `code`, and passes it. */
static instruction read_instruction(function_reader *self, source *code)
{
    const exe_layout *layout = self->m->new.layout;
    instruction result = {0};
    if (self->budget && code->left && isa_is_x86(layout->isa))
        result = read_x86(layout, *code);
    else if (self->budget && code->left >= 4 && layout->isa == EXE_AARCH64)
        result = read_a64(*code);
    if (result.length) {
        self->budget--;
        source_skip(code, result.length);
    }
    return result;
}

function_reader function_reader_for(model *m)
{
    return (function_reader){.m = m, .budget = m->light ? 0 : 2 * (m->batch.end - m->batch.start)};
}

uint32_t moved_function(const model *m, uint32_t begin, uint32_t end)
{
    const map_piece *piece = map_find(&m->map, begin);
    return piece->guessed && piece[1].first >= end ? NO_TARGET : begin + piece->shift;
}

uint32_t function_doubt(const model *m, uint32_t begin, uint32_t end)
{
    const map_piece *first = map_find(&m->map, begin);
    if (first[1].first >= end)
        return first->first == begin;
    const map_piece *last = map_find(&m->map, end - 1);
    return 2 + 2U * (first->guessed || last->guessed ? 2 : last - first > 4) +
           (first->shift != last->shift);
}

static uint32_t after_padding(function_reader *self, uint32_t end)
{
    source code = new_source_at(self->m, end);
    uint32_t address = end;
    for (instruction next;
         address - end < MAX_PADDING && (next = read_instruction(self, &code)).length;
         address = code.address) {
        if (!next.pads)
            return address;
    }
    return (end + 15) & ~15U;
}

uint32_t code_function_begin(function_reader *self, const old_rows *rows, uint32_t begin)
{
    const next_keys next = rows_next_keys(rows);
    const uint32_t follower = after_padding(self, self->ends[0]);
    const choice among = {CHOOSE_FUNCTION,
                          {self->m->walk.misses & 7, next.first - follower < 4096},
                          GUESSES(follower, next.first, after_padding(self, self->ends[1]),
                                  next.second, after_padding(self, self->ends[2]), next.resumed)};
    return code_row_address(self->m, &among, next.first, begin);
}

void note_function(function_reader *self, uint32_t begin, uint32_t end)
{
    size_t run = 0;
    while (run < FUNCTION_RUNS - 1 && begin - self->ends[run] >= MAX_PADDING)
        run++;
    memmove(self->ends + 1, self->ends, run * sizeof *self->ends);
    self->ends[0] = end;
}

/* Where a guess lies, seen from a place: not there, here, ahead or passed. */
static uint32_t bearing(uint32_t guess, uint32_t place)
{
    return guess == NO_TARGET ? 0 : guess == place ? 1 : guess > place ? 2 : 3;
}

/* A place was found to lie in passed+1..reached, and mostly is the last of those. */
static uint32_t code_exactly(model *m, topic about, uint32_t passed, uint32_t reached,
                             uint32_t guess, uint32_t place)
{
    const bool inside = guess - passed - 1 < reached - passed - 1;
    if (CODE_FLAG(m, about, place == reached, 16U + inside))
        return reached;
    return inside ? CODE_NEAR(m, about, place, guess, 18)
                  : passed + (uint32_t)CODE_NUMBER(m, about, place - passed, 19);
}

uint32_t code_function_end(function_reader *self, uint32_t begin, uint32_t guess, uint32_t end)
{
    model *m = self->m;
    source code = new_source_at(m, begin);
    uint32_t passed = begin;
    uint32_t farthest = 0; /* of the jumps that may stay within the function */
    instruction next = read_instruction(self, &code);
    for (instruction last = next; last.length; last = next) {
        const uint32_t place = code.address;
        next = read_instruction(self, &code);
        farthest = last.jump - place < 0x4000 && !bitmap_has(m->marks.entries, last.jump)
                       ? MAX(farthest, last.jump)
                       : farthest;
        if (!last.may_end)
            continue;
        const uint32_t follower = next.pads ? after_padding(self, place) : place;
        const uint32_t signs = bitmap_has(m->marks.entries, follower) + 2U * (farthest >= place) +
                               4U * bitmap_has(m->marks.labels, follower);
        const uint32_t way = bearing(guess, place);
        if (CODE_FLAG(m, ABOUT_FUNCTION_END, end - begin <= place - begin, signs * 2 + (way == 1),
                      hash3(signs, way, last.operation),
                      hash4(signs, last.operation, next.operation, follower % 16 == 0),
                      hash3(signs, way, follower % 16)))
            return code_exactly(m, ABOUT_FUNCTION_END, passed, place, guess, end);
        passed = place;
    }
    const choice among = {CHOOSE_FUNCTION_END, {guess == NO_TARGET, 0}, GUESSES(guess)};
    return code_row_number(m, &among, guess == NO_TARGET ? passed : guess, end);
}

uint32_t code_frame_step(function_reader *self, const step_query *query, uint32_t place,
                         landing *there)
{
    model *m = self->m;
    source code = new_source_at(m, query->from);
    uint32_t passed = query->from;
    instruction next = read_instruction(self, &code);
    *there = (landing){0};
    for (instruction last = next; last.length && code.address <= query->end; last = next) {
        const uint32_t here = code.address;
        next = read_instruction(self, &code);
        if (!last.may_move_frame && here != query->guess)
            continue;
        const uint32_t way = here == query->end ? 4 : here == query->guess;
        const uint32_t sort = hash3(way, last.operation, next.pads);
        if (CODE_FLAG(m, ABOUT_FRAME_STEP, place <= here, way + 8U * (last.stack_growth != 0), sort,
                      hash2(sort, query->state), hash3(sort, next.operation, query->state & 0xFF),
                      hash3(way, last.shape, query->state & 0xFF))) {
            place = code_exactly(m, ABOUT_FRAME_STEP, passed, here, query->guess, place);
            if (place == here)
                *there = (landing){last.shape, last.operation, next.operation, last.stack_growth,
                                   last.access};
            return place;
        }
        passed = here;
    }
    const choice among = {
        CHOOSE_FRAME_STEP,
        {query->state & 0xFF, passed == query->from},
        GUESSES(query->guess > passed ? query->guess : NO_TARGET, query->end + 1)};
    return code_row_number(m, &among, passed, place);
}
