#include "fuzz/fuzz.h"

#include <inttypes.h>
#include <limits.h>

#include "base/checksum.h"
#include "io/input.h"

void fuzz_add_seed(dln_bytes seed)
{
    const char *corpus = getenv("FUZZ_CORPUS");
    if (!corpus)
        return;
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/seed-%016" PRIx64, corpus, checksum_of(seed, 0));
    FILE *file = fopen(path, "wb");
    REQUIRE(file && (seed.size == 0 || fwrite(seed.data, seed.size, 1, file) == 1));
    REQUIRE(fclose(file) == 0);
}

void fuzz_each_sample(void (*use)(dln_bytes old, dln_bytes new))
{
    const char *variable = getenv("SAMPLE_PAIRS");
    char *pairs = strdup(variable ? variable : "");
    char *rest = NULL;
    for (char *pair = strtok_r(pairs, " ", &rest); pair; pair = strtok_r(NULL, " ", &rest)) {
        input old;
        input new;
        dln_error error;
        REQUIRE(input_open_whole(&old, strsep(&pair, ":"), &error) == DLN_OK);
        REQUIRE(pair && input_open_whole(&new, pair, &error) == DLN_OK);
        use(old.bytes, new.bytes);
        input_close(&old);
        input_close(&new);
    }
    free(pairs);
}
