/* The tables that people read, on a terminal and on the page. */
#ifndef BENCH_COLUMNS_H
#define BENCH_COLUMNS_H

#include "bench/results.h"

enum { MAX_COLUMNS = 8, MAX_TABLES = 3 };

typedef struct column {
    const char *heading;
    int width;
} column;

typedef struct table {
    char title[96];
    const column *columns;
    size_t column_count;
    bool shows_copy;
    void (*fill)(const row *verified, cell cells[MAX_COLUMNS]);
} table;

/* Size and speed, then those that the options call for. Returns how many. */
size_t tables_of(const results *all, table tables[MAX_TABLES]);

/* "failed" or "cannot work", for a row that is listed with its reason; otherwise NULL. */
const char *row_trouble(const row *r);

cell format_cell(const char *format, ...) DLN_PRINTF(1, 2);

/* At least three significant digits, and no exponent. */
cell format_figure(double value);

#endif
