#include "bench/plan.h"

#include <stdlib.h>
#include <strings.h>

#include "base/buffer.h"
#include "download/flow.h"

enum { CODEC, CHANNEL, LISTS };
static const char *const list_keys[LISTS] = {"codec", "channel"};

/* An option whose values the labels show: one from --set, or several from the grid. */
typedef struct axis {
    char *stage, *key;
    text_list values;
    const setting *source;
    bool applies; /* to the stages in hand */
    size_t chosen;
} axis;

/* One INI file, or none, on its way to becoming candidates. */
typedef struct expansion {
    plan *result;
    text_list *wanted, *seen; /* the stages that have settings, and those of them that run */
    const char *title;        /* what tells it from the other files; may be empty */
    config settings;
    size_t file_settings; /* those after them come from --set */
    bool discovered;

    text_list lists[LISTS];
    bool replaces_lists;
    axis *axes;
    size_t axis_count;

    const char *list[LISTS]; /* the pair in hand */
    text_list stages[LISTS];
} expansion;

static bool is_stage_section(const char *section)
{
    return strcmp(section, "pipeline") != 0 && strcmp(section, "bench") != 0;
}

/* Neither a section's header nor a list of stages. */
static bool is_option(const setting *s)
{
    return s->key && strcmp(s->key, list_keys[CODEC]) != 0 &&
           strcmp(s->key, list_keys[CHANNEL]) != 0;
}

/* A list may give a stage by its plugin's file, as "./mine.so". */
static bool names_stage(const char *item, const char *name)
{
    const char *file = basename(item);
    const size_t length = strlen(name);
    return strncasecmp(file, name, length) == 0 &&
           (file[length] == '\0' || strcmp(file + length, ".so") == 0);
}

static bool has_stage(const expansion *self, const char *name)
{
    for (size_t list = 0; list < LISTS; list++)
        for (size_t i = 0; i < self->stages[list].count; i++)
            if (names_stage(self->stages[list].items[i], name))
                return true;
    return false;
}

/* One candidate */

static dln_status append_text(buffer *text, const char *first, const char *second, dln_error *error)
{
    TRY(buffer_append(text, first, strlen(first), error));
    return buffer_append(text, second, strlen(second), error);
}

static dln_status describe_options(const expansion *self, const char *name, buffer *text,
                                   dln_error *error)
{
    bool any = false;
    for (const axis *a = self->axes; a < self->axes + self->axis_count; a++) {
        if (!names_stage(name, a->stage))
            continue;
        TRY(append_text(text, any ? " " : "(", a->key, error));
        TRY(append_text(text, "=", a->values.items[a->chosen], error));
        any = true;
    }
    return append_text(text, any ? ")" : "", "", error);
}

static dln_status describe(const expansion *self, bool with_options, buffer *text, dln_error *error)
{
    TRY(append_text(text, self->title, *self->title ? ": " : "", error));
    const size_t start = text->size;
    for (size_t list = 0; list < LISTS; list++) {
        const text_list *stages = &self->stages[list];
        for (size_t i = 0; i < stages->count; i++) {
            const char *separator = i > 0 ? "," : " / ";
            TRY(append_text(text, text->size > start ? separator : "", stages->items[i], error));
            if (with_options)
                TRY(describe_options(self, stages->items[i], text, error));
        }
    }
    TRY(append_text(text, text->size > start ? "" : "none", "", error));
    return buffer_append(text, "", 1, error);
}

static dln_status make_label(const expansion *self, bool with_options, char **label,
                             dln_error *error)
{
    buffer text = {0};
    const dln_status status = describe(self, with_options, &text, error);
    *label = (char *)text.data;
    return status;
}

static dln_status make_settings(const expansion *self, config *result, dln_error *error)
{
    static const char *const origins[LISTS] = {"the codec list", "the channel list"};
    for (size_t list = 0; list < LISTS; list++)
        if (*self->list[list])
            TRY(config_set(result, "pipeline", list_keys[list], self->list[list], origins[list],
                           error));
    for (size_t i = 0; i < self->file_settings; i++) {
        const setting *s = &self->settings.settings[i];
        /* A stray section stays if the lists are the file's own, for the loader to refuse. */
        const bool is_list = strcmp(s->section, "pipeline") == 0 && !is_option(s);
        const bool is_idle =
            is_stage_section(s->section) && self->replaces_lists && !has_stage(self, s->section);
        if (!is_list && !is_idle && strcmp(s->section, "bench") != 0)
            TRY(config_add(result, s, error));
    }
    for (const axis *a = self->axes; a < self->axes + self->axis_count; a++) {
        const setting chosen = {a->stage, a->key, a->values.items[a->chosen], a->source->origin,
                                a->source->folder};
        if (a->applies)
            TRY(config_add(result, &chosen, error));
    }
    return DLN_OK;
}

