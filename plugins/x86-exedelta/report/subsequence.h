/* Aligns two files in order, by a longest common subsequence. */
#ifndef REPORT_SUBSEQUENCE_H
#define REPORT_SUBSEQUENCE_H

#include "blocks.h"
#include "window.h"

/* The symbols of a text are its overlapping runs of `width` bytes, one at each position. */
typedef struct report_sequences {
    const uint8_t *old_text, *new_text;
    report_range old_range, new_range;
    uint32_t width;
    uint32_t max_repeats; /* symbols that the old text has more often are passed over */
} report_sequences;

/* Hunt and Szymanski's algorithm. Adds the first byte of each common symbol to `found`. */
dln_status report_common_subsequence(const dln_host *host, const report_sequences *texts,
                                     report_blocks *found);

/* Fills `found` with blocks that ascend in both views, and that probably match but for fields. */
dln_status report_align(const dln_host *host, const report_window *window, report_blocks *found);

#endif
