#ifndef BUS_EXPLAIN_H
#define BUS_EXPLAIN_H

#include <downline/plugin.h>

/* Prints how redundant the traffic is, and what each method makes of that. */
dln_status bus_explain(const dln_host *host, const uint8_t *data, size_t size);

#endif
