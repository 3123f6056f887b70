/* Runs a measurement in a child process, which shares only its result. */
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "base/checksum.h"
#include "base/machine.h"
#include "bench/measure.h"

enum { BASE_SECONDS = 20, SECONDS_PER_MEGABYTE = 5 };

static double time_limit(dln_bytes data, const measure_options *options)
{
    if (options->time_limit > 0)
        return options->time_limit;
    const double megabytes = ((double)data.size + (double)options->run.old.size) / 1e6;
    return BASE_SECONDS + SECONDS_PER_MEGABYTE * megabytes + 10 * options->min_seconds;
}

static void prepare_child(pid_t parent, dln_bytes data, const measure_options *options)
{
    static const int handled[] = {SIGINT, SIGTERM, SIGHUP, SIGBUS, SIGSEGV};
    for (size_t i = 0; i < COUNT_OF(handled); i++)
        (void)signal(handled[i], SIG_DFL);
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (getppid() != parent)
        _exit(1);
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    dup2(STDERR_FILENO, STDOUT_FILENO); /* a plugin's chatter must not get into the report */

    /* Reading the inputs maps their pages, which then count neither as time nor as memory. */
    checksum_of(data, options->run.cpu);
    checksum_of(options->run.old, options->run.cpu);
}

/* Returns false if the child had to be killed. */
static bool wait_for(pid_t child, double seconds, int *outcome)
{
    const uint64_t start = machine_nanoseconds();
    long pause = 500000;
    for (;;) {
        const pid_t ended = waitpid(child, outcome, WNOHANG);
        if (ended == child || (ended < 0 && errno != EINTR))
            return true;
        if ((double)(machine_nanoseconds() - start) / 1e9 > seconds)
            break;
        nanosleep(&(struct timespec){0, pause}, NULL);
        pause = MIN(2 * pause, 16000000);
    }
    kill(child, SIGKILL);
    while (waitpid(child, outcome, 0) < 0 && errno == EINTR)
        continue;
    return false;
}

/* A wild write in the child may have reached the shared memory. */
static void make_safe(measurement *self)
{
    self->error.message[sizeof self->error.message - 1] = '\0';
    self->libraries[sizeof self->libraries - 1] = '\0';
    self->stage_count = MIN(self->stage_count, COUNT_OF(self->stages));
    for (size_t i = 0; i < self->stage_count; i++)
        self->stages[i].name[MAX_NAME] = self->stages[i].plugin[MAX_NAME] = '\0';
    if ((unsigned)self->doing >= ACTIVITIES)
        self->doing = LOADING;
    if ((unsigned)self->state > ROW_NO_CODEC)
        self->state = ROW_FAILED;
}

static void explain_end(measurement *self, bool in_time, double limit, int outcome)
{
    static const char *const activities[ACTIVITIES] = {"loading", "encoding", "decoding",
                                                       "sending packets"};
    dln_error *error = &self->error;
    if (!in_time)
        error_format(error, DLN_LIMIT, "stopped at the time limit of %.3g s", limit);
    else if (WIFSIGNALED(outcome))
        error_format(error, DLN_SYSTEM, "crashed (%s)", strsignal(WTERMSIG(outcome)));
    else if (self->state == ROW_FAILED && error->message[0] == '\0')
        error_format(error, DLN_SYSTEM, "exited with status %d", WEXITSTATUS(outcome));
    else if (self->state != ROW_FAILED)
        return;
    self->state = ROW_FAILED;
    error_prefix(error, "%s", activities[self->doing]);
}

dln_status measure_isolated(const candidate *subject, dln_bytes data,
                            const measure_options *options, measurement *result, dln_error *error)
{
    measurement *shared =
        mmap(NULL, sizeof *shared, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (shared == MAP_FAILED)
        return error_no_memory(error);
    (void)fflush(NULL);
    (void)signal(SIGCHLD, SIG_DFL); /* if it was ignored, waitpid would tell nothing */
    const pid_t parent = getpid();
    const pid_t child = fork();
    if (child == 0) {
        prepare_child(parent, data, options);
        measure(subject, data, options, shared);
        _exit(0);
    }

    const dln_status status = child > 0 ? DLN_OK : error_system(error, "cannot start a process");
    if (status == DLN_OK) {
        const double limit = time_limit(data, options);
        int outcome = 0;
        const bool in_time = wait_for(child, limit, &outcome);
        *result = *shared;
        make_safe(result);
        explain_end(result, in_time, limit, outcome);
    }
    munmap(shared, sizeof *shared);
    return status;
}
