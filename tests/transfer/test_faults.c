/* Thousands of seeded fault schedules. deliver() asserts that none gives a wrong file. */
#include <math.h>
#include <stdlib.h>

#include "delivery.h"

enum { PIPELINES = 8 };

static dln_pipeline *pipelines[PIPELINES];

static int open_pipelines(void **state)
{
    (void)state;
    pipelines[0] = open_ready_pipeline("clean-line", 1);
    pipelines[1] = open_ready_pipeline("noisy-line", 1);
    pipelines[2] = open_ready_pipeline("report", 1);
    pipelines[3] = open_ready_pipeline("secure", 1);
    pipelines[4] = open_channel("link", "link.frame=300");
    pipelines[5] = open_channel("packetize, crc, link", "packetize.size=20");
    pipelines[6] = open_channel("packetize, crc, hamming, link", "link.window=2");
    pipelines[7] = open_channel("crc, packetize, crc, reed-solomon, link", "link.frame=500");
    return 0;
}

static int close_pipelines(void **state)
{
    (void)state;
    for (size_t i = 0; i < PIPELINES; i++)
        dln_pipeline_close(pipelines[i]);
    return 0;
}

/* Nothing half of the time, else from `most` down to a hundredth of it. */
static double some_rate(rng *random, double most)
{
    return rng_below(random, 2) ? 0 : most * pow(0.01, (double)rng_below(random, 100) / 100);
}

static faults some_faults(rng *random, double severity)
{
    faults chosen = {.eats_xon = rng_below(random, 4) == 0};
    chosen.bit_error = some_rate(random, 5e-4 * severity);
    chosen.drop = some_rate(random, 1e-4 * severity);
    chosen.repeat = some_rate(random, 1e-4 * severity);
    chosen.burst = some_rate(random, 1e-4 * severity);
    chosen.stray_xon = some_rate(random, 1e-2);
    chosen.stall = some_rate(random, 0.3);
    if (rng_below(random, 3) == 0) {
        chosen.outage_start = rng_below(random, 1000000);
        chosen.outage_end = chosen.outage_start + rng_below(random, (size_t)(2e6 * severity));
    }
    for (size_t lost = rng_below(random, 3); lost > 0; lost--)
        chosen.lost_writes |= (uint64_t)1 << rng_below(random, 12);
    return chosen;
}

static bool run_schedule(uint64_t seed, double severity, bool kills, delivery *run)
{
    static const uint32_t bauds[] = {9600, 38400, 115200, 921600};
    rng random = {seed};
    *run = delivery_over(pipelines[seed % PIPELINES], seed);
    run->line.baud = bauds[rng_below(&random, COUNT_OF(bauds))];
    run->line.delay = rng_below(&random, 300000);
    buffer content = random_bytes(seed, rng_below(&random, 7000));
    for (size_t i = 0; i < 2; i++) {
        party *each = &run->line.parties[i];
        each->faults = some_faults(&random, severity);
        each->start = rng_below(&random, 3) ? 0 : rng_below(&random, 5000000);
        run->ends[i].restarts = kills && rng_below(&random, 3) > 0;
        if (run->ends[i].restarts)
            each->faults.kill_after = rng_below(&random, i == SENDER ? content.size + 1 : 200);
    }
    const bool confirmed = deliver(run, buffer_bytes(&content));
    buffer_free(&content);
    /* A receiver that is killed after it has stored the file cannot say so. */
    return confirmed || (run->stored && run->ends[RECEIVER].restarts);
}

/* Returns the share that was delivered. SCHEDULES multiplies the count, for a longer search. */
static double share_delivered(uint64_t count, double severity, bool kills, bool report)
{
    const char *factor = getenv("SCHEDULES");
    count *= factor ? strtoull(factor, NULL, 10) : 1;
    uint64_t delivered = 0;
    for (uint64_t seed = 1; seed <= count; seed++) {
        delivery run;
        if (run_schedule(seed, severity, kills, &run))
            delivered++;
        else if (report)
            print_error("seed %u: sender: %s; receiver: %s\n", (unsigned)seed,
                        run.ends[SENDER].error.message,
                        run.stored ? "done" : run.ends[RECEIVER].error.message);
    }
    return (double)delivered / (double)count;
}

static void a_bad_line_always_delivers(void **state)
{
    (void)state;
    assert_true(share_delivered(1200, 1, false, true) == 1);
}

static void a_bad_line_delivers_though_the_ends_restart(void **state)
{
    (void)state;
    assert_true(share_delivered(600, 1, true, true) == 1);
}

static void a_dreadful_line_delivers_or_fails(void **state)
{
    (void)state;
    const double share = share_delivered(300, 30, true, false);
    assert_true(share > 0.3 && share < 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_bad_line_always_delivers),
        cmocka_unit_test(a_bad_line_delivers_though_the_ends_restart),
        cmocka_unit_test(a_dreadful_line_delivers_or_fails),
    };
    return cmocka_run_group_tests(tests, open_pipelines, close_pipelines);
}
