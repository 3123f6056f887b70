/* What the libFuzzer targets share. See mk/fuzz.mk. */
#ifndef FUZZ_FUZZ_H
#define FUZZ_FUZZ_H

#include <stdio.h>
#include <stdlib.h>

#include "base/buffer.h"

int LLVMFuzzerInitialize(int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* A broken promise is a crash. */
#define REQUIRE(condition)                                                                         \
    do {                                                                                           \
        if (!(condition)) {                                                                        \
            fprintf(stderr, "%s:%d: not so: %s\n", __FILE__, __LINE__, #condition);                \
            abort();                                                                               \
        }                                                                                          \
    } while (0)

/* For LLVMFuzzerInitialize: adds an input to the corpus, so that no seed is kept as a binary. */
void fuzz_add_seed(dln_bytes seed);

/* Calls `use` with each pair of programs in the makefiles' SAMPLE_PAIRS. */
void fuzz_each_sample(void (*use)(dln_bytes old, dln_bytes new));

#endif
