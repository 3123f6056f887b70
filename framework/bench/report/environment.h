/* What a reader needs in order to repeat a benchmark. */
#ifndef BENCH_ENVIRONMENT_H
#define BENCH_ENVIRONMENT_H

#include "base/error.h"

typedef struct environment {
    char processor[128], system[256], date[32];
    const char *compiler, *compiler_flags;
} environment;

environment environment_here(void);

#endif
