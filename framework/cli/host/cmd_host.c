#include <signal.h>
#include <stdio.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "base/text.h"
#include "cli/host/status_report.h"
#include "cli/line_flags.h"
#include "host/server/server.h"
#include "host/store/releases.h"
#include "host/store/remotes.h"
#include "io/output.h"

enum { DEFAULT_TIMEOUT = 10, MAX_TIMEOUT = 3600, DEFAULT_CONNECTIONS = 1024 };

/* Positions of the operands. */
enum { ACTION, STORE, REMOTE = 2, PRODUCT = 2, VERSION, FILE_NAME };

static dln_status read_group(const arguments *given, label *group, dln_error *error)
{
    const char *text = flag_value(given, "group");
    *group = (label){0};
    return text ? label_parse(text, "group", MAX_LABEL, group, error) : DLN_OK;
}

static dln_status run_init(const arguments *given, store *unopened, dln_error *error)
{
    (void)unopened;
    return store_create(given->operands[STORE], error);
}

static dln_status run_enroll(const arguments *given, store *opened, dln_error *error)
{
    label name;
    label group;
    const char *path = flag_value(given, "output");
    TRY(label_parse(given->operands[REMOTE], "remote", MAX_LABEL, &name, error));
    TRY(read_group(given, &group, error));
    if (!path)
        return error_set(error, DLN_USAGE, "host enroll needs -o REMOTE.ini");
    return remote_enroll(opened, &name, &group, path, error);
}

static dln_status run_revoke(const arguments *given, store *opened, dln_error *error)
{
    label name;
    TRY(label_parse(given->operands[REMOTE], "remote", MAX_LABEL, &name, error));
    return remote_revoke(opened, &name, error);
}

static dln_status run_publish(const arguments *given, store *opened, dln_error *error)
{
    release added = {.is_rollback = flag_given(given, "rollback")};
    TRY(label_parse(given->operands[PRODUCT], "product", MAX_PRODUCT, &added.product, error));
    TRY(label_parse(given->operands[VERSION], "version", MAX_LABEL, &added.version, error));
    TRY(read_group(given, &added.group, error));
    return release_publish(opened, &added, given->operands[FILE_NAME], error);
}

static dln_status run_status(const arguments *given, store *opened, dln_error *error)
{
    buffer rows = {0};
    const dln_status status = standing_list(opened, &rows, error);
    if (status == DLN_OK)
        (flag_given(given, "json") ? print_status_json : print_status_table)(
            (const void *)rows.data, rows.size / sizeof(standing));
    buffer_free(&rows);
    return status;
}

/* Becomes readable at SIGTERM or SIGINT. Threads that start later inherit the mask. */
static dln_status watch_for_stop(int *fd, dln_error *error)
{
    sigset_t stops;
    sigemptyset(&stops);
    sigaddset(&stops, SIGTERM);
    sigaddset(&stops, SIGINT);
    pthread_sigmask(SIG_BLOCK, &stops, NULL);
    *fd = signalfd(-1, &stops, SFD_CLOEXEC);
    return *fd >= 0 ? DLN_OK : error_system(error, "cannot watch for signals");
}

static dln_status read_server_options(const arguments *given, server_options *options,
                                      dln_error *error)
{
    int64_t timeout = DEFAULT_TIMEOUT;
    int64_t connections = DEFAULT_CONNECTIONS;
    TRY(flag_number(given, "timeout", 1, MAX_TIMEOUT, &timeout, error));
    TRY(flag_number(given, "connections", 1, UINT16_MAX, &connections, error));
    *options = (server_options){.address = flag_value(given, "line"),
                                .stranger_seconds = (unsigned)timeout,
                                .max_connections = (size_t)connections,
                                .log = stderr};
    return cli_line_settings(given, &options->settings, error);
}

static dln_status run_serve(const arguments *given, store *unopened, dln_error *error)
{
    (void)unopened;
    server_options options;
    TRY(read_server_options(given, &options, error));
    TRY(watch_for_stop(&options.stop_fd, error));

    service host = {0};
    dln_status status = service_open(&host, given->operands[STORE], error);
    if (status == DLN_OK)
        status = server_run(&host, &options, error);
    if (status == DLN_OK && workshop_is_busy(host.workshop)) {
        /* A patch can take minutes and cannot be interrupted. The next sign-on asks for it again.
         */
        output_abandon_all();
        _exit(0);
    }
    service_close(&host);
    close(options.stop_fd);
    return status;
}

