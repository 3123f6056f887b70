/* Gathers small writes for the host. This buffer is all the memory that the decoders use. */
#ifndef REPORT_OUTPUT_H
#define REPORT_OUTPUT_H

#include <downline/plugin.h>

#define REPORT_OUTPUT_SIZE 4096

/* After a failure, writes are ignored; report_flush returns it. */
typedef struct report_output {
    const dln_host *host;
    dln_status status;
    size_t held;
    uint8_t buffer[REPORT_OUTPUT_SIZE];
} report_output;

void report_write(report_output *out, const uint8_t *data, size_t size);
dln_status report_flush(report_output *out);

#endif
