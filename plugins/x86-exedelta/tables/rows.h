/* Follows a new table through the rows of the old one. */
#ifndef EXEDELTA_TABLES_ROWS_H
#define EXEDELTA_TABLES_ROWS_H

#include "x86-exedelta/model/target.h"

#define NO_ROW UINT32_MAX

/* Rows are known by a key, such as a symbol's name or a function's address, in the new file's
 * terms. A row's key is NO_TARGET once it has been used, or if it has no place in the new file. */
typedef struct old_rows {
    const dln_host *host;
    uint32_t count;
    uint32_t *keys;
    uint32_t next; /* the row after the last that was used */
    uint32_t left; /* what `next` was before the last jump */

    /* Chains of rows by the hash of their keys, made on the first search. They hold row + 1. */
    uint32_t *chains, *links;
    unsigned chain_bits;
} old_rows;

/* The caller then fills in the keys. */
dln_status rows_create(const dln_host *host, size_t count, old_rows *rows);
void rows_release(old_rows *rows);

/* The first unused row at or soon after `row`, or NO_ROW. */
uint32_t rows_from(const old_rows *rows, uint32_t row);

static inline uint32_t rows_key(const old_rows *rows, uint32_t row)
{
    return row == NO_ROW ? NO_TARGET : rows->keys[row];
}

/* The keys likeliest to come next: three in order, and the one from before the last jump. */
typedef struct next_keys {
    uint32_t first, second, third, resumed;
} next_keys;

next_keys rows_next_keys(const old_rows *rows);

/* An unused row with this key, or NO_ROW. */
uint32_t rows_find(old_rows *rows, uint32_t key);

void rows_use(old_rows *rows, uint32_t row);

/* Says whether a row differs from its prediction; `doubt`, below 16, is 0 if nothing suggests so.
 */
bool code_row_miss(model *m, uint32_t doubt, bool miss);

/* Codes a number of a row as one of the guesses, or else by its distance from `near`. */
uint32_t code_row_number(model *m, const choice *among, uint32_t near, uint32_t value);

/* Codes an address of a row as one of the guesses, or else as a target that may be close to `near`.
 */
uint32_t code_row_address(model *m, const choice *among, uint32_t near, uint32_t address);

/* The upper half of a 64-bit number of a row. */
static inline uint32_t code_high_half(model *m, uint32_t value, uint32_t guess)
{
    return CODE_NEAR(m, ABOUT_ROW_NUMBER, value, guess, CHOICE_COUNT);
}

#endif
