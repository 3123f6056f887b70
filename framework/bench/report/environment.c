#include "bench/report/environment.h"

#include <stdio.h>
#include <sys/utsname.h>
#include <time.h>

#include "base/text.h"

#ifdef __clang__
#define COMPILER __VERSION__
#else
#define COMPILER "gcc " __VERSION__
#endif

#ifndef COMPILER_FLAGS
#define COMPILER_FLAGS "unknown"
#endif

static void read_processor(environment *self)
{
    FILE *file = fopen("/proc/cpuinfo", "re");
    if (!file)
        return;
    for (char line[256]; fgets(line, sizeof line, file);) {
        char *colon = strchr(line, ':');
        if (colon && strncmp(line, "model name", strlen("model name")) == 0) {
            line[strcspn(line, "\n")] = '\0';
            (void)snprintf(self->processor, sizeof self->processor, "%s", trim(colon + 1));
            break;
        }
    }
    (void)fclose(file);
}

environment environment_here(void)
{
    environment self = {
        .processor = "unknown", .compiler = COMPILER, .compiler_flags = COMPILER_FLAGS};
    read_processor(&self);

    struct utsname names;
    if (uname(&names) == 0)
        (void)snprintf(self.system, sizeof self.system, "%s %s %s", names.sysname, names.release,
                       names.machine);
    const time_t now = time(NULL);
    struct tm parts;
    if (gmtime_r(&now, &parts))
        (void)strftime(self.date, sizeof self.date, "%Y-%m-%dT%H:%M:%SZ", &parts);
    return self;
}
