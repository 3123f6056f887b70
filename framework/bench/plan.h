/* Works out which pipelines to compare. It loads no plugin: one that crashes on loading must cost
 * only its own row. */
#ifndef BENCH_PLAN_H
#define BENCH_PLAN_H

#include "bench/grid.h"
#include "config/config.h"

/* What the command line says. */
typedef struct plan_request {
    text_list ini_paths, codec_lists, channel_lists, assignments;
    bool has_old;
} plan_request;

typedef struct candidate {
    char *label;  /* "mzhdr,zstd(level=9) / packetize,crc" */
    char *family; /* the label without its options */
    config settings;
    bool discovered; /* nobody asked for it by name, and it may be no codec */
} candidate;

/* A zeroed one is empty. */
typedef struct plan {
    candidate *candidates;
    size_t count;
} plan;

/* Free the plan after a failure too. */
dln_status plan_make(plan *self, const plan_request *request, dln_error *error);
void plan_free(plan *self);

void plan_request_free(plan_request *self);

#endif
