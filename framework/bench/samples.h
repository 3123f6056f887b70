#ifndef BENCH_SAMPLES_H
#define BENCH_SAMPLES_H

#include <stddef.h>

typedef struct summary {
    double median;
    double spread; /* half the interquartile range, as a share of the median */
} summary;

/* Sorts the samples, which are positive, and of which there is at least one. */
summary samples_summarize(double *samples, size_t count);

#endif
