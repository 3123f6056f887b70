#ifndef SHARED_TRY_H
#define SHARED_TRY_H

#include <downline/status.h>

/* Returns a failure to the caller. The host releases the stage's memory, so nothing leaks. */
#define TRY(call)                                                                                  \
    do {                                                                                           \
        const dln_status try_status = (call);                                                      \
        if (try_status != DLN_OK)                                                                  \
            return try_status;                                                                     \
    } while (0)

#endif
