#include "x86-exedelta/encode/table_checks.h"

dln_status demote_irregular_tables(const dln_host *host, dln_bytes new, delta_plan *plan)
{
    (void)host;
    (void)new;
    for (unsigned i = 0; i < plan->new.region_count; i++) {
        exe_region *region = &plan->new.regions[i];
        if (is_table(region->kind))
            region->kind = region->loaded ? EXE_DATA : EXE_BYTES;
    }
    exe_measure(&plan->new);
    return DLN_OK;
}