static dln_status add_candidate(const expansion *self, dln_error *error)
{
    plan *result = self->result;
    if (result->count == MAX_COMBINATIONS)
        return error_set(error, DLN_USAGE, "there are over %d combinations", MAX_COMBINATIONS);
    candidate *added = &result->candidates[result->count++];
    added->discovered = self->discovered;
    TRY(make_label(self, true, &added->label, error));
    TRY(make_label(self, false, &added->family, error));
    return make_settings(self, &added->settings, error);
}

/* Every candidate of a file */

/* Counts through the values like an odometer. Returns false once it is back at the start. */
static bool choose_next_values(expansion *self)
{
    for (size_t i = self->axis_count; i-- > 0;) {
        axis *a = &self->axes[i];
        if (a->applies && ++a->chosen < a->values.count)
            return true;
        a->chosen = 0;
    }
    return false;
}

static dln_status add_lists(expansion *self, const char *codec, const char *channel,
                            dln_error *error)
{
    self->list[CODEC] = codec;
    self->list[CHANNEL] = channel;
    for (size_t list = 0; list < LISTS; list++) {
        text_list_free(&self->stages[list]);
        TRY(text_list_split(&self->stages[list], self->list[list], ",", error));
    }
    for (axis *a = self->axes; a < self->axes + self->axis_count; a++)
        a->applies = has_stage(self, a->stage);
    for (size_t i = 0; i < self->wanted->count; i++)
        if (has_stage(self, self->wanted->items[i]))
            TRY(text_list_include(self->seen, self->wanted->items[i], error));
    do
        TRY(add_candidate(self, error));
    while (choose_next_values(self));
    return DLN_OK;
}

static dln_status discover_codecs(text_list *lists, bool has_old, dln_error *error)
{
    plugin_names installed = {0};
    dln_status status = plugin_names_find(&installed, error);
    for (size_t i = 0; i < installed.count && status == DLN_OK; i++)
        status = text_list_add(lists, error, "%s", installed.names[i]);
    plugin_names_free(&installed);
    return status == DLN_OK && has_old ? grid_expand(lists, default_codec_list, error) : status;
}

/* Flags come before the grid, and the grid before [pipeline]. */
static dln_status find_lists(expansion *self, size_t list, const text_list *flags, dln_error *error)
{
    const setting *grid = config_find(&self->settings, "bench", list_keys[list]);
    const setting *fixed = config_find(&self->settings, "pipeline", list_keys[list]);
    self->replaces_lists |= flags->count > 0 || grid;
    for (size_t i = 0; i < flags->count; i++)
        TRY(grid_expand(&self->lists[list], flags->items[i], error));
    if (flags->count == 0 && (grid || fixed))
        TRY(grid_expand(&self->lists[list], (grid ? grid : fixed)->value, error));
    return DLN_OK;
}

static bool is_axis(const axis *a, const char *stage_name, size_t length, const char *key)
{
    return strncmp(a->stage, stage_name, length) == 0 && a->stage[length] == '\0' &&
           strcmp(a->key, key) == 0;
}

/* The axis of that option, emptied if an earlier setting made it. NULL if memory is short. */
static axis *fresh_axis(expansion *self, const char *stage_name, size_t length, const char *key)
{
    size_t i = 0;
    while (i < self->axis_count && !is_axis(&self->axes[i], stage_name, length, key))
        i++;
    axis *a = &self->axes[i];
    if (i == self->axis_count) {
        *a = (axis){.stage = strndup(stage_name, length), .key = strdup(key)};
        self->axis_count++;
    }
    text_list_free(&a->values);
    return a->stage && a->key ? a : NULL;
}

static dln_status add_axis(expansion *self, const setting *s, dln_error *error)
{
    const bool in_grid = strcmp(s->section, "bench") == 0;
    const char *dot = strchr(s->key, '.');
    if (in_grid && !dot)
        return error_set(error, DLN_USAGE,
                         "%s: [bench] takes codec, channel or STAGE.KEY, not '%s'", s->origin,
                         s->key);
    axis *a = in_grid ? fresh_axis(self, s->key, (size_t)(dot - s->key), dot + 1)
                      : fresh_axis(self, s->section, strlen(s->section), s->key);
    if (!a)
        return error_no_memory(error);
    a->source = s;
    if (!in_grid)
        return text_list_add(&a->values, error, "%s", s->value);
    TRY(text_list_split(&a->values, s->value, "|,", error));
    if (a->values.count == 0)
        return error_set(error, DLN_USAGE, "%s: %s has no values", s->origin, s->key);
    return DLN_OK;
}

static dln_status find_axes(expansion *self, dln_error *error)
{
    self->axes = calloc(self->settings.count + 1, sizeof *self->axes);
    if (!self->axes)
        return error_no_memory(error);
    for (size_t i = 0; i < self->settings.count; i++) {
        const setting *s = &self->settings.settings[i];
        const bool is_grid_option = strcmp(s->section, "bench") == 0 && is_option(s);
        if (is_grid_option || (i >= self->file_settings && is_stage_section(s->section)))
            TRY(add_axis(self, s, error));
    }
    return DLN_OK;
}

