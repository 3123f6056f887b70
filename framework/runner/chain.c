/* Lays out the nodes of a run: the stages, the framing between them, and each one's old file. */
#include "runner/chain.h"

#include <stdlib.h>

#include "runner/node.h"
#include "runner/records.h"

/* The old file as a filter's encoder makes it. It is not copied while it equals the original. */
typedef struct old_view {
    dln_bytes original;
    size_t same_size;
    buffer copy;
} old_view;

struct chain {
    context shared;
    old_view views[MAX_STAGES];
    direction way;
    uint64_t taken; /* bytes pushed so far */
    bool has_ended;
    size_t count;
    node nodes[]; /* in the order in which data passes them */
};

static chain *new_chain(size_t node_count, const run_options *options, sink target)
{
    chain *self = calloc(1, sizeof *self + node_count * sizeof(node));
    if (self) {
        self->shared.options = *options;
        self->shared.target = target;
        self->count = node_count;
        memory_init(&self->shared.memory, options->max_memory);
    }
    return self;
}

/* Hands a failure's message to the caller. */
static dln_status report(const chain *self, dln_status status, dln_error *error)
{
    if (status != DLN_OK)
        *error = self->shared.error;
    return status;
}

static dln_status add_to_view(void *target, const uint8_t *data, size_t size, uint32_t flags,
                              dln_error *error)
{
    (void)flags;
    old_view *view = target;
    if (size == 0)
        return DLN_OK;
    if (!view->copy.data) {
        if (data == view->original.data + view->same_size &&
            size <= view->original.size - view->same_size) {
            view->same_size += size;
            return DLN_OK;
        }
        TRY(buffer_append(&view->copy, view->original.data, view->same_size, error));
    }
    return buffer_append(&view->copy, data, size, error);
}

static dln_status filter_old(const stage *filter, run_options options, old_view *view,
                             dln_bytes *old, dln_error *error)
{
    view->original = options.old = *old;
    options.input_name = options.old_name;
    options.stats = NULL;
    options.observer = (observer){0};
    chain *run = NULL;
    TRY(chain_open(filter, 1, ENCODE, &options, (sink){add_to_view, view}, &run, error));
    const dln_status status = chain_push(run, old->data, old->size, DLN_END_STREAM, error);
    chain_close(run);
    *old = view->copy.data ? buffer_bytes(&view->copy) : (dln_bytes){old->data, view->same_size};
    return status;
}

static void give_old(node *to, dln_bytes old)
{
    to->host.flags |= DLN_HOST_HAS_OLD;
    if (old.size > 0)
        to->host.old = old;
}

static dln_status check_old(const stage *user, const run_options *options, dln_error *error)
{
    if (stage_can(user, DLN_CAP_NEEDS_OLD) && !options->has_old)
        return error_set(error, DLN_USAGE, "%s needs the old file: give it with --old", user->name);
    return DLN_OK;
}

/* `placed` holds each stage's node, in the order of encoding. */
static dln_status share_old(chain *self, node *const *placed, size_t count, dln_error *error)
{
    const run_options *options = &self->shared.options;
    const uint32_t uses = DLN_CAP_USES_OLD | DLN_CAP_NEEDS_OLD;
    size_t last_user = 0;
    for (size_t i = 0; i < count; i++) {
        TRY(check_old(placed[i]->stage, options, error));
        if (stage_can(placed[i]->stage, uses))
            last_user = i;
    }
    dln_bytes old = options->old;
    for (size_t i = 0; options->has_old && i < count; i++) {
        if (stage_can(placed[i]->stage, uses | DLN_CAP_FILTERS_OLD))
            give_old(placed[i], old);
        if (stage_can(placed[i]->stage, DLN_CAP_FILTERS_OLD) && i < last_user)
            TRY(filter_old(placed[i]->stage, *options, &self->views[i], &old, error));
    }
    return DLN_OK;
}

/* Sets up the node that is `*position`th in the order of encoding, and moves on. */
static node *place(chain *self, size_t *position, const stage *running, direction way)
{
    const size_t index = way == ENCODE ? *position : self->count - 1 - *position;
    const bool is_last = index + 1 == self->count;
    node *added = &self->nodes[index];
    ++*position;
    node_init(added, &self->shared, running, way);
    added->next = is_last ? NULL : added + 1;
    return added;
}

static void limit_decoders(chain *self)
{
    const uint64_t limit = run_output_limit(&self->shared.options, self->taken);
    for (size_t i = 0; self->way == DECODE && i < self->count; i++)
        self->nodes[i].host.max_output = self->nodes[i].next ? run_inner_limit(limit) : limit;
}

static void lay_out(chain *self, const stage *stages, size_t count, const record_plan *plans,
                    direction way, node **placed)
{
    const bool raw = self->shared.options.raw;
    size_t position = 0;
    for (size_t i = 0; i < count; i++) {
        const record_plan *plan = &plans[i];
        node *added = placed[i] = place(self, &position, &stages[i], way);
        if (way == DECODE) {
            added->has_records = plan->gets_back && !(raw && plan->framing);
        } else {
            added->has_records = plan->is_given;
            if (plan->is_cut && added->input != DLN_INPUT_WHOLE) {
                added->input = DLN_INPUT_RECORD;
                added->cut_size = raw ? 0 : CUT_RECORD_SIZE;
            }
        }
        if (plan->framing && !raw)
            place(self, &position, plan->framing, way)->has_records = way == ENCODE;
    }
}

