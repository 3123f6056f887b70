/* Reads new code for the tables that describe it: where functions start and end, and where the
 * stack pointer moves. */
#ifndef EXEDELTA_TABLES_FUNCTIONS_H
#define EXEDELTA_TABLES_FUNCTIONS_H

#include "x86-exedelta/tables/rows.h"
#include "x86-exedelta/tables/stack_effects.h"

#define FUNCTION_RUNS 3

typedef struct function_reader {
    model *m;
    uint32_t ends[FUNCTION_RUNS]; /* a table may take turns between hot, cold and start-up code */
    uint64_t budget;              /* of instructions to read, as functions may overlap */
} function_reader;

function_reader function_reader_for(model *m);

/* What is known of the instruction that ends at some place. */
typedef struct landing {
    uint32_t shape, operation;
    uint32_t next_operation;
    uint32_t stack_growth;
    stack_access access;
} landing;

/* The new address of an old function; NO_TARGET if it seems to be gone. */
uint32_t moved_function(const model *m, uint32_t begin, uint32_t end);

/* How far the map is to be doubted on an old function, in 0..7. */
uint32_t function_doubt(const model *m, uint32_t begin, uint32_t end);

uint32_t code_function_begin(function_reader *self, const old_rows *rows, uint32_t begin);

/* `guess` may be NO_TARGET. */
uint32_t code_function_end(function_reader *self, uint32_t begin, uint32_t guess, uint32_t end);

void note_function(function_reader *self, uint32_t begin, uint32_t end);

typedef struct step_query {
    uint32_t from, end; /* the last step, and the end of the function */
    uint32_t guess;
    uint32_t state; /* of the frame */
} step_query;

/* Codes the next place in from+1..end at which a frame changes, or end + 1 for none. */
uint32_t code_frame_step(function_reader *self, const step_query *query, uint32_t place,
                         landing *there);

#endif
