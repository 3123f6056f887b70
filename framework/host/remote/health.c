#include "host/remote/health.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/machine.h"

enum { MAX_COMMAND = 4096, MAX_WORDS = 64, LONGEST_NAP_MILLISECONDS = 50 };

typedef struct words {
    char text[MAX_COMMAND + 1];
    const char *list[MAX_WORDS + 1]; /* ends with NULL */
} words;

/* Copies a word without its quotes, and moves past it. Fails if a quote is left open. */
static bool copy_word(const char **from, char **to)
{
    char quote = 0;
    for (; **from && (quote || !isspace((unsigned char)**from)); ++*from) {
        if (**from == quote)
            quote = 0;
        else if (!quote && strchr("'\"", **from))
            quote = **from;
        else
            *(*to)++ = **from;
    }
    *(*to)++ = '\0';
    return !quote;
}

static dln_status split(const char *line, const char *file, words *result, dln_error *error)
{
    if (strlen(line) > MAX_COMMAND)
        return error_set(error, DLN_USAGE, "the health check is over %d bytes long", MAX_COMMAND);
    char *to = result->text;
    size_t count = 0;
    while (*line) {
        if (isspace((unsigned char)*line)) {
            line++;
            continue;
        }
        const char *word = to;
        if (count == MAX_WORDS)
            return error_set(error, DLN_USAGE, "the health check has over %d words", MAX_WORDS);
        if (!copy_word(&line, &to))
            return error_set(error, DLN_USAGE, "the health check has a quote that is not closed");
        result->list[count++] = strcmp(word, "{}") == 0 ? file : word;
    }
    result->list[count] = NULL;
    return count ? DLN_OK : error_set(error, DLN_USAGE, "the health check is blank");
}

dln_status health_validate(const char *command_line, dln_error *error)
{
    words parts;
    return command_line ? split(command_line, "", &parts, error) : DLN_OK;
}

/* The child has a process group of its own, so that all of it can be stopped, and keeps off our
 * standard input and output, which may be the line. Returns 0 or an error number. */
static int start(const words *parts, pid_t *child)
{
    posix_spawn_file_actions_t files;
    posix_spawn_file_actions_init(&files);
    posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    posix_spawn_file_actions_adddup2(&files, STDERR_FILENO, STDOUT_FILENO);

    sigset_t every_signal;
    sigfillset(&every_signal);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigdefault(&attributes, &every_signal);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGDEF);

    const int failure = posix_spawnp(child, parts->list[0], &files, &attributes,
                                     (char *const *)parts->list, environ);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&files);
    return failure;
}

static dln_status await(pid_t child, int64_t seconds, int *ending, dln_error *error)
{
    const uint64_t deadline = machine_nanoseconds() + (uint64_t)seconds * 1000000000;
    for (int nap = 1; machine_nanoseconds() < deadline; nap += nap < LONGEST_NAP_MILLISECONDS) {
        const pid_t ended = waitpid(child, ending, WNOHANG);
        if (ended != 0)
            return ended == child ? DLN_OK : error_system(error, "waiting for the health check");
        (void)poll(NULL, 0, nap);
    }
    (void)kill(-child, SIGKILL);
    (void)waitpid(child, ending, 0);
    return error_set(error, DLN_CORRUPT, "the health check took more than %" PRId64 " s", seconds);
}

dln_status health_run(const char *command_line, const char *file, int64_t seconds, dln_error *error)
{
    if (!command_line)
        return DLN_OK;
    words parts;
    TRY(split(command_line, file, &parts, error));

    /* A parent may have left SIGCHLD ignored, which would discard the exit status. */
    (void)signal(SIGCHLD, SIG_DFL);
    pid_t child = 0;
    const int failure = start(&parts, &child);
    if (failure != 0)
        return error_set(error, DLN_CORRUPT, "the health check cannot run %s: %s", parts.list[0],
                         strerror(failure));

    int ending = 0;
    TRY(await(child, seconds, &ending, error));
    if (WIFSIGNALED(ending))
        return error_set(error, DLN_CORRUPT, "the health check died of signal %d",
                         WTERMSIG(ending));
    if (WEXITSTATUS(ending) != 0)
        return error_set(error, DLN_CORRUPT, "the health check exited with %d",
                         WEXITSTATUS(ending));
    return DLN_OK;
}
