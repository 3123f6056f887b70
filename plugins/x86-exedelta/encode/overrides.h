/* Mends the address map where the copies imply a wrong one: in .bss, in tables whose rows all look
 * alike, and in code that was rewritten. */
#ifndef EXEDELTA_ENCODE_OVERRIDES_H
#define EXEDELTA_ENCODE_OVERRIDES_H

#include "x86-exedelta/encode/view.h"

/* Replaces plan->overrides with those that pay, and builds the map that results. */
dln_status choose_overrides(const view *old, const view *new, delta_plan *plan, address_map *map);

#endif
