/* The calling protocol of plugin.h, for one stage: gathering its input, and following its output.
 */
#include "runner/node.h"

#include <inttypes.h>

#include "base/machine.h"
#include "runner/records.h"

#define FAIL(self, ...) node_settle(self, (self)->host.fail(&(self)->host, __VA_ARGS__))

/* Stands in for NULL, so that a plugin may add 0 to its data or pass it to memcpy. */
static const uint8_t no_bytes[1];

/* Charges the time from now on to another stage, or to none. Returns who had the clock. */
static stage_stats *switch_clock(context *shared, stage_stats *next)
{
    stage_stats *previous = shared->on_clock;
    if (shared->options.timed) {
        const uint64_t now = machine_nanoseconds();
        if (previous)
            previous->nanoseconds += now - shared->clock_start;
        shared->clock_start = now;
        shared->on_clock = next;
    }
    return previous;
}

static void explain_silent_failure(const node *self, dln_status status)
{
    const dln_host *host = &self->host;
    const memory_pool *memory = &self->shared->memory;
    if (status != DLN_LIMIT || memory->refused == 0)
        host->fail(host, status, "failed with status %d, and gave no reason", (int)status);
    else if (memory->refused > memory->limit - memory->peak)
        host->fail(host, status, "needs more than the %s of memory allowed (see --max-memory)",
                   format_size(memory->limit).text);
    else
        host->fail(host, status, "out of memory for another %s", format_size(memory->refused).text);
}

/* Only a decoder that takes single records can take one again. */
static bool can_take_again(const node *self)
{
    return self->coder == &self->stage->plugin->decode && self->has_records &&
           self->input != DLN_INPUT_WHOLE;
}

dln_status node_settle(node *self, dln_status status)
{
    context *shared = self->shared;
    if (shared->failure != DLN_OK)
        return shared->failure;
    if (status == DLN_OK)
        return shared->error.status = DLN_OK;
    if (shared->error.status != status)
        explain_silent_failure(self, status);
    if (status == DLN_REJECTED && can_take_again(self))
        return status;
    if (status >= DLN_REJECTED)
        status = DLN_CORRUPT;
    return shared->failure = shared->error.status = status;
}

static dln_status write_to_target(context *shared, const uint8_t *data, size_t size, uint32_t flags)
{
    stage_stats *caller = switch_clock(shared, NULL);
    const dln_status status = sink_write(shared->target, data, size, flags, &shared->error);
    switch_clock(shared, caller);
    if (status != DLN_OK)
        shared->error.status = status;
    if (status != DLN_REJECTED)
        shared->failure = status;
    return status;
}

static dln_status emit(const dln_host *host, const uint8_t *data, size_t size, uint32_t flags)
{
    node *self = (node *)host;
    if (self->shared->failure != DLN_OK || (size == 0 && flags == 0))
        return self->shared->failure;
    if (!self->is_open || self->has_ended_output)
        return FAIL(self, DLN_USAGE, "the plugin emits before its stream or after its end");
    if (size > host->max_output - self->stats->bytes_out)
        return FAIL(self, DLN_LIMIT, "decodes to more than the %" PRIu64 " bytes allowed",
                    host->max_output);
    if (size == 0)
        data = no_bytes;
    const dln_status status = self->next ? node_feed(self->next, data, size, flags)
                                         : write_to_target(self->shared, data, size, flags);
    if (status == DLN_OK) {
        self->stats->bytes_out += size;
        self->has_ended_output = (flags & DLN_END_STREAM) != 0;
    }
    return status;
}

static dln_status push(node *self, const uint8_t *data, size_t size, uint32_t flags)
{
    dln_status status =
        self->coder->push(&self->host, self->state, size ? data : no_bytes, size, flags);
    if (status == DLN_OK && (flags & DLN_END_STREAM) && !self->has_ended_output)
        status = emit(&self->host, NULL, 0, DLN_END_STREAM);
    return node_settle(self, status);
}

