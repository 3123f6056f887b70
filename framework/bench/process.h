/* What the system knows about this process. */
#ifndef BENCH_PROCESS_H
#define BENCH_PROCESS_H

#include "base/error.h"

/* Elapsed time, less the time for which other programs had the processor, where that can be told.
 */
typedef struct stopwatch {
    uint64_t nanoseconds, processor_nanoseconds;
    long waits;
} stopwatch;
stopwatch stopwatch_start(void);
double stopwatch_seconds(stopwatch start);

/* Resident memory, which takes in what a plugin's library allocates behind the host's back.
 * The mark is false where the system cannot restart its record of the peak. */
bool memory_mark(uint64_t *resident);
uint64_t memory_peak_since(uint64_t resident);

/* From now on, freed memory is kept for use again, not given back and faulted in anew. */
void memory_keep_warm(void);

/* The real names of the shared libraries after the first `skip`, less plugins, between blanks.
 * They tell versions: "libzstd.so.1.5.4". Returns how many objects are loaded. */
size_t list_libraries(size_t skip, char *text, size_t capacity);

#endif
