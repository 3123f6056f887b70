/* What four idle stages add to the least that a pipeline does: copying each record once. */
#include <stdio.h>

#include "base/machine.h"
#include "runner/chain.h"

enum { RECORD_SIZE = 64 << 10, MAX_RECORDS = 1024, ROUNDS = 101 };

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

/* Pushes MAX_RECORDS records from the first `distinct`, and lowers *least to the time taken. */
static dln_status time_pushes(sink target, size_t distinct, uint64_t *least, dln_error *error)
{
    const uint64_t start = machine_nanoseconds();
    for (size_t i = 0; i < MAX_RECORDS; i++)
        TRY(sink_write(target, source[i % distinct], RECORD_SIZE, DLN_END_RECORD, error));
    const uint64_t elapsed = machine_nanoseconds() - start;
    *least = MIN(*least, elapsed);
    return DLN_OK;
}

static dln_status compare(chain *idle, const char *where, size_t distinct, dln_error *error)
{
    uint64_t plain = UINT64_MAX;
    uint64_t chained = UINT64_MAX;
    for (size_t round = 0; round < ROUNDS; round++) {
        TRY(time_pushes((sink){copy_record, NULL}, distinct, &plain, error));
        TRY(time_pushes(chain_sink(idle), distinct, &chained, error));
    }
    printf("  %-22s copy %5.0f ns, through the chain %5.0f ns: %+.1f%%\n", where,
           (double)plain / MAX_RECORDS, (double)chained / MAX_RECORDS,
           100 * ((double)chained / (double)plain - 1));
    return DLN_OK;
}

static dln_status measure(const stage *idle, dln_error *error)
{
    const stage_list list = {{*idle, *idle, *idle, *idle}, 4};
    run_options options = run_defaults();
    options.records = true;
    chain *run = NULL;
    TRY(chain_open(list.stages, list.count, DECODE, &options, (sink){copy_record, NULL}, &run,
                   error));
    printf("Four idle stages, for each 64 KiB record (best of %d rounds)\n", ROUNDS);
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
