#include "x86-exedelta/tables/functions.h"

#define MAX_PADDING 64

/* Reads the instruction at `code`, and passes it. */
static instruction read_instruction(function_reader *self, source *code)
{
    const instruction result =
        self->budget ? read_stack_effect(self->m->new.layout, *code) : (instruction){0};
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
    uint32_t followers[FUNCTION_RUNS];
    for (size_t run = 0; run < FUNCTION_RUNS; run++)
        followers[run] = after_padding(self, self->ends[run]);
    const choice among = {
        CHOOSE_FUNCTION,
        {self->m->walk.misses & 7, next.first - followers[0] < 4096},
        GUESSES(followers[0], next.first, followers[1], next.second, followers[2], next.resumed)};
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
