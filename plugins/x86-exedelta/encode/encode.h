/* The encoder of the `model` format. Nothing in encode/ is part of the format: it may all improve.
 */
#ifndef EXEDELTA_ENCODE_ENCODE_H
#define EXEDELTA_ENCODE_ENCODE_H

#include "x86-exedelta/model/model.h"

typedef enum delta_level { LEVEL_FAST, LEVEL_DEFAULT, LEVEL_BEST } delta_level;

typedef struct delta_request {
    dln_bytes new;
    delta_level level;
    uint64_t memory; /* for matching, in bytes */
    exe_isa isa;     /* of files with no header */
    bool guess_isa;  /* instead: try whether they are .COM programs */
    uint64_t base;
    uint32_t data_starts[2]; /* of an old and a new DOS program; 0 to guess */
} delta_request;

/* Settles all that the patch says before its content. */
dln_status plan_delta(const dln_host *host, const delta_request *request, delta_plan *plan);

/* Makes a plan for each way in which the files may be read, and keeps the best. */
dln_status choose_plan(const dln_host *host, const delta_request *request, delta_plan **chosen);

/* Emits the patch. */
dln_status encode_delta(const dln_host *host, const delta_request *request);

/* Prints where the patch's bytes go. */
dln_status explain_delta(const dln_host *host, const delta_request *request);

/* Runs the model over a plan; `costs` may be NULL. */
dln_status write_delta(const dln_host *host, delta_plan *plan, dln_bytes new, range_sink *sink,
                       void *context, ledger *costs);

#endif
