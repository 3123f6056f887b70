#include "conformance/subject.h"

#include "download/flow.h"
#include "runner/chain.h"
#include "support/pieces.h"
#include "support/random.h"

static dln_status give_fresh_keys(stage *user, dln_error *error)
{
    for (size_t i = 0; user->plugin->keygen && i < user->plugin->option_count; i++) {
        const dln_option *option = &user->plugin->options[i];
        dln_key_pair keys;
        if (option->type != DLN_OPTION_KEY || user->values[i].text)
            continue;
        TRY(stage_keygen(user, &keys, error));
        TRY(stage_set_bytes(user, option->name, (dln_bytes){keys.secret_key, keys.secret_size},
                            error));
    }
    return DLN_OK;
}

dln_status subject_load(subject *self, const char *name, const config *settings, dln_error *error)
{
    stage loaded;
    TRY(pipeline_load_stage(&loaded, name, settings, error));
    stage_list *list =
        stage_can(&loaded, DLN_CAP_CODEC) ? &self->pipeline.codec : &self->pipeline.channel;
    list->stages[list->count++] = loaded;
    self->stage = list->stages;
    return give_fresh_keys(self->stage, error);
}

result subject_run(const subject *self, direction way, manner how, sample input)
{
    run_options options = run_defaults();
    options.old = input.old;
    options.has_old = input.old.data != NULL;
    options.raw = how.raw;
    options.cpu = how.plain ? 0 : options.cpu;
    options.threads = how.plain ? 1 : 3;
    options.max_output = how.max_output ? how.max_output : 4 << 20;
    options.max_memory = how.max_memory ? how.max_memory : options.max_memory;

    result got = {0};
    chain *alone = NULL;
    flow *whole = NULL;
    const sink target = buffer_sink(&got.output);
    got.status =
        how.bare ? chain_open(self->stage, 1, way, &options, target, &alone, &got.error)
                 : flow_open(&self->pipeline, FLOW_ALL, way, &options, target, &whole, &got.error);
    if (got.status == DLN_OK)
        got.status = push_in_pieces(how.bare ? chain_sink(alone) : flow_sink(whole), input.data,
                                    how.chunk, how.seed, &got.error);
    chain_close(alone);
    flow_close(whole);
    return got;
}

buffer subject_must_run(const subject *self, direction way, manner how, sample input)
{
    const result got = subject_run(self, way, how, input);
    if (got.status != DLN_OK)
        fail_msg("%s %zu bytes in pieces of %zu: %s", way == ENCODE ? "encoding" : "decoding",
                 input.data.size, how.chunk, got.error.message);
    return got.output;
}

bool are_same(dln_bytes a, dln_bytes b)
{
    return a.size == b.size && (a.size == 0 || memcmp(a.data, b.data, a.size) == 0);
}

void assert_same(dln_bytes got, dln_bytes expected, const char *what)
{
    if (!are_same(got, expected))
        fail_msg("%s: the %zu bytes differ from the %zu expected", what, got.size, expected.size);
}

made_sample sample_make(const subject *self, size_t size)
{
    made_sample made = {.data = random_text(size, size)};
    rng source = {size};
    rng_fill(&source, made.data.data + size / 2, size / 8);
    memset(made.data.data + size / 4, 0, size / 8);
    made.view.data = buffer_bytes(&made.data);
    if (stage_can(self->stage, DLN_CAP_USES_OLD | DLN_CAP_NEEDS_OLD)) {
        /* The same words, but shifted, and without the noise and the zeros. */
        const size_t shift = size / 50;
        made.old = random_text(size, size);
        made.view.old = (dln_bytes){made.old.data + shift, size - shift};
    }
    return made;
}

void sample_free(made_sample *self)
{
    buffer_free(&self->old);
    buffer_free(&self->data);
}
