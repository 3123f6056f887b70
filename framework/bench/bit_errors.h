/* Sends a channel's packets through seeded bit errors, and sees what its decoders make of them. */
#ifndef BENCH_BIT_ERRORS_H
#define BENCH_BIT_ERRORS_H

#include "runner/run.h"

/* Each bit is inverted with the same probability, whatever happened to the others. */
typedef struct error_model {
    double bit_error_rate;
    uint64_t seed;
} error_model;

typedef struct packet_shares {
    uint64_t sent; /* 0 if the shares were worked out, for a channel that has no packets */
    double intact, corrected, rejected, wrongly_accepted;
    double delivered_bytes; /* the share that was in intact or corrected packets */
} packet_shares;

/* `encoded_size` is that of the whole pipeline's output for `data`. */
dln_status send_through_errors(const dln_pipeline *pipeline, const run_options *options,
                               error_model model, dln_bytes data, uint64_t encoded_size,
                               packet_shares *result, dln_error *error);

#endif
