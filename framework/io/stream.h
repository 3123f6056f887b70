/* What reading and writing have in common. */
#ifndef IO_STREAM_H
#define IO_STREAM_H

#include <errno.h>
#include <poll.h>
#include <stdbool.h>
#include <string.h>

static inline bool is_standard_stream(const char *path)
{
    return !path || strcmp(path, "-") == 0;
}

/* After a failed read or write. An inherited pipe may have been left non-blocking. */
static inline bool should_retry(int fd, short event)
{
    if (errno == EAGAIN && poll(&(struct pollfd){fd, event, 0}, 1, -1) >= 0)
        return true;
    return errno == EINTR;
}

#endif
