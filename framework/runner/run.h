/* What a run of stages is given, and what it measures. */
#ifndef RUNNER_RUN_H
#define RUNNER_RUN_H

#include "base/sink.h"
#include "pipeline/pipeline.h"

typedef enum direction { ENCODE, DECODE } direction;

typedef struct stage_stats {
    char name[MAX_NAME + 1];
    const dln_plugin *plugin;
    bool is_channel;
    uint64_t bytes_in, bytes_out;
    uint64_t nanoseconds; /* without the later stages' time; 0 unless the run is timed */
    uint64_t counters[MAX_COUNTERS];
} stage_stats;

/* Kept up to date during a run. Stages add their rows as they open, in the order in which the
 * data passes them. Zero it before each run. */
typedef struct run_stats {
    stage_stats stages[2 * MAX_STAGES];
    size_t count;
    uint64_t peak_memory; /* the sum of each list's peak of what the host allocated */
} run_stats;

/* The sum of the counters of that name over all stages. */
uint64_t run_stats_counter(const run_stats *self, const char *name);

/* Who hears from the stages. Any function may be NULL. */
typedef struct observer {
    void (*log)(void *context, dln_log_level level, const char *stage_name, const char *message);
    void (*progress)(void *context, const char *stage_name, uint64_t done, uint64_t total);
    void (*print)(void *context, const char *text);
    void *context;
} observer;

/* Start from run_defaults(). A run copies the struct; what it points to must outlive the run. */
typedef struct run_options {
    const char *input_name; /* for messages; may be NULL */
    const char *old_name;   /* likewise */
    dln_bytes old;
    bool has_old;

    bool raw; /* no download-file header, no framing of records */

    /* The encoded end of a chain carries records, as if a link stood there: nothing frames them,
     * and a decoder's push may return DLN_REJECTED and go on. */
    bool records;

    const dln_line *line; /* for a DLN_CAP_LINK stage */
    uint32_t cpu, threads;
    uint64_t max_output; /* of a decoder; 0 for run_output_limit's default */
    uint64_t max_memory; /* for each list */

    observer observer;
    run_stats *stats; /* may be NULL */
    bool timed;
} run_options;

run_options run_defaults(void);

/* What a decoder may have written once it has been given `taken` bytes: max_output, or else
 * 16 GiB, four times the old file and 1024 times `taken`, so that a stream may be of any length. */
uint64_t run_output_limit(const run_options *options, uint64_t taken);

/* The limit between decoders, where data may be larger than in the end: an encoder can expand. */
uint64_t run_inner_limit(uint64_t output_limit);

#endif
