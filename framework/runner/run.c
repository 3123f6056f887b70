#include "runner/run.h"

#include "base/machine.h"

run_options run_defaults(void)
{
    return (run_options){
        .cpu = machine_cpu(), .threads = machine_threads(), .max_memory = machine_memory()};
}

uint64_t run_output_limit(const run_options *options, uint64_t taken)
{
    if (options->max_output)
        return options->max_output;
    const uint64_t fixed = ((uint64_t)16 << 30) + 4 * (uint64_t)options->old.size;
    return fixed + 1024 * MIN(taken, UINT64_MAX / 2048);
}

uint64_t run_inner_limit(uint64_t output_limit)
{
    const uint64_t slack = 1 << 20;
    return output_limit > UINT64_MAX / 128 ? UINT64_MAX : 64 * output_limit + slack;
}

uint64_t run_stats_counter(const run_stats *self, const char *name)
{
    uint64_t sum = 0;
    for (size_t i = 0; i < self->count; i++) {
        const stage_stats *row = &self->stages[i];
        for (size_t c = 0; c < row->plugin->counter_count; c++)
            if (strcmp(row->plugin->counters[c].name, name) == 0)
                sum += row->counters[c];
    }
    return sum;
}
