#include "pipeline/stage.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#include "config/key_file.h"
#include "io/input.h"

void value_free(dln_value *value)
{
    if (value->bytes.data)
        explicit_bzero((void *)value->bytes.data, value->bytes.size);
    free((void *)value->bytes.data);
    free((void *)value->text);
    *value = (dln_value){0};
}

static dln_status set_text(dln_value *value, const char *text, dln_error *error)
{
    value->text = strdup(text);
    return value->text ? DLN_OK : error_no_memory(error);
}

static dln_status set_bytes(dln_value *value, const char *text, dln_bytes bytes, dln_error *error)
{
    buffer copy = {0};
    TRY(buffer_append(&copy, bytes.data, bytes.size, error));
    value->bytes = buffer_bytes(&copy);
    return set_text(value, text, error);
}

static dln_status read_number(const dln_option *option, const char *word, dln_value *value,
                              dln_error *error)
{
    if (!parse_number(word, &value->number) || value->number < option->min ||
        value->number > option->max)
        return error_set(error, DLN_USAGE,
                         "'%s' is not a whole number from %" PRId64 " to %" PRId64, word,
                         option->min, option->max);
    char text[24];
    snprintf(text, sizeof text, "%" PRId64, value->number);
    return set_text(value, text, error);
}

static dln_status read_bool(const char *word, dln_value *value, dln_error *error)
{
    static const char *const words[] = {"yes", "no", "on", "off", "true", "false"};
    bool is_on = false;
    if (!parse_bool(word, &is_on)) {
        error_format(error, DLN_USAGE, "unknown value '%s'", word);
        return error_suggest(error, word, "values", words, COUNT_OF(words));
    }
    value->number = is_on;
    return set_text(value, is_on ? "yes" : "no", error);
}

static dln_status read_choice(const dln_option *option, const char *word, dln_value *value,
                              dln_error *error)
{
    size_t index = 0;
    while (option->choices[index] && strcasecmp(word, option->choices[index]) != 0)
        index++;
    if (!option->choices[index]) {
        error_format(error, DLN_USAGE, "unknown value '%s'", word);
        return error_suggest(error, word, "values", option->choices, index);
    }
    value->number = (int64_t)index;
    return set_text(value, option->choices[index], error);
}

/* A number or a keyword, whose text is then spelled one way, as a download file records it. */
static dln_status read_word(const dln_option *option, const char *text, dln_value *value,
                            dln_error *error)
{
    /* No such value holds ';' or '#', or ends in a comma, so there is no doubt what they mean. */
    char copy[2 * MAX_NAME];
    snprintf(copy, sizeof copy, "%.*s", (int)strcspn(text, ";#"), text);
    if (has_ending(trim(copy), ","))
        *strrchr(copy, ',') = '\0';
    const char *word = trim(copy);
    if (option->type == DLN_OPTION_INT)
        return read_number(option, word, value, error);
    return option->type == DLN_OPTION_BOOL ? read_bool(word, value, error)
                                           : read_choice(option, word, value, error);
}

static dln_status read_key(const char *path, dln_value *value, dln_error *error)
{
    key found;
    dln_status status = key_file_read(path, &found, error);
    if (status == DLN_OK)
        status = set_bytes(value, path, (dln_bytes){found.data, found.size}, error);
    explicit_bzero(&found, sizeof found);
    return status;
}

static dln_status read_file(const char *path, dln_value *value, dln_error *error)
{
    input file;
    dln_status status = input_open_whole(&file, path, error);
    if (status == DLN_OK)
        status = set_bytes(value, path, file.bytes, error);
    else
        status = error->status = DLN_USAGE;
    input_close(&file);
    return status;
}

static dln_status read_value(const dln_option *option, const char *text, dln_value *value,
                             dln_error *error)
{
    switch (option->type) {
    case DLN_OPTION_TEXT:
        return set_text(value, text, error);
    case DLN_OPTION_FILE:
        return read_file(text, value, error);
    case DLN_OPTION_KEY:
        return read_key(text, value, error);
    default:
        return read_word(option, text, value, error);
    }
}

const dln_option *stage_option(const stage *self, const char *name)
{
    for (size_t i = 0; i < self->plugin->option_count; i++)
        if (strcasecmp(name, self->plugin->options[i].name) == 0)
            return &self->plugin->options[i];
    return NULL;
}

static dln_status find_value(stage *self, const char *name, size_t *index, dln_error *error)
{
    const dln_option *option = stage_option(self, name);
    if (option) {
        *index = (size_t)(option - self->plugin->options);
        value_free(&self->values[*index]);
        return DLN_OK;
    }
    const char *names[MAX_OPTIONS + 1];
    size_t count = 0;
    for (; count < self->plugin->option_count; count++)
        names[count] = self->plugin->options[count].name;
    names[count++] = "plugin";
    error_format(error, DLN_USAGE, "%s: unknown key '%s'", self->name, name);
    error_suggest(error, name, "keys", names, count);
    return DLN_USAGE;
}

dln_status stage_set(stage *self, const char *option, const char *text, dln_error *error)
{
    size_t index = 0;
    TRY(find_value(self, option, &index, error));
    if (read_value(&self->plugin->options[index], text, &self->values[index], error) != DLN_OK)
        return error_prefix(error, "%s.%s", self->name, option);
    return DLN_OK;
}

dln_status stage_set_bytes(stage *self, const char *option, dln_bytes bytes, dln_error *error)
{
    size_t index = 0;
    TRY(find_value(self, option, &index, error));
    return set_bytes(&self->values[index], option, bytes, error);
}

dln_status stage_init(stage *self, const char *name, const dln_plugin *plugin, dln_error *error)
{
    *self = (stage){.plugin = plugin, .format_version = plugin->format_version};
    snprintf(self->name, sizeof self->name, "%s", name);
    self->values = calloc(plugin->option_count + 1, sizeof *self->values);
    if (!self->values)
        return error_no_memory(error);
    for (size_t i = 0; i < plugin->option_count; i++)
        if (plugin->options[i].default_value)
            TRY(stage_set(self, plugin->options[i].name, plugin->options[i].default_value, error));
    return DLN_OK;
}

bool stage_is_default(const stage *self, size_t index)
{
    const dln_option *option = &self->plugin->options[index];
    const char *text = self->values[index].text;
    if (!option->default_value || !text)
        return !text;
    dln_value usual = {0};
    dln_error ignored;
    const bool is_same = read_value(option, option->default_value, &usual, &ignored) == DLN_OK &&
                         usual.text && strcmp(text, usual.text) == 0;
    value_free(&usual);
    return is_same;
}

void stage_free(stage *self)
{
    for (size_t i = 0; self->values && i < self->plugin->option_count; i++)
        value_free(&self->values[i]);
    free(self->values);
    *self = (stage){0};
}

bool stage_list_can(const stage_list *self, uint32_t capabilities)
{
    for (size_t i = 0; i < self->count; i++)
        if (stage_can(&self->stages[i], capabilities))
            return true;
    return false;
}

void stage_list_free(stage_list *self)
{
    while (self->count > 0)
        stage_free(&self->stages[--self->count]);
}
