#include "support/support.h"

#include <stdio.h>

#include "runner/chain.h"

static dln_status read_settings(const trial *how, const char *first, config *settings,
                                dln_error *error)
{
    char text[1024];
    snprintf(text, sizeof text, "%s", how->settings ? how->settings : "");
    char *rest = NULL;
    for (char *word = strtok_r(text, " ", &rest); word; word = strtok_r(NULL, " ", &rest)) {
        const bool names_stage = strcspn(word, ".") < strcspn(word, "=");
        char assignment[sizeof text + MAX_NAME];
        snprintf(assignment, sizeof assignment, "%s%s%s", names_stage ? "" : first,
                 names_stage ? "" : ".", word);
        TRY(config_assign(settings, assignment, error));
    }
    return DLN_OK;
}

static dln_status give_key(stage *target, dln_bytes secret, dln_error *error)
{
    for (size_t i = 0; secret.data && i < target->plugin->option_count; i++)
        if (target->plugin->options[i].type == DLN_OPTION_KEY && !target->values[i].text)
            TRY(stage_set_bytes(target, target->plugin->options[i].name, secret, error));
    return DLN_OK;
}

static dln_status load_stages(const trial *how, stage_list *list, config *settings,
                              dln_error *error)
{
    char text[512];
    snprintf(text, sizeof text, "%s", how->stages);
    char *rest = text;
    for (const char *name = next_item(&rest); name; name = next_item(&rest)) {
        if (list->count == 0)
            TRY(read_settings(how, name, settings, error));
        stage *added = &list->stages[list->count++];
        TRY(pipeline_load_stage(added, name, settings, error));
        TRY(give_key(added, how->key, error));
    }
    return DLN_OK;
}

static void collect_text(void *output, const char *text)
{
    dln_error error;
    assert_int_equal(buffer_append(output, text, strlen(text), &error), DLN_OK);
}

static run_options options_of(const trial *how, outcome *result)
{
    run_options options = run_defaults();
    options.old = how->old;
    options.has_old = how->old.data != NULL;
    options.raw = how->raw;
    options.cpu &= ~how->cpu_off;
    options.threads = how->threads ? how->threads : options.threads;
    options.max_output = how->max_output ? how->max_output : 256 << 20;
    options.stats = &result->stats;
    options.observer = (observer){.print = collect_text, .context = &result->output};
    return options;
}

typedef enum task { TASK_ENCODE, TASK_DECODE, TASK_EXPLAIN } task;

static dln_status run_stages(const trial *how, const stage_list *list, task job, dln_bytes data,
                             outcome *result)
{
    const run_options options = options_of(how, result);
    if (job == TASK_EXPLAIN)
        return stage_explain(list->stages, &options, data, &result->error);
    chain *running = NULL;
    TRY(chain_open(list->stages, list->count, job == TASK_ENCODE ? ENCODE : DECODE, &options,
                   buffer_sink(&result->output), &running, &result->error));
    const dln_status status =
        push_in_pieces(chain_sink(running), data, how->chunk, how->seed, &result->error);
    chain_close(running);
    return status;
}

static outcome run(const trial *how, task job, dln_bytes data)
{
    outcome result = {0};
    stage_list list = {0};
    config settings = {0};
    result.status = load_stages(how, &list, &settings, &result.error);
    if (result.status == DLN_OK)
        result.status = run_stages(how, &list, job, data, &result);
    stage_list_free(&list);
    config_free(&settings);

    dln_error error;
    assert_int_equal(buffer_append(&result.output, "", 1, &error), DLN_OK);
    result.output.size--;
    return result;
}

outcome trial_encode(const trial *how, dln_bytes data)
{
    return run(how, TASK_ENCODE, data);
}

outcome trial_decode(const trial *how, dln_bytes data)
{
    return run(how, TASK_DECODE, data);
}

outcome trial_explain(const trial *how, dln_bytes data)
{
    return run(how, TASK_EXPLAIN, data);
}

void outcome_free(outcome *self)
{
    buffer_free(&self->output);
}