/* As config_assign, but a key of [bench] has a dot of its own. */
static dln_status assign(config *settings, const char *assignment, dln_error *error)
{
    static const char prefix[] = "bench.";
    const char *equals = strchr(assignment, '=');
    if (!equals || strncasecmp(assignment, prefix, strlen(prefix)) != 0)
        return config_assign(settings, assignment, error);
    const char *start = assignment + strlen(prefix);
    char *key = strndup(start, (size_t)(equals - start));
    const dln_status status =
        key ? config_set(settings, "bench", trim(key), equals + 1, "--set", error)
            : error_no_memory(error);
    free(key);
    return status;
}

static dln_status read_settings(expansion *self, const char *path, const plan_request *request,
                                dln_error *error)
{
    if (path)
        TRY(config_read_file(&self->settings, path, error));
    self->file_settings = self->settings.count;
    for (size_t i = 0; i < request->assignments.count; i++)
        TRY(assign(&self->settings, request->assignments.items[i], error));
    if (path && (request->ini_paths.count > 1 || !config_find(&self->settings, "bench", NULL)))
        self->title = path;
    return DLN_OK;
}

/* Settings for a stage that never runs are a slip, unless flags replace the file's lists. */
static dln_status note_wanted(const expansion *self, const plan_request *request, dln_error *error)
{
    const bool keeps_lists = request->codec_lists.count + request->channel_lists.count == 0;
    for (const axis *a = self->axes; a < self->axes + self->axis_count; a++)
        if (keeps_lists || a->source >= self->settings.settings + self->file_settings)
            TRY(text_list_include(self->wanted, a->stage, error));
    if (keeps_lists && config_find(&self->settings, "bench", NULL))
        for (size_t i = 0; i < self->file_settings; i++)
            if (is_stage_section(self->settings.settings[i].section))
                TRY(text_list_include(self->wanted, self->settings.settings[i].section, error));
    return DLN_OK;
}

static dln_status expand(expansion *self, const plan_request *request, dln_error *error)
{
    text_list *codecs = &self->lists[CODEC];
    text_list *channels = &self->lists[CHANNEL];
    TRY(find_axes(self, error));
    TRY(note_wanted(self, request, error));
    TRY(find_lists(self, CODEC, &request->codec_lists, error));
    TRY(find_lists(self, CHANNEL, &request->channel_lists, error));
    if (codecs->count + channels->count == 0 && !config_find(&self->settings, "pipeline", NULL)) {
        self->discovered = self->replaces_lists = true;
        TRY(discover_codecs(codecs, request->has_old, error));
    }
    for (size_t list = 0; list < LISTS; list++)
        if (self->lists[list].count == 0)
            TRY(grid_expand(&self->lists[list], "none", error));
    for (size_t i = 0; i < codecs->count * channels->count; i++)
        TRY(add_lists(self, codecs->items[i / channels->count],
                      channels->items[i % channels->count], error));
    return DLN_OK;
}

static void expansion_free(expansion *self)
{
    for (size_t list = 0; list < LISTS; list++) {
        text_list_free(&self->lists[list]);
        text_list_free(&self->stages[list]);
    }
    for (size_t i = 0; i < self->axis_count; i++) {
        free(self->axes[i].stage);
        free(self->axes[i].key);
        text_list_free(&self->axes[i].values);
    }
    free(self->axes);
    config_free(&self->settings);
}

dln_status plan_make(plan *self, const plan_request *request, dln_error *error)
{
    self->candidates = calloc(MAX_COMBINATIONS, sizeof *self->candidates);
    dln_status status = self->candidates ? DLN_OK : error_no_memory(error);
    const text_list *paths = &request->ini_paths;
    text_list wanted = {0};
    text_list seen = {0};
    for (size_t i = 0; i < MAX(paths->count, 1) && status == DLN_OK; i++) {
        expansion file = {.result = self, .wanted = &wanted, .seen = &seen, .title = ""};
        status = read_settings(&file, paths->count > 0 ? paths->items[i] : NULL, request, error);
        if (status == DLN_OK)
            status = expand(&file, request, error);
        expansion_free(&file);
    }
    for (size_t i = 0; i < wanted.count && status == DLN_OK; i++)
        if (!text_list_has(&seen, wanted.items[i]))
            status =
                error_set(error, DLN_USAGE, "there are settings for '%s', which no pipeline has",
                          wanted.items[i]);
    text_list_free(&wanted);
    text_list_free(&seen);
    return status;
}

void plan_free(plan *self)
{
    for (size_t i = 0; i < self->count; i++) {
        free(self->candidates[i].label);
        free(self->candidates[i].family);
        config_free(&self->candidates[i].settings);
    }
    free(self->candidates);
    *self = (plan){0};
}

void plan_request_free(plan_request *self)
{
    text_list_free(&self->ini_paths);
    text_list_free(&self->codec_lists);
    text_list_free(&self->channel_lists);
    text_list_free(&self->assignments);
}
