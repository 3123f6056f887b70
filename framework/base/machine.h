/* What this machine offers. */
#ifndef BASE_MACHINE_H
#define BASE_MACHINE_H

#include "base/error.h"

/* The processor's DLN_CPU_ features, less those that DOWNLINE_CPU leaves out. */
uint32_t machine_cpu(void);

/* DOWNLINE_THREADS, or the number of processors that this process may use. */
uint32_t machine_threads(void);

/* Refuses values of those two variables that the functions above would ignore. */
dln_status machine_check_environment(dln_error *error);

uint64_t machine_memory(void);

/* A monotonic clock. */
uint64_t machine_nanoseconds(void);

#endif
