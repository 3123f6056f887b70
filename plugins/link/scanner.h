/* Finds frames in whatever a line delivers. */
#ifndef LINK_SCANNER_H
#define LINK_SCANNER_H

#include "frame.h"

/* A zeroed one is ready. */
typedef struct scanner {
    frame frame;       /* the one just found, or the header of the one arriving */
    bool in_body;      /* then `start` is where the body begins */
    size_t seen;       /* bytes of the body looked at */
    size_t flow_bytes; /* how many of those are XON or XOFF */
    size_t start, end;
    uint8_t bytes[2 * MAX_FRAME_SIZE];
} scanner;

/* Where to put input, and how much was put there. There is room once scanner_next is false. */
uint8_t *scanner_room(scanner *self, size_t *size);
void scanner_fill(scanner *self, size_t size);

/* Whether there is another frame, which is then in self->frame. */
bool scanner_next(scanner *self, bool input_ended);

#endif
