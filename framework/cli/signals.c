#include <signal.h>
#include <stdatomic.h>
#include <unistd.h>

#include "cli/common.h"
#include "io/output.h"

static void (*_Atomic extra_cleanup)(void);

static void say(const char *text)
{
    const ssize_t written = write(STDERR_FILENO, text, strlen(text));
    (void)written;
}

static void on_signal(int number)
{
    void (*cleanup)(void) = extra_cleanup;
    if (cleanup)
        cleanup();
    output_abandon_all();
    if (isatty(STDERR_FILENO))
        say("\r\033[K");
    if (number == SIGBUS) {
        say("downline: an input file shrank, or its disk failed, while it was being read\n");
        _exit(DLN_SYSTEM);
    }
    say("downline: interrupted by a signal\n");

    /* Dying of the signal lets a shell stop its loop. */
    signal(number, SIG_DFL);
    raise(number);
}

void signals_set_cleanup(void (*cleanup)(void))
{
    extra_cleanup = cleanup;
}

void signals_install(void)
{
    static const int caught[] = {SIGINT, SIGTERM, SIGHUP, SIGBUS};
    struct sigaction action = {.sa_handler = on_signal};
    sigfillset(&action.sa_mask);
    for (size_t i = 0; i < COUNT_OF(caught); i++) {
        struct sigaction before;
        sigaction(caught[i], &action, &before);
        if (before.sa_handler == SIG_IGN) /* as under nohup */
            sigaction(caught[i], &before, NULL);
    }

    /* The write then fails, with a message. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
}
