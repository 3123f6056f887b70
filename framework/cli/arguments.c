#include "cli/command.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/text.h"

enum { MAX_FLAGS = 32 };

static dln_status report_unknown(const flag *flags, const char *word, dln_error *error)
{
    const char *names[MAX_FLAGS];
    size_t count = 0;
    for (; flags && flags[count].name && count < MAX_FLAGS; count++)
        names[count] = flags[count].name;
    char name[MAX_NAME + 1] = "";
    memcpy(name, word, MIN(strcspn(word, "="), MAX_NAME));
    error_format(error, DLN_USAGE, "unknown flag '%s'", name);
    const char *nearest = nearest_name(name + strspn(name, "-"), names, count);
    return nearest ? error_append(error, "; did you mean '--%s'?", nearest) : DLN_USAGE;
}

/* Matches --name, --name=VALUE, -n and -nVALUE. */
static given_flag match(const flag *flags, const char *word)
{
    for (const flag *each = flags; each && each->name; each++) {
        const size_t length = strlen(each->name);
        if (word[1] == each->letter)
            return (given_flag){each, word[2] ? word + 2 : NULL};
        if (word[1] == '-' && strcspn(word + 2, "=") == length &&
            strncmp(word + 2, each->name, length) == 0)
            return (given_flag){each, word[2 + length] ? word + 3 + length : NULL};
    }
    return (given_flag){0};
}

static dln_status add_flag(arguments *self, given_flag found, dln_error *error)
{
    const flag *kind = found.flag;
    if (kind->value_name && !found.value)
        return error_set(error, DLN_USAGE, "--%s needs a value: %s", kind->name, kind->value_name);
    if (!kind->value_name && found.value)
        return error_set(error, DLN_USAGE, "--%s takes no value", kind->name);
    if (kind->value_name && !kind->repeats && flag_given(self, kind->name))
        return error_set(error, DLN_USAGE, "--%s is given twice", kind->name);
    self->flags[self->flag_count++] = found;
    return DLN_OK;
}

static dln_status check_operands(const arguments *self, const command *wanted, dln_error *error)
{
    if (self->operand_count < wanted->min_operands)
        return error_set(error, DLN_USAGE, "an operand is missing");
    if (self->operand_count > wanted->max_operands)
        return error_set(error, DLN_USAGE, "unexpected operand '%s'",
                         self->operands[wanted->max_operands]);
    return DLN_OK;
}

dln_status arguments_parse(arguments *self, const command *wanted, int count, char *const *words,
                           dln_error *error)
{
    *self = (arguments){.flags = calloc((size_t)count + 1, sizeof *self->flags),
                        .operands = calloc((size_t)count + 1, sizeof *self->operands)};
    if (!self->flags || !self->operands)
        return error_no_memory(error);
    bool reads_flags = true;
    for (int i = 0; i < count; i++) {
        if (!reads_flags || words[i][0] != '-' || words[i][1] == '\0') {
            self->operands[self->operand_count++] = words[i];
        } else if (strcmp(words[i], "--") == 0) {
            reads_flags = false;
        } else {
            given_flag found = match(wanted->flags, words[i]);
            if (!found.flag)
                return report_unknown(wanted->flags, words[i], error);
            if (found.flag->value_name && !found.value && i + 1 < count)
                found.value = words[++i];
            TRY(add_flag(self, found, error));
        }
    }
    return check_operands(self, wanted, error);
}

void arguments_free(arguments *self)
{
    free(self->flags);
    free(self->operands);
}

const char *operand(const arguments *given, size_t index)
{
    return index < given->operand_count ? given->operands[index] : NULL;
}

static const given_flag *find(const arguments *given, const char *name)
{
    for (size_t i = given->flag_count; i-- > 0;)
        if (strcmp(given->flags[i].flag->name, name) == 0)
            return &given->flags[i];
    return NULL;
}

const char *flag_value(const arguments *given, const char *name)
{
    const given_flag *found = find(given, name);
    return found ? found->value : NULL;
}

bool flag_given(const arguments *given, const char *name)
{
    return find(given, name) != NULL;
}

dln_status flag_number(const arguments *given, const char *name, int64_t min, int64_t max,
                       int64_t *value, dln_error *error)
{
    const char *text = flag_value(given, name);
    if (text && (!parse_number(text, value) || *value < min || *value > max))
        return error_set(error, DLN_USAGE,
                         "--%s: '%s' is not a whole number from %" PRId64 " to %" PRId64, name,
                         text, min, max);
    return DLN_OK;
}
