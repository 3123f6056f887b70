/* What both ends know of the `packets` format. */
#ifndef REPORT_PACKETS_H
#define REPORT_PACKETS_H

#include "insn.h"

enum {
    PACKET_HEAD_SIZE = 10, /* size, old pointer, new pointer */
    PACKET_END_SIZE = 2,   /* a size of zero, and nothing else */
    PACKET_MAX_SIZE = UINT16_MAX,
    PACKET_MAX_ENTRIES = UINT8_MAX,
    PACKET_ENTRY_HEAD_SIZE = 2 /* opcode, type */
};

#endif
