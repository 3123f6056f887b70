/* The plugin under test, and ways to run it. */
#ifndef CONFORMANCE_SUBJECT_H
#define CONFORMANCE_SUBJECT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "base/buffer.h"
#include "runner/run.h"

typedef struct sample {
    dln_bytes old; /* there is none if data is NULL */
    dln_bytes data;
} sample;

typedef struct subject {
    dln_pipeline pipeline; /* the one stage, in the list where it belongs */
    stage *stage;
    const sample *programs; /* from the command line */
    size_t program_count;
} subject;

/* How one run goes. A zeroed one makes a download file with one push. */
typedef struct manner {
    bool bare; /* the stage alone, with no download file around it */
    bool raw;
    size_t chunk;
    uint64_t seed;
    bool plain; /* no vector instructions, and one thread */
    uint64_t max_output, max_memory;
} manner;

typedef struct result {
    dln_status status;
    dln_error error;
    buffer output;
} result;

/* Loads a plugin with `settings`, and with a fresh key for each key option that has none. */
dln_status subject_load(subject *self, const char *name, const config *settings, dln_error *error);

result subject_run(const subject *self, direction way, manner how, sample input);

/* The same, but a failure fails the test. */
buffer subject_must_run(const subject *self, direction way, manner how, sample input);

void assert_same(dln_bytes got, dln_bytes expected, const char *what);
bool are_same(dln_bytes a, dln_bytes b);

/* Text with runs and noise in it and, if the stage uses one, an old file that resembles it. */
typedef struct made_sample {
    sample view;
    buffer old, data;
} made_sample;
made_sample sample_make(const subject *self, size_t size);
void sample_free(made_sample *self);

#endif
