/* Where records begin and end, worked out from what the stages declare. */
#ifndef RUNNER_RECORDS_H
#define RUNNER_RECORDS_H

#include "runner/run.h"

enum {
    CUT_RECORD_SIZE = 256 << 10, /* of the records that the runner cuts from a stream */
    MAX_RECORD_SIZE = 64 << 20
};

typedef struct record_plan {
    bool is_given;  /* its encoder's input comes in records */
    bool is_cut;    /* it does not, but must: the runner cuts it */
    bool gives;     /* its encoder's output is in records */
    bool gets_back; /* its decoder's input comes in those records, unless a raw run drops `framing`
                     */

    /* What marks the ends of its records, if its decoder needs them and no stage keeps them. */
    const stage *framing;
} record_plan;

/* `end_keeps` tells whether what follows the last stage keeps records. */
void records_plan(const stage *stages, size_t count, bool end_keeps, record_plan *plans);

/* The runner's own stages. The sturdy one follows error correction, which cannot cover it. */
extern const stage plain_framing, sturdy_framing;

#endif
