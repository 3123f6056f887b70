/* What the encoder and the decoder agree on. FORMAT.md has the whole story.
 *
 * Sets stay in their wire form, big-endian, throughout. */
#ifndef BUS_FORMAT_H
#define BUS_FORMAT_H

#include <stdbool.h>

#include "shared/bytes.h"

enum { BUS_WORD = 2, BUS_BLOCK_WORDS = 31, BUS_MAX_SET_WORDS = 8192 };

/* The first word of a frame or a set, if its status bit is set. */
enum {
    BUS_STATUS_BIT = 0x8000,
    BUS_UNCOMPRESSED = 0x8000,
    BUS_SELECTOR = 0x8001, /* plus a method other than BUS_DIFF */
    BUS_REMAINDER = 0xC000 /* plus a size in bytes */
};

typedef enum bus_method { BUS_CVT, BUS_MRLE, BUS_RLE, BUS_DIFF, BUS_AUTO } bus_method;

typedef struct bus_format {
    bus_method method;
    size_t set_words;
    uint16_t common_value;
    bool blocks;
    bool crc;
    bool counted; /* a count of its data words precedes each set */
} bus_format;

static inline size_t bus_frame_words(const bus_format *format)
{
    return format->blocks ? BUS_BLOCK_WORDS : format->set_words;
}

/* One bit a word, after the status bit. */
static inline size_t bus_position_words(size_t frame_words)
{
    return frame_words / 16 + 1;
}

/* Whether each run's length stands beside its value, as is traditional. Blocks and the CRC need
 * the lengths gathered at the front instead. */
static inline bool bus_pairs_runs(const bus_format *format, bus_method method)
{
    return method == BUS_RLE && !format->blocks && !format->crc;
}

/* The most bytes that a valid set takes: the count, the selector and the CRC, and a length and a
 * value for each word. */
static inline size_t bus_encoded_bound(const bus_format *format)
{
    return (3 + 2 * format->set_words) * BUS_WORD;
}

/* CRC-16/IBM-3740. The shifts multiply by the polynomial, x^16 + x^12 + x^5 + 1. */
static inline uint16_t bus_crc(const uint8_t *data, size_t size)
{
    unsigned crc = 0xFFFF;
    for (size_t at = 0; at < size; at++) {
        unsigned quotient = crc >> 8 ^ data[at];
        quotient ^= quotient >> 4;
        crc = (crc << 8 ^ quotient << 12 ^ quotient << 5 ^ quotient) & 0xFFFF;
    }
    return (uint16_t)crc;
}

#endif
