#ifndef HOST_TIMESTAMP_H
#define HOST_TIMESTAMP_H

#include <time.h>

typedef struct timestamp {
    char text[24];
} timestamp;

/* ISO 8601, in UTC. The time 0 stands for never, and gives empty text. */
static inline timestamp timestamp_of(time_t when)
{
    timestamp result;
    struct tm parts;
    if (when == 0 || !gmtime_r(&when, &parts) ||
        strftime(result.text, sizeof result.text, "%Y-%m-%dT%H:%M:%SZ", &parts) == 0)
        result.text[0] = '\0';
    return result;
}

#endif
