#include <stdio.h>

#include "cli/common.h"
#include "download/flow.h"
#include "pipeline/order.h"
#include "runner/chain.h"

/* Opening a stage is what checks its keys, and how its options combine. */
static dln_status try_opening(const stage *tried, direction way, dln_error *error)
{
    run_options options = run_defaults();
    options.has_old = true;
    chain *opened = NULL;
    TRY(chain_open(tried, 1, way, &options, (sink){0}, &opened, error));
    chain_close(opened);
    return DLN_OK;
}

static dln_status try_list(const stage_list *list, dln_error *error)
{
    for (size_t i = 0; i < list->count; i++) {
        const stage *each = &list->stages[i];
        TRY(try_opening(each, DECODE, error));
        if (try_opening(each, ENCODE, error) == DLN_OK)
            continue;
        if (!stage_can(each, DLN_CAP_AUTHENTICATES))
            return error->status;
        cli_warn(each->name, "with this key the pipeline can decode, but not encode");
    }
    return DLN_OK;
}

static void draw_list(const stage_list *list, direction way)
{
    for (size_t i = 0; i < list->count; i++)
        printf(" -> %s", list->stages[way == ENCODE ? i : list->count - 1 - i].name);
}

static void draw(const dln_pipeline *pipeline)
{
    const char *end = stage_list_can(&pipeline->channel, DLN_CAP_LINK) ? "line" : "encoded file";
    const bool has_channel = pipeline->channel.count > 0;
    printf("encode: new");
    draw_list(&pipeline->codec, ENCODE);
    printf(" -> [download file]");
    draw_list(&pipeline->channel, ENCODE);
    printf("%s%s\ndecode: %s", has_channel ? " -> " : "", has_channel ? end : "",
           has_channel ? end : "");
    draw_list(&pipeline->channel, DECODE);
    printf("%s[download file]", has_channel ? " -> " : "");
    draw_list(&pipeline->codec, DECODE);
    printf(" -> new\n");
}

static void describe(const stage *each)
{
    printf("  %-14s %s\n", each->name, each->plugin->summary);
    if (strcmp(each->name, each->plugin->name) != 0)
        printf("%19splugin = %s\n", "", each->plugin->name);
    for (size_t i = 0; i < each->plugin->option_count; i++)
        if (!stage_is_default(each, i))
            printf("%19s%s = %s\n", "", each->plugin->options[i].name, each->values[i].text);
    if (stage_can(each, DLN_CAP_NEEDS_OLD | DLN_CAP_USES_OLD))
        printf("%19s(%s the old file)\n", "",
               stage_can(each, DLN_CAP_NEEDS_OLD) ? "needs" : "uses");
}

static void describe_list(const char *title, const stage_list *list)
{
    if (list->count > 0)
        printf("\n%s\n", title);
    for (size_t i = 0; i < list->count; i++)
        describe(&list->stages[i]);
}

static void warn(const stage *about, const char *text)
{
    cli_warn(about->name, text);
}

static dln_status check(const dln_pipeline *pipeline, dln_error *error)
{
    draw(pipeline);
    describe_list("Codec stages", &pipeline->codec);
    describe_list("Channel stages", &pipeline->channel);
    order_advise(pipeline, warn);
    TRY(try_list(&pipeline->codec, error));
    return try_list(&pipeline->channel, error);
}

static dln_status run(const arguments *given, dln_error *error)
{
    dln_pipeline pipeline;
    TRY(cli_load_pipeline(given, default_codec_list, &pipeline, error));
    const dln_status status = check(&pipeline, error);
    pipeline_free(&pipeline);
    return status;
}

const command check_command = {
    .usage = "check [PIPELINE]",
    .about = "Loads a pipeline with its keys, draws it, and warns of an order of stages that\n"
             "protects less than it seems to. With no pipeline, it shows that of `diff`.",
    .examples = "downline check -c site.ini\n"
                "downline check --codec zstd --channel packetize,crc,link",
    .flags = (const flag[]){PIPELINE_FLAGS, {0}},
    .run = run,
};
