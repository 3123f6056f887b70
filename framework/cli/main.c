/* Finds the command, runs it, and turns its outcome into a message and an exit status. */
#include <errno.h>
#include <unistd.h>

#include "base/home.h"
#include "base/machine.h"
#include "cli/common.h"
#include "cli/help.h"

static const char *const names[] = {
#define COMMAND(name, summary) #name,
#define HOST_COMMAND COMMAND
#include "cli/commands.def"
#undef COMMAND
};

/* A host command is NULL in any program but downline-host. */
static const command *const commands[] = {
#define COMMAND(name, summary) &name##_command,
#include "cli/commands.def"
#undef HOST_COMMAND
#undef COMMAND
};

static bool is_help(const char *word)
{
    return strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0;
}

static dln_status run_command(const command *wanted, int count, char **words, dln_error *error)
{
    for (int i = 0; i < count && strcmp(words[i], "--") != 0; i++) {
        if (is_help(words[i])) {
            help_print_command(wanted);
            return DLN_OK;
        }
    }
    TRY(machine_check_environment(error));
    arguments given;
    dln_status status = arguments_parse(&given, wanted, count, words, error);
    if (status == DLN_OK) {
        signals_install();
        progress_start();
        status = wanted->run(&given, error);
    } else {
        fprintf(stderr, "downline: %s\n", error->message);
        help_print_usage(wanted, stderr);
        error->message[0] = '\0';
    }
    arguments_free(&given);
    return status;
}

static dln_status run_host_program(char **argv, dln_error *error)
{
    char path[PATH_MAX];
    home_path(HOME_HOST_PROGRAM, path);
    execv(path, argv);
    return error_system(error, "`%s` needs the program %s", argv[1], path);
}

static dln_status dispatch(int argc, char **argv, dln_error *error)
{
    if (argc < 2) {
        help_print_overview(stderr);
        return DLN_USAGE;
    }
    if (strcmp(argv[1], "--version") == 0 || strcmp(argv[1], "-V") == 0) {
        printf("downline %s\n", dln_version());
        return DLN_OK;
    }
    if (is_help(argv[1]) || strcmp(argv[1], "help") == 0) {
        if (argc == 2) {
            help_print_overview(stdout);
            return DLN_OK;
        }
        argv[1] = argv[2];
        argv[2] = "--help";
    }
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (strcmp(argv[1], names[i]) == 0)
            return commands[i] ? run_command(commands[i], argc - 2, argv + 2, error)
                               : run_host_program(argv, error);
    error_format(error, DLN_USAGE, "unknown command '%s'", argv[1]);
    return error_suggest(error, argv[1], "commands", names, COUNT_OF(names));
}

int main(int argc, char **argv)
{
    dln_error error = {0};
    dln_status status = dispatch(argc, argv, &error);
    progress_clear();
    if ((fflush(stdout) != 0 || ferror(stdout)) && status == DLN_OK) {
        /* Only listings are printed so, and `head` may have seen enough of one. */
        if (errno == EPIPE)
            return exit_status(DLN_SYSTEM);
        status = error_system(&error, "cannot write standard output");
    }
    if (status != DLN_OK && error.message[0])
        fprintf(stderr, "downline: %s\n", error.message);
    return exit_status(status);
}
