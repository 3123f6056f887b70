/* The final report's comparison: take the largest matching block, set it aside, and repeat. */
#ifndef REPORT_LARGEST_FIRST_H
#define REPORT_LARGEST_FIRST_H

#include "blocks.h"
#include "window.h"

/* No shorter block can pay for a packet. */
#define REPORT_MIN_BLOCK 12

/* Both add to `found`, largest first. A part of the old file may serve more than once. */

/* Blocks of code that are equal but for their fields. */
dln_status report_match_code(const dln_host *host, const report_window *window,
                             report_blocks *found);

/* Blocks of equal bytes, in what the blocks of `taken` leave of the new view. */
dln_status report_match_bytes(const dln_host *host, const report_window *window,
                              const report_blocks *taken, report_blocks *found);

#endif
