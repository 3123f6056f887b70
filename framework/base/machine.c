#include "base/machine.h"

#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>
#include <time.h>
#include <unistd.h>

#include "base/text.h"

enum { MAX_THREADS = 256 };

/* In the order of the DLN_CPU_ bits, then the word for none of them. */
static const char *const feature_names[] = {"sse42", "clmul", "avx2", "avx512", "none"};

static uint32_t detect_cpu(void)
{
    uint32_t cpu = 0;
#ifdef __x86_64__
#define HAS __builtin_cpu_supports
    if (HAS("sse4.2"))
        cpu |= DLN_CPU_SSE42;
    if (HAS("sse4.2") && HAS("pclmul"))
        cpu |= DLN_CPU_CLMUL;
    if (HAS("avx2") && HAS("bmi") && HAS("bmi2"))
        cpu |= DLN_CPU_AVX2;
    if (HAS("avx512f") && HAS("avx512bw") && HAS("avx512vl") && HAS("avx512vbmi2") &&
        HAS("vpclmulqdq"))
        cpu |= DLN_CPU_AVX512;
#undef HAS
#endif
    return cpu;
}

static dln_status read_cpu_variable(uint32_t *allowed, dln_error *error)
{
    const char *text = getenv("DOWNLINE_CPU");
    if (!text || !*text)
        return DLN_OK;
    char copy[128];
    snprintf(copy, sizeof copy, "%s", text);
    char *list = copy;
    uint32_t named = 0;
    for (const char *name = next_item(&list); name; name = next_item(&list)) {
        size_t bit = 0;
        while (bit < COUNT_OF(feature_names) && strcasecmp(name, feature_names[bit]) != 0)
            bit++;
        if (bit == COUNT_OF(feature_names)) {
            error_format(error, DLN_USAGE, "DOWNLINE_CPU: unknown feature '%s'", name);
            return error_suggest(error, name, "features", feature_names, bit);
        }
        named |= 1U << bit;
    }
    *allowed = named;
    return DLN_OK;
}

static dln_status read_threads_variable(uint32_t *threads, dln_error *error)
{
    const char *text = getenv("DOWNLINE_THREADS");
    int64_t number = 0;
    if (!text || !*text)
        return DLN_OK;
    if (!parse_number(text, &number) || number < 1 || number > MAX_THREADS)
        return error_set(error, DLN_USAGE, "DOWNLINE_THREADS must be from 1 to %d", MAX_THREADS);
    *threads = (uint32_t)number;
    return DLN_OK;
}

uint32_t machine_cpu(void)
{
    uint32_t allowed = UINT32_MAX;
    dln_error ignored;
    read_cpu_variable(&allowed, &ignored);
    return detect_cpu() & allowed;
}

uint32_t machine_threads(void)
{
    uint32_t threads = 1;
    cpu_set_t processors;
    if (sched_getaffinity(0, sizeof processors, &processors) == 0)
        threads = (uint32_t)MIN(CPU_COUNT(&processors), MAX_THREADS);
    dln_error ignored;
    read_threads_variable(&threads, &ignored);
    return threads;
}

dln_status machine_check_environment(dln_error *error)
{
    uint32_t unused = 0;
    TRY(read_cpu_variable(&unused, error));
    return read_threads_variable(&unused, error);
}

uint64_t machine_memory(void)
{
    const long pages = sysconf(_SC_PHYS_PAGES);
    return pages > 0 ? (uint64_t)pages * (uint64_t)sysconf(_SC_PAGESIZE) : UINT64_MAX;
}

uint64_t machine_nanoseconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}
