#include "runner/run.h"

#include "base/machine.h"

run_options run_defaults(void)
{
    return (run_options){
        .cpu = machine_cpu(), .threads = machine_threads(), .max_memory = machine_memory()};
}

uint64_t run_output_limit(const run_options *options)
{
    return options->max_output ? options->max_output
                               : ((uint64_t)16 << 30) + 4 * (uint64_t)options->old.size;
}

uint64_t run_inner_limit(const run_options *options)
{
    const uint64_t slack = 1 << 20;
    const uint64_t limit = run_output_limit(options);
    return limit > UINT64_MAX / 128 ? UINT64_MAX : 64 * limit + slack;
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
