/* A benchmark's rows, and what follows from them: time to deliver, Pareto fronts, the winner. */
#ifndef BENCH_RESULTS_H
#define BENCH_RESULTS_H

#include "bench/measure.h"
#include "io/input.h"

typedef struct line_model {
    double bits_per_second; /* 0 if no line was given */
    bool is_bus;            /* MIL-STD-1553 */
} line_model;

/* Reads "9600", "64k", "1.5M" or "1553". */
bool line_model_parse(const char *text, line_model *result);
double line_seconds(line_model line, double bytes);

typedef struct row {
    const candidate *subject; /* NULL for the plain copy */
    const char *label;
    const struct sample *file;
    measurement measured;

    /* Of a verified row. */
    double line_bytes; /* the output, and what bit errors make the sender repeat; may be infinite */
    double coding_seconds, transfer_seconds, deliver_seconds, saved_seconds;
    bool on_front;
} row;

/* A file, and how each candidate did on it. */
typedef struct sample {
    input source;
    uint64_t checksum;
    row copy;
    row *rows;    /* in the plan's order */
    row **ranked; /* the verified ones, best first */
    size_t ranked_count;
} sample;

/* A zeroed one may be freed. */
typedef struct results {
    measure_options options;
    line_model line;
    plan compared;
    input old;
    uint64_t old_checksum;
    sample *files;
    size_t file_count;

    const candidate *winner; /* NULL if none worked on every file */
    char verdict[160];       /* why it won */
} results;

/* Fills in all that follows from the measurements. */
void results_judge(results *self);

size_t results_count(const results *self, row_state state);
void results_free(results *self);

/* Of a verified row. Speeds are in bytes of the file a second. */
double row_ratio(const row *self);
double row_speed(const row *self, direction way);
double row_goodput(const row *self);

/* "850 us", "12.3 ms", "4.56 s", "3.2 h". */
typedef struct cell {
    char text[32];
} cell;
cell format_seconds(double seconds);

#endif
