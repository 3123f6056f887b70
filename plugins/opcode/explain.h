#ifndef OPCODE_EXPLAIN_H
#define OPCODE_EXPLAIN_H

#include "segments.h"

/* Prints the paper's Table I and its entropy estimates for a program. */
dln_status opcode_explain(const dln_host *host, const program *source, unsigned scale);

#endif
