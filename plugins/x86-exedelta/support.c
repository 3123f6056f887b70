#include "x86-exedelta/support.h"

#include <pthread.h>
#include <sched.h>

void *grow_array(const dln_host *host, void *items, size_t *capacity, size_t item_size)
{
    const size_t larger = MAX(2 * *capacity, 256);
    void *grown = host->alloc(host, larger, item_size);
    if (!grown)
        return NULL;
    if (items)
        memcpy(grown, items, *capacity * item_size);
    release(host, items);
    *capacity = larger;
    return grown;
}

void release(const dln_host *host, void *memory)
{
    if (memory)
        host->release(host, memory);
}

static void sort_by_byte(const uint64_t *from, uint64_t *to, size_t count, unsigned shift)
{
    size_t starts[256 + 1] = {0};
    for (size_t i = 0; i < count; i++)
        starts[(from[i] >> shift & 0xFF) + 1]++;
    for (size_t i = 1; i < 256; i++)
        starts[i] += starts[i - 1];
    for (size_t i = 0; i < count; i++)
        to[starts[from[i] >> shift & 0xFF]++] = from[i];
}

dln_status sort_by_high_half(const dln_host *host, uint64_t *items, size_t count)
{
    uint64_t *spare;
    ALLOCATE(host, spare, count);
    for (unsigned shift = 32; shift < 64; shift += 16) {
        sort_by_byte(items, spare, count, shift);
        sort_by_byte(spare, items, count, shift + 8);
    }
    release(host, spare);
    return DLN_OK;
}

typedef struct side_job {
    job *work;
    void *argument;
    dln_status status;
    cpu_set_t processors; /* those that the caller may use; none if they are not known */
} side_job;

static void *run_side_job(void *argument)
{
    side_job *side = argument;
    if (CPU_COUNT(&side->processors))
        sched_setaffinity(0, sizeof side->processors, &side->processors);
    side->status = side->work(side->argument);
    return NULL;
}

/* Linux may queue a new thread behind its parent for longer than a short job takes. So the thread
 * starts on another processor, and is then set free. */
static bool start_elsewhere(pthread_t *thread, side_job *side)
{
    pthread_attr_t attributes;
    if (pthread_attr_init(&attributes))
        return false;
    const int here = sched_getcpu();
    if (here >= 0 && !sched_getaffinity(0, sizeof side->processors, &side->processors)) {
        cpu_set_t others = side->processors;
        CPU_CLR((size_t)here, &others);
        pthread_attr_setaffinity_np(&attributes, sizeof others, &others);
    }
    const bool started = !pthread_create(thread, &attributes, run_side_job, side);
    pthread_attr_destroy(&attributes);
    return started;
}

dln_status run_both(const dln_host *host, job *work, void *first, void *second)
{
    side_job side = {.work = work, .argument = second};
    pthread_t thread;
    const bool parallel = host->threads > 1 && start_elsewhere(&thread, &side);
    const dln_status status = work(first);
    if (parallel)
        pthread_join(thread, NULL);
    else
        side.status = work(second);
    return status != DLN_OK ? status : side.status;
}