typedef struct action {
    const char *name;
    const char *operands; /* for messages; one word for each */
    const char *flags[5];
    bool opens_store;
    dln_status (*run)(const arguments *given, store *opened, dln_error *error);
} action;

static const action actions[] = {
    {"init", "STORE", {NULL}, false, run_init},
    {"enroll", "STORE REMOTE", {"group", "output"}, true, run_enroll},
    {"revoke", "STORE REMOTE", {NULL}, true, run_revoke},
    {"publish", "STORE PRODUCT VERSION FILE", {"group", "rollback"}, true, run_publish},
    {"serve", "STORE", {"line", "baud", "flow", "timeout", "connections"}, false, run_serve},
    {"status", "STORE", {"json"}, true, run_status},
};

static dln_status find_action(const char *name, const action **result, dln_error *error)
{
    const char *names[COUNT_OF(actions)];
    for (size_t i = 0; i < COUNT_OF(actions); i++) {
        *result = &actions[i];
        names[i] = actions[i].name;
        if (strcmp(name, names[i]) == 0)
            return DLN_OK;
    }
    error_format(error, DLN_USAGE, "host has no action '%s'", name);
    return error_suggest(error, name, "actions", names, COUNT_OF(names));
}

static bool takes_flag(const action *chosen, const char *name)
{
    for (size_t i = 0; i < COUNT_OF(chosen->flags) && chosen->flags[i]; i++)
        if (strcmp(chosen->flags[i], name) == 0)
            return true;
    return false;
}

static dln_status check_arguments(const action *chosen, const arguments *given, dln_error *error)
{
    size_t wanted = STORE + 1;
    for (const char *at = chosen->operands; *at; at++)
        wanted += *at == ' ';
    if (given->operand_count != wanted)
        return error_set(error, DLN_USAGE, "host %s takes %s; see downline host --help",
                         chosen->name, chosen->operands);
    for (size_t i = 0; i < given->flag_count; i++)
        if (!takes_flag(chosen, given->flags[i].flag->name))
            return error_set(error, DLN_USAGE, "host %s takes no --%s", chosen->name,
                             given->flags[i].flag->name);
    return DLN_OK;
}

static dln_status run_host(const arguments *given, dln_error *error)
{
    const action *chosen = NULL;
    TRY(find_action(given->operands[ACTION], &chosen, error));
    TRY(check_arguments(chosen, given, error));

    store opened = {0};
    if (chosen->opens_store)
        TRY(store_open(&opened, given->operands[STORE], error));
    const dln_status status = chosen->run(given, &opened, error);
    store_close(&opened);
    return status;
}

static const flag host_flags[] = {
    {"group", 0, "G", "the remote's group; the only group that gets the release", false},
    {"output", 'o', "REMOTE.ini", "where enroll writes the remote's file", false},
    {"rollback", 0, NULL, "send remotes back to this version from any later one", false},
    LINE_FLAGS,
    {"timeout", 0, "SECONDS", "drop a connection that has not signed on by then (10)", false},
    {"connections", 0, "N", "serve this many at once; the rest wait (1024)", false},
    {"json", 0, NULL, "print the status as JSON", false},
    {0},
};

const command host_command = {
    .usage = "host init    STORE\n"
             "host enroll  STORE REMOTE [--group G] -o REMOTE.ini\n"
             "host revoke  STORE REMOTE\n"
             "host publish STORE PRODUCT VERSION FILE [--group G] [--rollback]\n"
             "host serve   STORE --line ADDRESS\n"
             "host status  STORE [--json]",
    .about = "Keeps remotes up to date from the folder STORE. Each remote runs `downline update`\n"
             "with the file that enroll wrote for it, and gets one patch from whatever it has.\n"
             "A release with no --group goes to every remote. serve logs one line for each\n"
             "sign-on, and stops on SIGTERM; the other actions work while it runs.",
    .examples = "downline host init store\n"
                "downline host enroll store till-7 --group shops -o till-7.ini\n"
                "downline host publish store pos 2.1 build/pos --group shops\n"
                "downline host serve store --line listen:0.0.0.0:7001",
    .flags = host_flags,
    .min_operands = 1,
    .max_operands = FILE_NAME + 1,
    .run = run_host,
};
