/* The share of a simulated line that each ready pipeline turns into delivered bytes. */
#include <stdio.h>

#include "transfer/delivery.h"

enum { SIZE = 64 * 1024, SEEDS = 20 };

static void print_cell(const dln_pipeline *pipeline, double bit_error, dln_bytes content)
{
    double sum = 0;
    double worst = 1;
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        delivery run = delivery_over(pipeline, seed);
        set_faults(&run, (faults){.bit_error = bit_error});
        const double share = deliver(&run, content) ? goodput(&run, content.size) : 0;
        sum += share;
        worst = MIN(worst, share);
    }
    printf("  %.2f (%.2f)", sum / SEEDS, worst);
}

int main(void)
{
    static const char *const names[] = {"clean-line", "noisy-line", "secure", "report"};
    static const double rates[] = {0, 1e-5, 1e-4, 1e-3, 3e-3};
    buffer content = random_bytes(1, SIZE);
    printf("Goodput for 64 KiB at 115200 baud and 20 ms, simulated: mean (worst) of %d seeds\n"
           "  bit errors",
           SEEDS);
    for (size_t i = 0; i < COUNT_OF(rates); i++)
        printf("%13.0e", rates[i]);
    for (size_t row = 0; row < COUNT_OF(names); row++) {
        dln_pipeline *pipeline = open_ready_pipeline(names[row], 1);
        printf("\n  %-10s", names[row]);
        for (size_t i = 0; i < COUNT_OF(rates); i++)
            print_cell(pipeline, rates[i], buffer_bytes(&content));
        dln_pipeline_close(pipeline);
    }
    putchar('\n');
    buffer_free(&content);
    return 0;
}
