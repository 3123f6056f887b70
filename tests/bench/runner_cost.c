/* What four idle stages add to the least that a pipeline does: copying each record once. */
#include <stdio.h>

#include "base/machine.h"
#include "bench/samples.h"
#include "runner/chain.h"

enum { RECORD_SIZE = 64 << 10, MAX_RECORDS = 1024, BATCH = 8, PAIRS = 20001 };

static uint8_t source[MAX_RECORDS][RECORD_SIZE], destination[MAX_RECORDS][RECORD_SIZE];

static dln_status copy_record(void *context, const uint8_t *data, size_t size, uint32_t flags,
                              dln_error *error)
{
    (void)context;
    (void)flags;
    (void)error;
    memcpy(&destination[0][0] + (data - &source[0][0]), data, size);
    return DLN_OK;
}

/* Pushes the next few of the first `distinct` records, and tells what each took. */
static dln_status time_batch(sink target, size_t distinct, double *time, dln_error *error)
{
    static size_t next;
    const uint64_t start = machine_nanoseconds();
    for (size_t i = 0; i < BATCH; i++)
        TRY(sink_write(target, source[next++ % distinct], RECORD_SIZE, DLN_END_RECORD, error));
    *time = (double)(machine_nanoseconds() - start) / BATCH;
    return DLN_OK;
}

/* Short batches in turn see the same machine, and their medians ignore interruptions. */
static dln_status compare(chain *idle, const char *where, size_t distinct, dln_error *error)
{
    static double times[2][PAIRS];
    const sink targets[] = {{copy_record, NULL}, chain_sink(idle)};
    for (size_t pair = 0; pair < PAIRS; pair++) {
        const size_t first = (size_t)__builtin_parityl(pair);
        TRY(time_batch(targets[first], distinct, &times[first][pair], error));
        TRY(time_batch(targets[!first], distinct, &times[!first][pair], error));
    }
    const double plain = samples_summarize(times[0], PAIRS).median;
    const double chained = samples_summarize(times[1], PAIRS).median;
    printf("  %-22s copy %5.0f ns, through the chain %5.0f ns: %+.1f%%\n", where, plain, chained,
           100 * (chained / plain - 1));
    return DLN_OK;
}

static dln_status measure(const stage *idle, dln_error *error)
{
    const stage_list list = {{*idle, *idle, *idle, *idle}, 4};
    run_options options = run_defaults();
    options.records = true;
    options.max_output = UINT64_MAX;
    chain *run = NULL;
    TRY(chain_open(list.stages, list.count, DECODE, &options, (sink){copy_record, NULL}, &run,
                   error));
    printf("Four idle stages, for each 64 KiB record (medians)\n");
    dln_status status = compare(run, "64 MiB, from memory:", MAX_RECORDS, error);
    if (status == DLN_OK)
        status = compare(run, "one record, in cache:", 1, error);
    chain_close(run);
    return status;
}

int main(int argc, char **argv)
{
    if (argc != 2) {
        (void)fputs("usage: runner_cost /path/to/idle.so\n", stderr);
        return 2;
    }
    memset(source, 1, sizeof source);
    dln_error error;
    stage idle;
    dln_status status = pipeline_load_stage(&idle, argv[1], &(config){0}, &error);
    if (status == DLN_OK)
        status = measure(&idle, &error);
    stage_free(&idle);
    if (status != DLN_OK)
        (void)fprintf(stderr, "runner_cost: %s\n", error.message);
    return exit_status(status);
}
