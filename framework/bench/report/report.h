/* The forms in which judged results are written. */
#ifndef BENCH_REPORT_H
#define BENCH_REPORT_H

#include <stdio.h>

#include "bench/results.h"

typedef void report_writer(FILE *out, const results *all);

/* Text within 100 columns; the second also shows each stage. */
report_writer report_table, report_table_with_stages;
report_writer report_json, report_csv, report_html;

/* Writes a report, whole or not at all. A path of "-" is standard output. */
dln_status report_save(report_writer *writer, const results *all, const char *path,
                       dln_error *error);

/* Writes the winner as a pipeline that works from any folder. */
dln_status report_save_winner(const results *all, const char *path, dln_error *error);

#endif
