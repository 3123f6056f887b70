/* Arrays in the host's memory, and a second thread. */
#ifndef EXEDELTA_SUPPORT_H
#define EXEDELTA_SUPPORT_H

#include <downline/plugin.h>

#include "shared/bytes.h"
#include "shared/try.h"

/* Points `pointer` at `count` zeroed items, or returns DLN_LIMIT from the calling function. */
#define ALLOCATE(host, pointer, count)                                                             \
    do {                                                                                           \
        (pointer) = (host)->alloc(host, MAX((size_t)(count), 1), sizeof *(pointer));               \
        if (!(pointer))                                                                            \
            return DLN_LIMIT;                                                                      \
    } while (0)

/* A growing array; a zeroed one is empty. */
#define LIST_OF(type)                                                                              \
    struct {                                                                                       \
        type *items;                                                                               \
        size_t count, capacity;                                                                    \
    }

/* Appends an item, or returns DLN_LIMIT from the calling function. */
#define APPEND(host, list, ...)                                                                    \
    do {                                                                                           \
        if ((list)->count == (list)->capacity) {                                                   \
            void *grown =                                                                          \
                grow_array(host, (list)->items, &(list)->capacity, sizeof *(list)->items);         \
            if (!grown)                                                                            \
                return DLN_LIMIT;                                                                  \
            (list)->items = grown;                                                                 \
        }                                                                                          \
        (list)->items[(list)->count++] = (__VA_ARGS__);                                            \
    } while (0)

/* Moves a full array to a larger one. On NULL the old one stands. */
void *grow_array(const dln_host *host, void *items, size_t *capacity, size_t item_size);

/* Takes NULL too. */
void release(const dln_host *host, void *memory);

/* Sorts by value, keeping the order of equal ones; only the high 32 bits count. */
dln_status sort_by_high_half(const dln_host *host, uint64_t *items, size_t count);

typedef dln_status job(void *argument);

/* Runs a job on two arguments, at the same time if the host allows. Returns the first failure. */
dln_status run_both(const dln_host *host, job *work, void *first, void *second);

#endif
