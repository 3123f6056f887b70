/* Regions that are rows, not bytes. Each finds its own way through its old self. */
#ifndef EXEDELTA_MODEL_TABLES_H
#define EXEDELTA_MODEL_TABLES_H

#include "x86-exedelta/model/model.h"

dln_status code_table(model *m, const exe_region *region);

#endif
