/* Runs adjacent stages of one list, and enforces the calling protocol of plugin.h on both sides.
 * It knows nothing of the download file: see download/flow.h for whole pipelines. */
#ifndef RUNNER_CHAIN_H
#define RUNNER_CHAIN_H

#include "runner/run.h"

typedef struct chain chain;

/* `stages` are in the order of encoding, also to decode, and must outlive the chain. */
dln_status chain_open(const stage *stages, size_t count, direction way, const run_options *options,
                      sink target, chain **result, dln_error *error);

/* Consumes all of data. Any failure but DLN_REJECTED (see run_options.records) is final.
 * One push of everything, with DLN_END_STREAM, reaches a whole-input stage without a copy. */
dln_status chain_push(chain *self, const uint8_t *data, size_t size, uint32_t flags,
                      dln_error *error);

/* A sink that pushes. */
sink chain_sink(chain *self);

/* Accepts NULL. */
void chain_close(chain *self);

/* A stage's optional services. The text of explain goes to the observer. */
dln_status stage_explain(const stage *self, const run_options *options, dln_bytes data,
                         dln_error *error);
dln_status stage_keygen(const stage *self, dln_key_pair *keys, dln_error *error);

#endif