static dln_status check_record_size(node *self, size_t added)
{
    if (self->input == DLN_INPUT_RECORD && self->has_records &&
        added > MAX_RECORD_SIZE - self->pending.size)
        return FAIL(self, DLN_LIMIT, "a record is larger than %s",
                    format_size(MAX_RECORD_SIZE).text);
    return DLN_OK;
}

static dln_status keep(node *self, const uint8_t *data, size_t size)
{
    const size_t capacity = self->pending.capacity;
    dln_error error;
    if (size > 0 && buffer_append(&self->pending, data, size, &error) != DLN_OK)
        return FAIL(self, DLN_LIMIT, "out of memory for its input");
    if (self->pending.capacity > capacity &&
        !memory_charge(&self->shared->memory, self->pending.capacity - capacity))
        return node_settle(self, DLN_LIMIT);
    return DLN_OK;
}

/* Pushes what was kept together with data; if nothing was, data is not copied. */
static dln_status push_gathered(node *self, const uint8_t *data, size_t size, uint32_t flags)
{
    if (self->pending.size > 0) {
        TRY(keep(self, data, size));
        data = self->pending.data;
        size = self->pending.size;
        self->pending.size = 0;
    }
    return push(self, data, size, flags);
}

static dln_status gather_record(node *self, const uint8_t *data, size_t size, uint32_t flags)
{
    /* A full record waits for the next byte, so that the last one can carry the stream's end. */
    while (self->cut_size > 0 && size > self->cut_size - self->pending.size) {
        const size_t rest = self->cut_size - self->pending.size;
        TRY(push_gathered(self, data, rest, DLN_END_RECORD));
        data += rest;
        size -= rest;
    }
    TRY(check_record_size(self, size));
    if (flags == 0)
        return keep(self, data, size);
    if (!self->has_records || size > 0 || self->pending.size > 0)
        flags |= DLN_END_RECORD;
    return push_gathered(self, data, size, flags);
}

static dln_status gather(node *self, const uint8_t *data, size_t size, uint32_t flags)
{
    switch (self->input) {
    case DLN_INPUT_RECORD:
        return gather_record(self, data, size, flags);
    case DLN_INPUT_WHOLE:
        return flags & DLN_END_STREAM ? push_gathered(self, data, size, DLN_END_STREAM)
                                      : keep(self, data, size);
    default:
        return push(self, data, size, flags);
    }
}

dln_status node_feed(node *self, const uint8_t *data, size_t size, uint32_t flags)
{
    stage_stats *caller = switch_clock(self->shared, self->stats);
    self->stats->bytes_in += size;
    const dln_status status =
        gather(self, data, size, self->has_records ? flags : flags & DLN_END_STREAM);
    switch_clock(self->shared, caller);
    return status;
}

void node_init(node *self, context *shared, const stage *running, direction way)
{
    const run_options *options = &shared->options;
    const dln_coder *coder = way == ENCODE ? &running->plugin->encode : &running->plugin->decode;
    *self = (node){.shared = shared,
                   .stage = running,
                   .coder = coder,
                   .input = coder->input,
                   .stats = &self->own_stats};
    self->host = (dln_host){.struct_size = sizeof self->host,
                            .flags = options->raw ? DLN_HOST_RAW : 0,
                            .cpu = options->cpu,
                            .threads = MAX(options->threads, 1),
                            .format_version = running->format_version,
                            .max_output = UINT64_MAX,
                            .old = {no_bytes, 0},
                            .options = running->values,
                            .counters = self->own_stats.counters,
                            .line = stage_can(running, DLN_CAP_LINK) ? options->line : NULL,
                            .emit = emit};
    node_offer_services(&self->host);
}

dln_status node_open(node *self)
{
    stage_stats *caller = switch_clock(self->shared, self->stats);
    const dln_status status =
        self->coder->open ? self->coder->open(&self->host, &self->state) : DLN_OK;
    switch_clock(self->shared, caller);
    self->is_open = status == DLN_OK;
    return node_settle(self, status);
}

void node_close(node *self)
{
    const bool was_open = self->is_open;
    self->is_open = false;
    if (was_open && self->coder->close)
        self->coder->close(&self->host, self->state);
    buffer_free(&self->pending);
}
