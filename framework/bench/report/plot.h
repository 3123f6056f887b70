#ifndef BENCH_PLOT_H
#define BENCH_PLOT_H

#include <stdio.h>

#include "bench/results.h"

/* Draws size against speed as an SVG element that also stands alone. Points carry the numbers of
 * the ranked rows. */
void put_plot(FILE *out, const results *all, const sample *file);

#endif
