#include "bench/measure.h"

#include <stdio.h>
#include <stdlib.h>

#include "base/buffer.h"
#include "base/machine.h"
#include "bench/process.h"
#include "bench/samples.h"
#include "download/flow.h"

enum {
    MIN_ROUNDS = 3,
    MAX_SAMPLES = 10000, /* the latest are kept */
    HEADER_ROOM = 4096,
    /* An encoder that writes more than this is taken to be writing for ever. */
    MAX_GROWTH = 64,
    GROWTH_SLACK = 16 << 20
};

/* A first round trip this long has no need of warm caches, and is not repeated. */
static const double LONG_SECONDS = 2;

/* One direction's output, kept from run to run, and its times. */
typedef struct lane {
    buffer output;
    uint64_t limit;
    double *samples;
    size_t count;
    double last, total;
    double fastest_profile; /* by the clock on the wall */
    run_stats stats;
} lane;

typedef struct subject_run {
    const dln_pipeline *pipeline; /* NULL for a plain copy */
    dln_bytes data;
    const measure_options *options;
    measurement *result;
    lane lanes[DIRECTIONS];
} subject_run;

static dln_status collect(void *context, const uint8_t *data, size_t size, uint32_t flags,
                          dln_error *error)
{
    (void)flags;
    lane *self = context;
    if (size > self->limit - self->output.size)
        return error_set(error, DLN_CORRUPT, "the output is too long");
    return buffer_append(&self->output, data, size, error);
}

static dln_status verify(const subject_run *self, dln_error *error)
{
    const lane *decoded = &self->lanes[DECODE];
    if (decoded->output.size != self->data.size ||
        (self->data.size > 0 &&
         memcmp(decoded->output.data, self->data.data, self->data.size) != 0))
        return error_set(error, DLN_CORRUPT, "the result differs from the input");
    return DLN_OK;
}

static double seconds_since(uint64_t nanoseconds)
{
    return (double)(machine_nanoseconds() - nanoseconds) / 1e9;
}

/* Keeps the stages' times from the fastest profiled run. The runner's clock goes on while other
 * programs have the processor, so each stage gets its share of the run's own time. */
static void note_profile(lane *profiled, direction way, double elapsed, measurement *result)
{
    if (profiled->fastest_profile > 0 && profiled->fastest_profile <= elapsed)
        return;
    profiled->fastest_profile = elapsed;
    result->ways[way].profiled_seconds = profiled->last;
    const size_t count = profiled->stats.count;
    for (size_t i = 0; i < count; i++) {
        const double share = (double)profiled->stats.stages[i].nanoseconds / 1e9 / elapsed;
        const size_t place = way == ENCODE ? i : count - 1 - i; /* decoding runs backwards */
        result->stages[place].seconds[way] = share * profiled->last;
    }
}

/* Timing each stage costs time, so only a `profiled` run does it. */
static dln_status run_once(subject_run *self, direction way, bool profiled, dln_error *error)
{
    lane *out = &self->lanes[way];
    const dln_bytes in = way == ENCODE ? self->data : buffer_bytes(&self->lanes[ENCODE].output);
    const sink target = {collect, out};
    run_options options = self->options->run;
    if (profiled) {
        memset(&out->stats, 0, sizeof out->stats);
        options.stats = &out->stats;
        options.timed = true;
    }
    out->output.size = 0;
    self->result->doing = way == ENCODE ? ENCODING : DECODING;

    const stopwatch start = stopwatch_start();
    TRY(self->pipeline ? flow_run(self->pipeline, FLOW_ALL, way, &options, in, target, error)
                       : sink_write(target, in.data, in.size, DLN_END_STREAM, error));
    const double elapsed = seconds_since(start.nanoseconds);
    out->last = stopwatch_seconds(start);
    if (profiled)
        note_profile(out, way, elapsed, self->result);
    return way == DECODE ? verify(self, error) : DLN_OK;
}

static void keep_sample(lane *self)
{
    self->samples[self->count++ % MAX_SAMPLES] = self->last;
    self->total += self->last;
}

/* Measures memory, which only the first run still has to ask the system for. */
static dln_status run_first(subject_run *self, direction way, dln_error *error)
{
    lane *out = &self->lanes[way];
    size_t prepared = self->data.size + 1;
    out->limit = self->data.size;
    if (way == ENCODE) {
        /* Moving the output to a larger buffer would count as the pipeline's memory. */
        prepared += self->data.size / 2 + HEADER_ROOM;
        out->limit = out->limit * MAX_GROWTH + GROWTH_SLACK;
    }
    out->samples = calloc(MAX_SAMPLES, sizeof *out->samples);
    if (!out->samples)
        return error_no_memory(error);
    TRY(buffer_reserve(&out->output, prepared, error));
    memset(out->output.data, 1, prepared); /* resident from now on, so not counted below */

    uint64_t resident = 0;
    const bool marked = memory_mark(&resident);
    TRY(run_once(self, way, true, error));
    const uint64_t grown = MAX(out->output.size, prepared) - prepared;
    self->result->ways[way].peak_memory =
        marked ? memory_peak_since(resident + grown) : out->stats.peak_memory;
    return DLN_OK;
}

