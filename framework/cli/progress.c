#include <stdio.h>
#include <unistd.h>

#include "base/machine.h"
#include "cli/common.h"

enum { BAR_WIDTH = 30, FIRST_DELAY_NS = 500000000, REDRAW_NS = 100000000 };

static uint64_t next_draw = UINT64_MAX;
static bool is_drawn;

void progress_start(void)
{
    if (isatty(STDERR_FILENO))
        next_draw = machine_nanoseconds() + FIRST_DELAY_NS;
}

void progress_show(const char *label, uint64_t done, uint64_t total)
{
    const uint64_t now = machine_nanoseconds();
    if (now < next_draw)
        return;
    next_draw = now + REDRAW_NS;
    is_drawn = true;
    if (total == 0) {
        fprintf(stderr, "\r%s  %s\033[K", label, format_size(done).text);
        return;
    }
    const double share = (double)MIN(done, total) / (double)total;
    char bar[BAR_WIDTH + 1] = "";
    memset(bar, '#', (size_t)(share * BAR_WIDTH));
    fprintf(stderr, "\r%s  [%-*s] %3d%%\033[K", label, BAR_WIDTH, bar, (int)(share * 100));
}

void progress_clear(void)
{
    if (is_drawn)
        fputs("\r\033[K", stderr);
    is_drawn = false;
}
