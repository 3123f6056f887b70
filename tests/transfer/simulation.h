/* Two parties joined by a seeded serial line, on a simulated clock. They take turns, so a run
 * depends on nothing but its seed. */
#ifndef TRANSFER_SIMULATION_H
#define TRANSFER_SIMULATION_H

#include <downline/line.h>

#include <stdbool.h>

/* What happens to the bytes that one party writes. Rates are for each byte but the first. */
typedef struct faults {
    double bit_error;
    double drop, repeat, burst, stray_xon;
    double stall; /* for each write: the party first stops for up to 2 s, as on a busy machine */
    bool eats_xon;
    uint64_t outage_start, outage_end; /* in time */
    uint64_t lost_writes;              /* bit n loses the whole of write n */
    uint64_t kill_after; /* bytes, after which the line fails until a restart; 0 for never */
} faults;

typedef struct party {
    void (*run)(void *context, const dln_line *line);
    void *context;
    faults faults;
    uint64_t start;

    uint64_t finish, bytes_written; /* results */
    unsigned writes;
    bool was_stuck; /* it waited for ever, with nobody left to speak */
} party;

typedef struct simulation {
    uint64_t seed;
    uint32_t baud;
    uint64_t delay;
    party parties[2];
} simulation;

/* Returns when both have. The parties run on threads, and must not use cmocka's assertions. */
void simulate(simulation *self);

/* Forgets what a link keeps, as a new process would. */
void simulate_restart(const dln_line *line);

#endif
