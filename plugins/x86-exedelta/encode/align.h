/* Chooses the copies that make the patch smallest, by a model of what each choice costs. */
#ifndef EXEDELTA_ENCODE_ALIGN_H
#define EXEDELTA_ENCODE_ALIGN_H

#include "x86-exedelta/encode/index.h"

typedef struct search_effort {
    size_t stride; /* of the short index; the long one's is wider */
    size_t places; /* tried for each lookup */
    size_t paths;  /* followed at a time; MAX_PATHS at most */
} search_effort;

#define MAX_PATHS 40

/* Which of how many passes this is, for the progress bar. */
typedef struct align_pass {
    unsigned number, count;
} align_pass;

/* Replaces plan->copies. *bits is about what the patch would take. */
dln_status align(const view *old, const view *new, search_effort effort, align_pass pass,
                 delta_plan *plan, uint64_t *bits);

#endif
