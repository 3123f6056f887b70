/* One frame, to and from the bytes of the line. See FORMAT.md. */
#ifndef LINK_FRAME_H
#define LINK_FRAME_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* SYNC starts a frame and is found nowhere else. The others are never sent. */
enum { XON = 0x11, XOFF = 0x13, SYNC = 0x16, CONTROL_Z = 0x1A };

enum {
    HEADER_SIZE = 13,
    MAX_PAYLOAD = 4095,
    CHECK_SIZE = 4,
    MAX_FRAME_SIZE = HEADER_SIZE + 2 * (MAX_PAYLOAD + CHECK_SIZE),
    NUMBER_MASK = 0xFF,
    STAMP_MASK = 0x3FF,
    MAX_WINDOW = (NUMBER_MASK + 1) / 2
};

/* Types below FRAME_ACK carry data, and are sets of the first three. */
enum {
    FRAME_ENDS_RECORD = 1,
    FRAME_ENDS_STREAM = 2,
    FRAME_OPENS = 4, /* early in the first stream of a conversation */
    FRAME_ACK = 8,   /* what the receiver has */
    FRAME_NAK,       /* the same, just after it threw a damaged frame away */
    FRAME_PROBE,     /* asks for an answer */
    FRAME_UNKNOWN,   /* the receiver knows of no such stream */
    FRAME_REFUSE,    /* the receiver cannot use the stream */
    FRAME_BUSY       /* a frame is arriving slowly */
};

/* Codings below this are masks. Armour doubles the size, and corrects a bit in every byte. */
enum { CODING_ARMOUR = 3 };

typedef struct frame_header {
    uint8_t type;
    uint8_t coding;
    uint8_t number;
    uint16_t stamp; /* counts transmissions; an answer echoes it */
    uint16_t size;  /* of the payload */
    uint16_t stream;
} frame_header;

typedef struct frame {
    frame_header header;
    bool intact;        /* whether the payload passed its check; the header always has */
    unsigned corrected; /* bits */
    uint8_t payload[MAX_PAYLOAD + CHECK_SIZE];
} frame;

static inline bool carries_data(const frame_header *header)
{
    return header->type < FRAME_ACK;
}

/* Writes at most MAX_FRAME_SIZE bytes, and returns how many. Chooses the coding, unless the
 * header asks for armour. */
size_t frame_encode(frame_header header, const uint8_t *payload, uint8_t *out);

/* Starts `result` from a header, of which one bit may be wrong. */
bool frame_decode_header(const uint8_t bytes[HEADER_SIZE], frame *result);

/* Finishes it from the frame_body_size() bytes that follow. */
size_t frame_body_size(const frame_header *header);
void frame_decode_body(const uint8_t *bytes, frame *result);

#endif
