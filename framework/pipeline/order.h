/* Rules on the order of stages. They follow from capabilities, never from names. */
#ifndef PIPELINE_ORDER_H
#define PIPELINE_ORDER_H

#include "pipeline/pipeline.h"

/* Refuses a list that cannot work. `role` is DLN_CAP_CODEC or DLN_CAP_CHANNEL. */
dln_status order_check(const stage_list *list, uint32_t role, dln_error *error);

/* Calls `warn` for each thing that works, but probably not as its user hopes. */
typedef void order_warning(const stage *about, const char *text);
void order_advise(const dln_pipeline *pipeline, order_warning *warn);

#endif
