/* One open stage of a chain. Private to the runner. */
#ifndef RUNNER_NODE_H
#define RUNNER_NODE_H

#include "base/buffer.h"
#include "runner/memory.h"
#include "runner/run.h"

/* What the nodes of one chain share. */
typedef struct context {
    run_options options;
    sink target;
    memory_pool memory;
    dln_status failure; /* the first final one, which `error` then keeps */
    dln_error error;
    stage_stats *on_clock; /* who is charged for the time since `clock_start` */
    uint64_t clock_start;
} context;

typedef struct node {
    dln_host host; /* first, so that a plugin's host pointer leads back here */
    context *shared;
    struct node *next; /* NULL before the target */
    const stage *stage;
    const dln_coder *coder;
    void *state;
    stage_stats *stats, own_stats;

    dln_input input;  /* what is gathered for it */
    bool has_records; /* its input comes in records */
    size_t cut_size;  /* if not 0, records of this size are cut for it */
    buffer pending;
    bool is_open, has_ended_output;
} node;

/* Fills in the host's table, with no old file and no limit on output. */
void node_init(node *self, context *shared, const stage *running, direction way);
dln_status node_open(node *self);
dln_status node_feed(node *self, const uint8_t *data, size_t size, uint32_t flags);
void node_close(node *self);

/* Takes what a plugin's function returned: sees that a failure has a message, and keeps it. */
dln_status node_settle(node *self, dln_status status);

/* The host's functions, but for emit. */
void node_offer_services(dln_host *host);

#endif
