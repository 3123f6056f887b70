#include <stdlib.h>
#include <strings.h>

#include "bench/report/escape.h"
#include "bench/report/report.h"
#include "io/output.h"

/* Text that is put together in memory, so that one check covers every write. */
typedef struct draft {
    FILE *out;
    char *text;
    size_t size;
} draft;

static dln_status draft_open(draft *self, dln_error *error)
{
    self->out = open_memstream(&self->text, &self->size);
    return self->out ? DLN_OK : error_no_memory(error);
}

static dln_status draft_close(draft *self, dln_error *error)
{
    const bool failed = ferror(self->out);
    return fclose(self->out) != 0 || failed ? error_no_memory(error) : DLN_OK;
}

static dln_bytes draft_bytes(const draft *self)
{
    return (dln_bytes){(const uint8_t *)self->text, self->size};
}

dln_status report_save(report_writer *writer, const results *all, const char *path,
                       dln_error *error)
{
    draft report = {0};
    TRY(draft_open(&report, error));
    writer(report.out, all);
    dln_status status = draft_close(&report, error);
    if (status == DLN_OK)
        status = output_save(path, OUTPUT_USUAL_MODE, draft_bytes(&report), error);
    free(report.text);
    return status;
}

static bool is_path(const stage *owner, const setting *s)
{
    const dln_option *option = stage_option(owner, s->key);
    if (option)
        return option->type == DLN_OPTION_FILE || option->type == DLN_OPTION_KEY;
    return strcmp(s->key, "plugin") == 0 && strchr(s->value, '/');
}

static void put_setting(FILE *out, const stage *owner, const setting *s, bool *opened)
{
    if (!*opened)
        put(out, "\n[%s]\n", owner->name);
    *opened = true;
    char *path = is_path(owner, s) ? setting_path(s) : NULL;
    char *absolute = path ? realpath(path, NULL) : NULL;
    put(out, "%s = %s\n", s->key, absolute ? absolute : s->value);
    free(absolute);
    free(path);
}

/* `item` is what stands for the stage in its list: its name, or its plugin's file. */
static void write_section(FILE *out, const config *settings, const stage *owner, char *item)
{
    bool opened = false;
    if (strcasecmp(item, owner->name) != 0)
        put_setting(out, owner, &(setting){.key = "plugin", .value = item, .folder = ""}, &opened);
    for (size_t i = 0; i < settings->count; i++) {
        const setting *s = &settings->settings[i];
        if (s->key && config_find(settings, owner->name, s->key) == s)
            put_setting(out, owner, s, &opened);
    }
}

static dln_status write_sections(FILE *out, const config *settings, const char *key,
                                 const stage_list *list, dln_error *error)
{
    const setting *given = config_find(settings, "pipeline", key);
    text_list items = {0};
    const dln_status status = given ? text_list_split(&items, given->value, ",", error) : DLN_OK;
    for (size_t i = 0; i < MIN(items.count, list->count); i++)
        write_section(out, settings, &list->stages[i], items.items[i]);
    text_list_free(&items);
    return status;
}

static dln_status write_pipeline(FILE *out, const results *all, const dln_pipeline *pipeline,
                                 dln_error *error)
{
    static const char *const keys[] = {"codec", "channel"};
    const stage_list *const lists[] = {&pipeline->codec, &pipeline->channel};
    put(out, "; Chosen by `downline bench%s`: %s.\n\n[pipeline]\n",
        all->options.run.raw ? " --raw" : "", all->verdict);
    for (size_t list = 0; list < COUNT_OF(lists); list++) {
        if (list > 0 && lists[list]->count == 0)
            continue;
        put(out, "%s =", keys[list]);
        for (size_t i = 0; i < lists[list]->count; i++)
            put(out, "%s %s", i > 0 ? "," : "", lists[list]->stages[i].name);
        put(out, "\n");
    }
    for (size_t list = 0; list < COUNT_OF(lists); list++)
        TRY(write_sections(out, &all->winner->settings, keys[list], lists[list], error));
    return DLN_OK;
}

static dln_status draft_pipeline(draft *ini, const results *all, const dln_pipeline *pipeline,
                                 dln_error *error)
{
    TRY(draft_open(ini, error));
    const dln_status written = write_pipeline(ini->out, all, pipeline, error);
    TRY(draft_close(ini, error));
    return written;
}

/* Not every value or path can stand in an INI file. */
static dln_status check_loads(dln_bytes text, const char *path, dln_error *error)
{
    config settings = {0};
    dln_pipeline pipeline = {0};
    dln_status status = config_read_text(&settings, text, path, error);
    if (status == DLN_OK)
        status = pipeline_load(&pipeline, &settings, error);
    pipeline_free(&pipeline);
    config_free(&settings);
    return status == DLN_OK ? DLN_OK : error_prefix(error, "the winner cannot be saved");
}

dln_status report_save_winner(const results *all, const char *path, dln_error *error)
{
    /* Its plugins have shown that they are safe to load here. */
    dln_pipeline pipeline = {0};
    TRY(pipeline_load(&pipeline, &all->winner->settings, error));
    draft ini = {0};
    dln_status status = draft_pipeline(&ini, all, &pipeline, error);
    if (status == DLN_OK)
        status = check_loads(draft_bytes(&ini), path, error);
    if (status == DLN_OK)
        status = output_save(path, OUTPUT_USUAL_MODE, draft_bytes(&ini), error);
    free(ini.text);
    pipeline_free(&pipeline);
    return status;
}
