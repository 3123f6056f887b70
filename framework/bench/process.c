#include "bench/process.h"

#include <link.h>
#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <time.h>

#include "base/machine.h"

static void read_usage(stopwatch *self)
{
    struct timespec used = {0};
    struct rusage usage = {0};
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &used);
    getrusage(RUSAGE_SELF, &usage);
    self->processor_nanoseconds = (uint64_t)used.tv_sec * 1000000000 + (uint64_t)used.tv_nsec;
    self->waits = usage.ru_nvcsw;
}

stopwatch stopwatch_start(void)
{
    stopwatch start;
    read_usage(&start);
    start.nanoseconds = machine_nanoseconds();
    return start;
}

double stopwatch_seconds(stopwatch start)
{
    uint64_t elapsed = machine_nanoseconds() - start.nanoseconds;
    stopwatch end;
    read_usage(&end);
    /* A run that never chose to wait was off the processor only to make way for others. */
    const uint64_t used = end.processor_nanoseconds - start.processor_nanoseconds;
    if (end.waits == start.waits && used > 0)
        elapsed = MIN(elapsed, used);
    return (double)MAX(elapsed, 1) / 1e9;
}

static uint64_t status_bytes(const char *field)
{
    FILE *file = fopen("/proc/self/status", "re");
    if (!file)
        return 0;
    uint64_t kibibytes = 0;
    for (char line[256]; fgets(line, sizeof line, file);)
        if (strncmp(line, field, strlen(field)) == 0)
            kibibytes = strtoull(line + strlen(field), NULL, 10);
    (void)fclose(file);
    return kibibytes * 1024;
}

bool memory_mark(uint64_t *resident)
{
#ifdef __GLIBC__
    malloc_trim(0); /* or what was freed would be used again unseen */
#endif
    FILE *file = fopen("/proc/self/clear_refs", "we");
    if (!file)
        return false;
    const bool written = fputs("5", file) >= 0; /* see proc(5) */
    const bool restarted = fclose(file) == 0 && written;
    *resident = status_bytes("VmRSS:");
    return restarted && *resident > 0;
}

uint64_t memory_peak_since(uint64_t resident)
{
    const uint64_t peak = status_bytes("VmHWM:");
    return peak > resident ? peak - resident : 0;
}

void memory_keep_warm(void)
{
#ifdef __GLIBC__
    mallopt(M_MMAP_MAX, 0);
    mallopt(M_TRIM_THRESHOLD, -1);
#endif
}

typedef struct library_list {
    size_t skip, count;
    char *text;
    size_t capacity;
} library_list;

static int add_library(struct dl_phdr_info *object, size_t size, void *context)
{
    (void)size;
    library_list *list = context;
    char *path = list->count++ >= list->skip ? realpath(object->dlpi_name, NULL) : NULL;
    if (path && strstr(basename(path), ".so.")) {
        const size_t used = strlen(list->text);
        (void)snprintf(list->text + used, list->capacity - used, "%s%s", used > 0 ? " " : "",
                       basename(path));
    }
    free(path);
    return 0;
}

size_t list_libraries(size_t skip, char *text, size_t capacity)
{
    library_list list = {skip, 0, text, capacity};
    text[0] = '\0';
    dl_iterate_phdr(add_library, &list);
    return list.count;
}
