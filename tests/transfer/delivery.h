/* One file, sent and received over a simulated line. */
#ifndef TRANSFER_DELIVERY_H
#define TRANSFER_DELIVERY_H

#include "simulation.h"
#include "support/support.h"
#include "transfer/transfer.h"

enum { SENDER, RECEIVER };

typedef struct delivery_end {
    const dln_pipeline *pipeline;
    dln_bytes old;
    bool restarts; /* after it is killed */
    test_path path;

    dln_status status; /* results */
    dln_error error;
    transfer_report report;
} delivery_end;

typedef struct delivery {
    simulation line;
    delivery_end ends[2];
    bool stored; /* result */
} delivery;

/* A clean line of 115200 baud and 20 ms, the same pipeline at both ends, and no file yet. */
delivery delivery_over(const dln_pipeline *pipeline, uint64_t seed);
void set_faults(delivery *self, faults both_ways);

/* Asserts what must hold whatever the line does: that no wrong file appears, and that neither end
 * claims success without the right one. Returns whether both succeeded. */
bool deliver(delivery *self, dln_bytes content);

/* The share of the line's rate, from the sender's start to its end. */
double goodput(const delivery *self, size_t size);

/* A pipeline from conf/ or from a list of channel stages. The shared key is made from `key_seed`;
 * the signing key is new each time.
 * Free it with dln_pipeline_close. */
dln_pipeline *open_ready_pipeline(const char *name, uint64_t key_seed);
dln_pipeline *open_channel(const char *stages, const char *assignment);

#endif
