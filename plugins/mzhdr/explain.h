#ifndef MZHDR_EXPLAIN_H
#define MZHDR_EXPLAIN_H

#include <downline/plugin.h>

/* Prints a DOS program's header and the ranges of its parts. */
dln_status mzhdr_explain(const dln_host *host, const uint8_t *data, size_t size);

#endif
