/* Measures one pipeline on one file. */
#ifndef BENCH_MEASURE_H
#define BENCH_MEASURE_H

#include "bench/bit_errors.h"
#include "bench/plan.h"

enum { DIRECTIONS = 2 };

typedef struct measure_options {
    run_options run;
    double min_seconds; /* for each direction, on average */
    double time_limit;  /* 0 to follow the input's size */
    bool has_errors;
    error_model errors;
} measure_options;

typedef enum row_state {
    ROW_FAILED,
    ROW_VERIFIED,
    ROW_CANNOT_WORK,
    ROW_NO_CODEC /* a discovered plugin of another kind */
} row_state;

typedef enum activity { LOADING, ENCODING, DECODING, SENDING_PACKETS, ACTIVITIES } activity;

typedef struct timing {
    double seconds, spread;  /* see samples.h */
    double profiled_seconds; /* of the run that the stages' times come from */
    uint64_t runs;
    uint64_t peak_memory;
} timing;

typedef struct stage_figures {
    char name[MAX_NAME + 1], plugin[MAX_NAME + 1];
    uint32_t format_version;
    uint64_t bytes_in, bytes_out; /* when encoding */
    double seconds[DIRECTIONS];
} stage_figures;

/* Holds no pointer, since it passes between processes. */
typedef struct measurement {
    row_state state;
    activity doing;
    dln_error error; /* unless verified */
    uint64_t output_bytes;
    timing ways[DIRECTIONS];
    stage_figures stages[2 * MAX_STAGES];
    size_t stage_count;
    packet_shares packets;
    char libraries[256]; /* the files that loading the plugins brought in */
} measurement;

/* Measures in this process, which should be a fresh one. A NULL candidate is a plain copy. */
void measure(const candidate *subject, dln_bytes data, const measure_options *options,
             measurement *result);

/* Measures in a process of its own, whose crash or hang is a ROW_FAILED. */
dln_status measure_isolated(const candidate *subject, dln_bytes data,
                            const measure_options *options, measurement *result, dln_error *error);

#endif
