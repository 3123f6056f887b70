#include "x86-exedelta/model/tables.h"

dln_status code_table(model *m, const exe_region *region)
{
    (void)region;
    return model_corrupt(m, "a region is of no known kind");
}