static void add_stats_row(run_stats *stats, node *measured)
{
    if (!stats || stats->count == COUNT_OF(stats->stages))
        return;
    stage_stats *row = measured->stats = &stats->stages[stats->count++];
    *row = (stage_stats){.plugin = measured->stage->plugin,
                         .is_channel = !stage_can(measured->stage, DLN_CAP_CODEC)};
    memcpy(row->name, measured->stage->name, sizeof row->name);
    measured->host.counters = row->counters;
}

static dln_status start(chain *self, node *const *placed, size_t count, direction way,
                        dln_error *error)
{
    for (size_t i = 0; i < count; i++)
        add_stats_row(self->shared.options.stats, placed[way == ENCODE ? i : count - 1 - i]);
    TRY(share_old(self, placed, count, error));
    for (size_t i = 0; i < self->count; i++)
        TRY(report(self, node_open(&self->nodes[i]), error));
    return DLN_OK;
}

dln_status chain_open(const stage *stages, size_t count, direction way, const run_options *options,
                      sink target, chain **result, dln_error *error)
{
    *result = NULL;
    if (count > MAX_STAGES)
        return error_set(error, DLN_USAGE, "a list has at most %d stages", MAX_STAGES);
    record_plan plans[MAX_STAGES];
    records_plan(stages, count, options->records, plans);
    size_t node_count = count;
    for (size_t i = 0; i < count; i++)
        node_count += plans[i].framing && !options->raw;

    chain *self = new_chain(node_count, options, target);
    if (!self)
        return error_no_memory(error);
    node *placed[MAX_STAGES];
    self->way = way;
    lay_out(self, stages, count, plans, way, placed);
    limit_decoders(self);
    const dln_status status = start(self, placed, count, way, error);
    if (status == DLN_OK)
        *result = self;
    else
        chain_close(self);
    return status;
}

dln_status chain_push(chain *self, const uint8_t *data, size_t size, uint32_t flags,
                      dln_error *error)
{
    TRY(report(self, self->shared.failure, error));
    if (self->has_ended)
        return error_set(error, DLN_USAGE, "data was pushed after the end of the stream");
    self->taken += size;
    limit_decoders(self);
    const dln_status status =
        self->count == 0 ? sink_write(self->shared.target, data, size, flags, error)
                         : report(self, node_feed(&self->nodes[0], data, size, flags), error);
    self->has_ended = status == DLN_OK && (flags & DLN_END_STREAM);
    return status;
}

static dln_status push(void *self, const uint8_t *data, size_t size, uint32_t flags,
                       dln_error *error)
{
    return chain_push(self, data, size, flags, error);
}

sink chain_sink(chain *self)
{
    return (sink){push, self};
}

void chain_close(chain *self)
{
    if (!self)
        return;
    for (size_t i = 0; i < self->count; i++)
        node_close(&self->nodes[i]);
    for (size_t i = 0; i < MAX_STAGES; i++)
        buffer_free(&self->views[i].copy);
    if (self->shared.options.stats)
        self->shared.options.stats->peak_memory += self->shared.memory.peak;
    memory_free_all(&self->shared.memory);
    free(self);
}

/* A chain of one node that is never opened, to lend its host to explain or keygen. */
static chain *lend_host(const stage *borrower, const run_options *options)
{
    chain *self = new_chain(1, options, (sink){0});
    if (self) {
        node_init(self->nodes, &self->shared, borrower, ENCODE);
        if (options->has_old)
            give_old(self->nodes, options->old);
    }
    return self;
}

static dln_status take_back_host(chain *self, dln_status status, dln_error *error)
{
    status = report(self, node_settle(self->nodes, status), error);
    chain_close(self);
    return status;
}

dln_status stage_explain(const stage *self, const run_options *options, dln_bytes data,
                         dln_error *error)
{
    if (!self->plugin->explain)
        return error_set(error, DLN_USAGE, "%s has nothing to explain", self->name);
    chain *lender = lend_host(self, options);
    if (!lender)
        return error_no_memory(error);
    const dln_status status = self->plugin->explain(&lender->nodes->host, data.data, data.size);
    return take_back_host(lender, status, error);
}

dln_status stage_keygen(const stage *self, dln_key_pair *keys, dln_error *error)
{
    if (!self->plugin->keygen)
        return error_set(error, DLN_USAGE, "%s uses no key", self->name);
    const run_options options = run_defaults();
    chain *lender = lend_host(self, &options);
    if (!lender)
        return error_no_memory(error);
    *keys = (dln_key_pair){0};
    return take_back_host(lender, self->plugin->keygen(&lender->nodes->host, keys), error);
}
