/* The table coders take only tables of regular shape. */
#ifndef EXEDELTA_ENCODE_TABLE_CHECKS_H
#define EXEDELTA_ENCODE_TABLE_CHECKS_H

#include "x86-exedelta/model/plan.h"

/* Makes plain data of each new table that its coder could not rebuild. */
dln_status demote_irregular_tables(const dln_host *host, dln_bytes new, delta_plan *plan);

#endif
