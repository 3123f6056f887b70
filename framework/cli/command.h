/* A command describes itself; parsing, checking and --help derive from that.
 * Each has a file cmd_NAME.c and a line in commands.def. */
#ifndef CLI_COMMAND_H
#define CLI_COMMAND_H

#include "base/error.h"

typedef struct flag {
    const char *name;       /* without "--" */
    char letter;            /* or 0 */
    const char *value_name; /* NULL if it takes no value */
    const char *help;
    bool repeats;
} flag;

typedef struct given_flag {
    const flag *flag;
    const char *value;
} given_flag;

typedef struct arguments {
    given_flag *flags; /* in the order given */
    size_t flag_count;
    const char **operands;
    size_t operand_count;
} arguments;

typedef struct command {
    const char *usage;    /* what follows "downline "; one line for each form */
    const char *about;    /* lines of at most 80 columns, the last without '\n' */
    const char *examples; /* likewise */
    const flag *flags;    /* ends with a zeroed one; may be NULL */
    size_t min_operands, max_operands;

    /* The message of a failure is printed, unless it is empty. */
    dln_status (*run)(const arguments *given, dln_error *error);
} command;

#define COMMAND(name, summary) extern const command name##_command;
#define HOST_COMMAND(name, summary) extern const command name##_command __attribute__((weak));
#include "cli/commands.def"
#undef HOST_COMMAND
#undef COMMAND

/* Sorts the words that follow a command's name into flags and operands. Free the result even on
 * failure. */
dln_status arguments_parse(arguments *self, const command *wanted, int count, char *const *words,
                           dln_error *error);
void arguments_free(arguments *self);

/* The operand at `index`, or NULL. */
const char *operand(const arguments *given, size_t index);

/* The last value of a flag, or NULL; whether it was given. */
const char *flag_value(const arguments *given, const char *name);
bool flag_given(const arguments *given, const char *name);

/* Reads a flag as a number (see parse_number); leaves *value alone if it was not given. */
dln_status flag_number(const arguments *given, const char *name, int64_t min, int64_t max,
                       int64_t *value, dln_error *error);

#endif
