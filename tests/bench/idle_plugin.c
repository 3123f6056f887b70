/* A stage that does nothing, for measuring the runner; or that misbehaves, for testing `bench`. */
#include <downline/plugin.h>

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "shared/bytes.h"
#include "shared/try.h"

enum { NONE, CRASH, HANG, EXIT, FLOOD, WRONG, WRONG_LATER, CHATTER, HOARD };
enum { HOARD_SIZE = 32 << 20 };

static const char *const faults[] = {"none",  "crash",       "hang",    "exit",  "flood",
                                     "wrong", "wrong-later", "chatter", "hoard", NULL};

static const dln_option options[] = {
    {"fault", DLN_OPTION_CHOICE, DLN_OPTION_FORMAT, "none", 0, 0, faults, "what goes wrong"},
};

/* Takes memory where the host cannot see it, as a library would. */
static void hoard(void)
{
    volatile uint8_t *memory = malloc(HOARD_SIZE);
    for (size_t at = 0; memory && at < HOARD_SIZE; at += 1024)
        memory[at] = 1;
    free((void *)memory);
}

static dln_status encode(const dln_host *host, void *state, const uint8_t *data, size_t size,
                         uint32_t flags)
{
    (void)state;
    const int64_t fault = host->options[0].number;
    if (fault == CRASH)
        (void)raise(SIGSEGV);
    if (fault == EXIT)
        _exit(0);
    if (fault == CHATTER)
        (void)dprintf(STDOUT_FILENO, "chatter\n");
    if (fault == HOARD)
        hoard();
    if (fault == FLOOD)
        for (;;)
            TRY(host->emit(host, data, size, 0));
    return host->emit(host, data, size, flags);
}

static dln_status decode(const dln_host *host, void *state, const uint8_t *data, size_t size,
                         uint32_t flags)
{
    (void)state;
    static unsigned streams;
    const int64_t fault = host->options[0].number;
    if (fault == HANG)
        for (;;)
            pause();
    const bool is_wrong = fault == WRONG || (fault == WRONG_LATER && streams == 2);
    streams += (flags & DLN_END_STREAM) != 0;
    if (!is_wrong || size == 0)
        return host->emit(host, data, size, flags);
    TRY(host->emit(host, &(uint8_t){(uint8_t)~data[0]}, 1, 0));
    return host->emit(host, data + 1, size - 1, flags);
}

const dln_plugin *downline_plugin(void)
{
    static const dln_plugin plugin = {
        .abi = DLN_PLUGIN_ABI,
        .struct_size = sizeof(dln_plugin),
        .name = "idle",
        .summary = "passes its input on",
        .format_version = 1,
        .capabilities = DLN_CAP_CODEC | DLN_CAP_KEEPS_RECORDS,
        .options = options,
        .option_count = COUNT_OF(options),
        .encode = {DLN_INPUT_RECORD, NULL, encode, NULL},
        .decode = {DLN_INPUT_RECORD, NULL, decode, NULL},
    };
    if (getenv("IDLE_CRASHES_ON_LOADING"))
        abort();
    return &plugin;
}
