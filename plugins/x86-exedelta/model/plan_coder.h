/* The first part of a patch. When decoding, each step fills in its part of m->plan, and checks it
 * so that the rest of the model can rely on what plan.h states. */
#ifndef EXEDELTA_MODEL_PLAN_CODER_H
#define EXEDELTA_MODEL_PLAN_CODER_H

#include "x86-exedelta/model/model.h"

dln_status code_settings(model *m);
dln_status code_layout(model *m);
dln_status code_copies(model *m);

/* Needs m->map as the copies alone make it. */
dln_status code_overrides(model *m);

void move_landmarks(model *m, const landmarks *old_marks);

/* Whether a region's copies come from old code, and start and end at the old instructions. */
static inline bool copies_follow_instructions(const delta_plan *plan, const exe_region *region)
{
    return region->kind == EXE_CODE && plan->settings.depth != DEPTH_LIGHT && plan->old.code_end &&
           plan->old.isa != EXE_NO_ISA && plan->old.isa == plan->new.isa;
}

#endif
