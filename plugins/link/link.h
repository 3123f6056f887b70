/* The link's options and counters, and its four roles: writing and reading frames in a file,
 * and sending and receiving them on a line. */
#ifndef LINK_LINK_H
#define LINK_LINK_H

#include <downline/plugin.h>

#include "frame.h"

enum { OPTION_FRAME, OPTION_WINDOW, OPTION_TIMEOUT, OPTION_RETRIES };
enum { COUNTER_FRAMES, COUNTER_RETRANSMITTED, COUNTER_DAMAGED, COUNTER_CORRECTED };

_Static_assert((int)FRAME_ENDS_RECORD == DLN_END_RECORD && (int)FRAME_ENDS_STREAM == DLN_END_STREAM,
               "a frame's type holds the flags of push");

static inline uint32_t end_flags(const frame_header *header)
{
    return header->type & (uint32_t)(DLN_END_RECORD | DLN_END_STREAM);
}

/* The encoders take one frame's payload a call. */
extern const dln_coder file_writer, file_reader, line_sender, line_receiver;

#endif
