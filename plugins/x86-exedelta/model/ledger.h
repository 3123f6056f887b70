/* The account that `explain` prints. */
#ifndef EXEDELTA_MODEL_LEDGER_H
#define EXEDELTA_MODEL_LEDGER_H

#include "shared/exe/exe.h"

/* What the bits of a patch are spent on. */
typedef enum expense {
    FOR_COPIES,  /* the plan */
    FOR_MISSES,  /* saying whether a prediction holds */
    FOR_TARGETS, /* addresses that were not predicted */
    FOR_CHANGES, /* other bytes that differ within a copy */
    FOR_NEW,     /* other bytes outside the copies */
    EXPENSE_COUNT
} expense;

/* In 1/256 bit. The row after the new file's regions is for what belongs to none. */
typedef struct ledger {
    uint64_t spent[EXE_MAX_REGIONS + 1][EXPENSE_COUNT];
    uint64_t total;
    unsigned row;
} ledger;

#endif
