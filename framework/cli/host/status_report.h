/* What `host status` prints. */
#ifndef CLI_HOST_STATUS_REPORT_H
#define CLI_HOST_STATUS_REPORT_H

#include "host/store/standing.h"

void print_status_table(const standing *rows, size_t count);
void print_status_json(const standing *rows, size_t count);

#endif