static void note_stages(const run_stats *forward, measurement *result)
{
    result->stage_count = forward->count;
    for (size_t i = 0; i < forward->count; i++) {
        const stage_stats *stats = &forward->stages[i];
        stage_figures *figures = &result->stages[i];
        (void)snprintf(figures->name, sizeof figures->name, "%s", stats->name);
        (void)snprintf(figures->plugin, sizeof figures->plugin, "%s", stats->plugin->name);
        figures->format_version = stats->plugin->format_version;
        figures->bytes_in = stats->bytes_in;
        figures->bytes_out = stats->bytes_out;
    }
}

/* Every encoding is decoded and compared; a fast decoder repeats until it has had its share. */
static dln_status repeat(subject_run *self, dln_error *error)
{
    lane *encoder = &self->lanes[ENCODE];
    lane *decoder = &self->lanes[DECODE];
    const double share = self->options->min_seconds;
    memory_keep_warm();
    uint64_t start = machine_nanoseconds();
    while (encoder->count < MIN_ROUNDS || seconds_since(start) < 2 * share) {
        TRY(run_once(self, ENCODE, false, error));
        keep_sample(encoder);
        do {
            TRY(run_once(self, DECODE, false, error));
            keep_sample(decoder);
        } while (decoder->total < MIN(encoder->total, share));
    }

    start = machine_nanoseconds();
    for (size_t round = 0; round < MIN_ROUNDS && (round == 0 || seconds_since(start) < share);
         round++) {
        TRY(run_once(self, ENCODE, true, error));
        TRY(run_once(self, DECODE, true, error));
    }
    return DLN_OK;
}

static void summarize(lane *self, timing *result)
{
    if (self->count == 0) /* the first run was the only one */
        keep_sample(self);
    const summary times = samples_summarize(self->samples, MIN(self->count, MAX_SAMPLES));
    result->runs = self->count;
    result->seconds = times.median;
    result->spread = times.spread;
}

static dln_status run_all(subject_run *self, dln_error *error)
{
    lane *lanes = self->lanes;
    TRY(run_first(self, ENCODE, error));
    TRY(run_first(self, DECODE, error));
    self->result->output_bytes = lanes[ENCODE].output.size;
    note_stages(&lanes[ENCODE].stats, self->result);

    const double first = lanes[ENCODE].last + lanes[DECODE].last;
    if (first < MAX(LONG_SECONDS, 2 * self->options->min_seconds))
        TRY(repeat(self, error));
    for (size_t way = 0; way < DIRECTIONS; way++)
        summarize(&lanes[way], &self->result->ways[way]);

    if (!self->pipeline || !self->options->has_errors)
        return DLN_OK;
    self->result->doing = SENDING_PACKETS;
    return send_through_errors(self->pipeline, &self->options->run, self->options->errors,
                               self->data, self->result->output_bytes, &self->result->packets,
                               error);
}

static bool is_other_kind(const candidate *subject)
{
    const dln_plugin *plugin = NULL;
    dln_error ignored;
    return subject->discovered && plugin_load(subject->family, &plugin, &ignored) == DLN_OK &&
           !(plugin->capabilities & DLN_CAP_CODEC);
}

static row_state judge(const subject_run *self, dln_status status)
{
    if (status == DLN_OK)
        return ROW_VERIFIED;
    const activity doing = self->result->doing;
    /* Only a pipeline that has not yet made a round trip can have been set up wrongly. */
    const bool refused = doing == LOADING || (status == DLN_USAGE && !self->result->output_bytes) ||
                         (status == DLN_UNSUPPORTED && doing == ENCODING);
    return refused ? ROW_CANNOT_WORK : ROW_FAILED;
}

void measure(const candidate *subject, dln_bytes data, const measure_options *options,
             measurement *result)
{
    const size_t own_libraries = list_libraries(SIZE_MAX, result->libraries, 1);
    if (subject && is_other_kind(subject)) {
        result->state = ROW_NO_CODEC;
        return;
    }
    dln_pipeline pipeline = {0};
    subject_run self = {subject ? &pipeline : NULL, data, options, result, {{.count = 0}}};
    dln_status status = DLN_OK;
    if (subject)
        status = pipeline_load(&pipeline, &subject->settings, &result->error);
    if (status == DLN_OK) {
        list_libraries(own_libraries, result->libraries, sizeof result->libraries);
        status = run_all(&self, &result->error);
        pipeline_free(&pipeline);
    }
    for (size_t way = 0; way < DIRECTIONS; way++) {
        buffer_free(&self.lanes[way].output);
        free(self.lanes[way].samples);
    }
    result->state = judge(&self, status);
}
