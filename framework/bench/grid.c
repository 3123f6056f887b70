#include "bench/grid.h"

#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#include "base/text.h"

dln_status text_list_add(text_list *self, dln_error *error, const char *format, ...)
{
    if (self->count == MAX_COMBINATIONS)
        return error_set(error, DLN_USAGE, "there are over %d combinations", MAX_COMBINATIONS);
    char **items = reallocarray(self->items, self->count + 1, sizeof *items);
    if (!items)
        return error_no_memory(error);
    self->items = items;

    va_list values;
    va_start(values, format);
    const int length = vasprintf(&items[self->count], format, values);
    va_end(values);
    if (length < 0)
        return error_no_memory(error);
    self->count++;
    return DLN_OK;
}

bool text_list_has(const text_list *self, const char *text)
{
    for (size_t i = 0; i < self->count; i++)
        if (strcasecmp(self->items[i], text) == 0)
            return true;
    return false;
}

dln_status text_list_include(text_list *self, const char *text, dln_error *error)
{
    return text_list_has(self, text) ? DLN_OK : text_list_add(self, error, "%s", text);
}

void text_list_free(text_list *self)
{
    for (size_t i = 0; i < self->count; i++)
        free(self->items[i]);
    free(self->items);
    *self = (text_list){0};
}

dln_status text_list_split(text_list *self, const char *text, const char *separators,
                           dln_error *error)
{
    char *copy = strdup(text);
    dln_status status = copy ? DLN_OK : error_no_memory(error);
    for (char *rest = copy; rest && status == DLN_OK;) {
        const char *part = trim(strsep(&rest, separators));
        if (*part)
            status = text_list_add(self, error, "%s", part);
    }
    free(copy);
    return status;
}

/* Replaces each list by one for every alternative of the slot. */
static dln_status add_slot(text_list *lists, const char *slot, dln_error *error)
{
    text_list choices = {0};
    text_list longer = {0};
    dln_status status = text_list_split(&choices, slot, "|", error);
    if (status == DLN_OK && choices.count == 0)
        status = error_set(error, DLN_USAGE, "the slot '%s' names no stage", slot);
    for (size_t i = 0; i < lists->count * choices.count && status == DLN_OK; i++) {
        const char *list = lists->items[i / choices.count];
        const char *choice = choices.items[i % choices.count];
        if (strcasecmp(choice, "none") == 0)
            choice = "";
        status = text_list_add(&longer, error, "%s%s%s", list, *list && *choice ? "," : "", choice);
    }
    text_list_free(&choices);
    text_list_free(lists);
    *lists = longer;
    return status;
}

dln_status grid_expand(text_list *lists, const char *slots, dln_error *error)
{
    text_list parts = {0};
    text_list expanded = {0};
    dln_status status = text_list_split(&parts, slots, ",", error);
    if (status == DLN_OK)
        status = text_list_add(&expanded, error, "%s", "");
    for (size_t i = 0; i < parts.count && status == DLN_OK; i++)
        status = add_slot(&expanded, parts.items[i], error);
    for (size_t i = 0; i < expanded.count && status == DLN_OK; i++)
        status = text_list_include(lists, expanded.items[i], error);
    text_list_free(&parts);
    text_list_free(&expanded);
    return status;
}
