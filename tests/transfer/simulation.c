#include "simulation.h"

#include <errno.h>
#include <math.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdlib.h>

#include "support/support.h"

enum { PORT_BUFFER = 4096, CHUNK = 256, LONGEST_STALL = 2000000 };

/* Bytes on their way, each with the time at which it can be read. */
typedef struct traffic {
    buffer bytes, arrivals;
    size_t taken;
    uint64_t busy_until;
} traffic;

typedef struct end {
    simulation *world;
    party *party;
    struct end *other;
    uint64_t *clock;
    rng random;
    uint64_t bits_to_error;
    unsigned burst_left;
    traffic out;

    sem_t turn;
    uint64_t wake;
    bool is_reading, is_done, is_killed;
    dln_line line;
    dln_line_state state;
} end;

static uint64_t next_arrival(const traffic *self)
{
    return self->taken < self->bytes.size ? load_le64(self->arrivals.data + 8 * self->taken)
                                          : DLN_FOREVER;
}

static uint64_t wake_time(const end *self)
{
    if (self->is_done)
        return DLN_FOREVER;
    return self->is_reading ? MIN(self->wake, next_arrival(&self->other->out)) : self->wake;
}

/* Lets the other party run for as long as it is due first. False if neither will ever be. */
static bool sleep_until(end *self, uint64_t time, bool or_input)
{
    self->wake = time;
    self->is_reading = or_input;
    if (wake_time(self->other) < wake_time(self)) {
        sem_post(&self->other->turn);
        sem_wait(&self->turn);
    }
    if (wake_time(self) == DLN_FOREVER)
        return false;
    *self->clock = MAX(*self->clock, wake_time(self));
    return true;
}

static double uniform(end *self)
{
    return ldexp((double)(rng_next(&self->random) >> 11), -53);
}

static bool happens(end *self, double rate)
{
    return rate > 0 && uniform(self) < rate;
}

static uint64_t error_gap(end *self)
{
    const double rate = self->party->faults.bit_error;
    return rate > 0 ? (uint64_t)(log(1 - uniform(self)) / log(1 - rate)) : UINT64_MAX;
}

static uint8_t damage(end *self, uint8_t byte)
{
    for (; self->bits_to_error < 8; self->bits_to_error += 1 + error_gap(self))
        byte ^= (uint8_t)(1U << self->bits_to_error);
    self->bits_to_error -= 8;
    if (happens(self, self->party->faults.burst))
        self->burst_left = 1 + (unsigned)rng_below(&self->random, 40);
    if (self->burst_left == 0)
        return byte;
    self->burst_left--;
    return (uint8_t)rng_next(&self->random);
}

static void enqueue(traffic *self, uint8_t byte, uint64_t arrival)
{
    dln_error error;
    uint8_t time[8];
    store_le64(time, arrival);
    if (buffer_append(&self->bytes, &byte, 1, &error) != DLN_OK ||
        buffer_append(&self->arrivals, time, sizeof time, &error) != DLN_OK)
        abort();
}

static void carry(end *self, uint8_t byte, uint64_t arrival)
{
    const faults *fate = &self->party->faults;
    byte = damage(self, byte);
    if (happens(self, fate->stray_xon))
        enqueue(&self->out, rng_below(&self->random, 2) ? 0x11 : 0x13, arrival);
    if (happens(self, fate->drop) || (fate->eats_xon && (byte == 0x11 || byte == 0x13)) ||
        (arrival >= fate->outage_start && arrival < fate->outage_end))
        return;
    enqueue(&self->out, byte, arrival);
    if (happens(self, fate->repeat))
        enqueue(&self->out, byte, arrival);
}

static uint64_t time_for(const end *self, size_t bytes)
{
    return (uint64_t)bytes * 10 * 1000000 / self->world->baud;
}

static dln_status fail_with(int cause)
{
    errno = cause;
    return DLN_SYSTEM;
}

static dln_status write_line(const dln_line *line, const uint8_t *data, size_t size,
                             uint64_t deadline, size_t *moved)
{
    end *self = line->context;
    party *me = self->party;
    traffic *out = &self->out;
    if (happens(self, me->faults.stall))
        sleep_until(self, *self->clock + rng_below(&self->random, LONGEST_STALL), false);
    const uint64_t has_room = out->busy_until - MIN(out->busy_until, time_for(self, PORT_BUFFER));
    sleep_until(self, MIN(has_room, deadline), false);
    *moved = 0;
    if (has_room > *self->clock)
        return DLN_OK;
    const bool is_lost = me->writes < 64 && (me->faults.lost_writes >> me->writes & 1);
    me->writes++;
    out->busy_until = MAX(out->busy_until, *self->clock);
    for (; *moved < size; ++*moved) {
        if (*moved % CHUNK == 0)
            out->busy_until += time_for(self, MIN(size - *moved, (size_t)CHUNK));
        self->is_killed |= ++me->bytes_written == me->faults.kill_after;
        if (self->is_killed)
            return fail_with(EINTR);
        if (!is_lost)
            carry(self, data[*moved], out->busy_until + self->world->delay);
    }
    return DLN_OK;
}

static dln_status read_line(const dln_line *line, uint8_t *data, size_t size, uint64_t deadline,
                            size_t *moved)
{
    end *self = line->context;
    traffic *in = &self->other->out;
    if (self->is_killed)
        return fail_with(EINTR);
    if (!sleep_until(self, deadline, true)) {
        self->party->was_stuck = true;
        return fail_with(ECANCELED);
    }
    for (*moved = 0; *moved < size && next_arrival(in) <= *self->clock; ++*moved)
        data[*moved] = in->bytes.data[in->taken++];
    return DLN_OK;
}

static uint64_t read_clock(const dln_line *line)
{
    return *((const end *)line->context)->clock;
}

void simulate_restart(const dln_line *line)
{
    end *self = line->context;
    self->is_killed = false;
    self->state = (dln_line_state){.seed = rng_next(&self->random)};
}

static void *live(void *argument)
{
    end *self = argument;
    sem_wait(&self->turn);
    sleep_until(self, self->party->start, false);
    self->party->run(self->party->context, &self->line);
    self->party->finish = *self->clock;
    self->is_done = true;
    sem_post(&self->other->turn);
    return NULL;
}

void simulate(simulation *self)
{
    uint64_t clock = 1;
    pthread_t threads[2];
    end *ends = calloc(2, sizeof *ends);
    assert_non_null(ends);
    for (size_t i = 0; i < 2; i++) {
        end *each = &ends[i];
        each->world = self;
        each->party = &self->parties[i];
        each->other = &ends[1 - i];
        each->clock = &clock;
        each->random = (rng){2 * self->seed + i};
        each->bits_to_error = error_gap(each);
        each->wake = each->party->start;
        each->line = (dln_line){sizeof(dln_line), 0,         0,         &each->state, each,
                                read_clock,       read_line, write_line};
        simulate_restart(&each->line);
        sem_init(&each->turn, 0, 0);
        assert_int_equal(pthread_create(&threads[i], NULL, live, each), 0);
    }
    sem_post(&ends[0].turn);
    for (size_t i = 0; i < 2; i++)
        pthread_join(threads[i], NULL);
    for (size_t i = 0; i < 2; i++) {
        sem_destroy(&ends[i].turn);
        buffer_free(&ends[i].out.bytes);
        buffer_free(&ends[i].out.arrivals);
    }
    free(ends);
}
