#include "host/server/workshop.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <time.h>

/* A delta takes several times its file's size in memory, so only a few are made at once. */
enum { MAX_RUNNING = 4, BEAT_NANOSECONDS = 250000000, SECOND = 1000000000 };

/* Freed by the last of its holders: its own thread and the sign-ons that wait for it. */
typedef struct job {
    struct job *next;
    workshop *owner;
    patch_ends ends;
    unsigned holders;
    bool is_done;
    patch made;
    dln_error failure;
} job;

struct workshop {
    store *store;
    const dln_pipeline *for_patches, *for_whole;

    pthread_mutex_t lock; /* guards what follows, and the jobs */
    pthread_cond_t changed;
    job *unfinished;
    unsigned running;
};

workshop *workshop_open(store *source, const dln_pipeline *for_patches,
                        const dln_pipeline *for_whole)
{
    workshop *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    self->store = source;
    self->for_patches = for_patches;
    self->for_whole = for_whole;

    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    pthread_cond_init(&self->changed, &attributes);
    pthread_condattr_destroy(&attributes);
    pthread_mutex_init(&self->lock, NULL);
    return self;
}

static void let_go(job *held)
{
    if (--held->holders == 0)
        free(held);
}

static void finish(workshop *self, job *done)
{
    job **link = &self->unfinished;
    while (*link != done)
        link = &(*link)->next;
    *link = done->next;
    done->is_done = true;
    let_go(done);
    pthread_cond_broadcast(&self->changed);
}

static void *work(void *argument)
{
    job *mine = argument;
    workshop *self = mine->owner;
    pthread_mutex_lock(&self->lock);
    while (self->running == MAX_RUNNING)
        pthread_cond_wait(&self->changed, &self->lock);
    self->running++;
    pthread_mutex_unlock(&self->lock);

    const bool is_whole = bits256_is_zero(&mine->ends.old_sha256);
    if (patch_make(self->store, is_whole ? self->for_whole : self->for_patches, &mine->ends,
                   &mine->made, &mine->failure) != DLN_OK)
        mine->made = (patch){0};

    pthread_mutex_lock(&self->lock);
    self->running--;
    finish(self, mine);
    pthread_mutex_unlock(&self->lock);
    return NULL;
}

/* Returns the job for these ends, held, and starts it if need be. NULL if that fails. */
static job *join_or_start(workshop *self, const patch_ends *ends)
{
    for (job *other = self->unfinished; other; other = other->next) {
        if (memcmp(&other->ends, ends, sizeof *ends) == 0) {
            other->holders++;
            return other;
        }
    }
    job *added = malloc(sizeof *added);
    if (!added)
        return NULL;
    *added = (job){.next = self->unfinished, .owner = self, .ends = *ends, .holders = 2};
    pthread_t thread;
    if (pthread_create(&thread, NULL, work, added) != 0) {
        free(added);
        return NULL;
    }
    pthread_detach(thread);
    self->unfinished = added;
    return added;
}

static struct timespec next_beat(void)
{
    struct timespec when;
    clock_gettime(CLOCK_MONOTONIC, &when);
    when.tv_nsec += BEAT_NANOSECONDS;
    when.tv_sec += when.tv_nsec / SECOND;
    when.tv_nsec %= SECOND;
    return when;
}

static dln_status await(workshop *self, const job *wanted, heartbeat waiting, dln_error *error)
{
    struct timespec beat_at = next_beat();
    while (!wanted->is_done) {
        if (pthread_cond_timedwait(&self->changed, &self->lock, &beat_at) != ETIMEDOUT)
            continue;
        pthread_mutex_unlock(&self->lock);
        const dln_status status = waiting.beat(waiting.context, error);
        pthread_mutex_lock(&self->lock);
        TRY(status);
        beat_at = next_beat();
    }
    return DLN_OK;
}

dln_status workshop_get(workshop *self, const patch_ends *ends, heartbeat waiting, patch *result,
                        dln_error *failure, dln_error *error)
{
    TRY(patch_find(self->store, ends, result, error));
    if (result->size != 0)
        return DLN_OK;

    pthread_mutex_lock(&self->lock);
    job *wanted = join_or_start(self, ends);
    const dln_status status = wanted ? await(self, wanted, waiting, error) : error_no_memory(error);
    if (status == DLN_OK) {
        *result = wanted->made;
        *failure = wanted->failure;
    }
    if (wanted)
        let_go(wanted);
    pthread_mutex_unlock(&self->lock);
    return status;
}

bool workshop_is_busy(workshop *self)
{
    pthread_mutex_lock(&self->lock);
    const bool is_busy = self->unfinished != NULL;
    pthread_mutex_unlock(&self->lock);
    return is_busy;
}

void workshop_close(workshop *self)
{
    if (!self)
        return;
    pthread_mutex_lock(&self->lock);
    while (self->unfinished)
        pthread_cond_wait(&self->changed, &self->lock);
    pthread_mutex_unlock(&self->lock);
    pthread_cond_destroy(&self->changed);
    pthread_mutex_destroy(&self->lock);
    free(self);
}
