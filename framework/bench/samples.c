#include "bench/samples.h"

#include <stdlib.h>

#include "shared/bytes.h"

static int compare(const void *a, const void *b)
{
    const double first = *(const double *)a;
    const double second = *(const double *)b;
    return (first > second) - (first < second);
}

static double quantile(const double *sorted, size_t count, double share)
{
    const double place = share * (double)(count - 1);
    const size_t below = (size_t)place;
    const size_t above = MIN(below + 1, count - 1);
    return sorted[below] + (place - (double)below) * (sorted[above] - sorted[below]);
}

summary samples_summarize(double *samples, size_t count)
{
    qsort(samples, count, sizeof *samples, compare);
    const double median = quantile(samples, count, 0.5);
    const double range = quantile(samples, count, 0.75) - quantile(samples, count, 0.25);
    return (summary){median, range / 2 / median};
}
