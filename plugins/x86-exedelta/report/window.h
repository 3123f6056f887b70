/* The encoders' view of the two files: which part is code, and that code with its fields blanked.
 * Large files are seen a window at a time, which bounds the memory. */
#ifndef REPORT_WINDOW_H
#define REPORT_WINDOW_H

#include "report.h"

typedef struct report_range {
    size_t at, end;
} report_range;

typedef struct report_program {
    dln_bytes file;
    report_range code;
} report_program;

/* Finds the code of each file: by its map, by its MZ header, or because both could be COM files. */
dln_status report_find_code(const dln_host *host, const report_input *input,
                            report_program *old_program, report_program *new_program);

/* report_view.roles */
enum { ROLE_FIXED, ROLE_START /* of an instruction */, ROLE_FIELD };

/* A part of one file. Positions count from its start. */
typedef struct report_view {
    size_t base; /* its place in the file */
    const uint8_t *bytes;
    uint32_t size;
    report_range code;
    uint8_t *blanked;
    uint8_t *roles;
} report_view;

typedef struct report_window {
    report_view old_view, new_view;
} report_window;

typedef dln_status report_visitor(const dln_host *host, const report_window *window, void *state);

/* The new views tile the new file, in order. So do the old views the old one, unless `overlap`
 * widens them to take in code that moved across an edge. */
dln_status report_visit_windows(const dln_host *host, const report_input *input, bool overlap,
                                report_visitor *visit, void *state);

#endif
