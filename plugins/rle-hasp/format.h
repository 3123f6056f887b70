/* What the encoder and the decoder agree on. FORMAT.md has the whole story.
 *
 * A "unit" is what RFC 468 calls a byte: 1, 2 or 4 octets, big-endian. */
#ifndef RLE_FORMAT_H
#define RLE_FORMAT_H

#include <stdbool.h>

#include <downline/status.h>

#include "shared/bytes.h"

/* For the few functions that must melt into their caller, where the unit's size is a constant. */
#define RLE_INLINE static inline __attribute__((always_inline))

enum { RLE_MAX_UNIT = 4, RLE_NEWLINE = 0x0A, RLE_HASP_ABORT = 0x40 };

/* The descriptor that follows an FTP escape. */
enum {
    RLE_END_RECORD = 0x80,
    RLE_END_FILE = 0x40,
    RLE_SUSPECT = 0x20,
    RLE_RESTART = 0x10,
    RLE_PADDING = 0x03 /* our own: how many octets of the file's last unit are not data */
};

/* A string's control unit is the code of its kind plus its count. */
typedef struct rle_codes {
    uint32_t literal, repeat, filler;
    uint32_t max_literal, max_run;
} rle_codes;

typedef struct rle_format {
    bool hasp;
    size_t unit;
    uint32_t filler;
    bool lines;           /* records are lines */
    uint32_t card_units;  /* if not 0, records have this length */
    bool mark_before_end; /* the end-of-record escape precedes the record's last string */
} rle_format;

/* Where a kernel's output goes. */
typedef struct rle_sink {
    dln_status (*write)(const void *context, const uint8_t *data, size_t size);
    const void *context;
} rle_sink;

static inline rle_codes rle_codes_of(const rle_format *format)
{
    if (format->hasp)
        return (rle_codes){0xC0, 0xA0, 0x80, 63, 31};
    const uint32_t quarter = (uint32_t)1 << (8 * format->unit - 2);
    return (rle_codes){0, 2 * quarter, 3 * quarter, 2 * quarter - 1, quarter - 1};
}

RLE_INLINE uint32_t rle_load(const uint8_t *p, size_t unit)
{
    if (unit == 1)
        return *p;
    return unit == 2 ? load_be16(p) : load_be32(p);
}

RLE_INLINE void rle_store(uint8_t *p, size_t unit, uint32_t value)
{
    if (unit == 1)
        *p = (uint8_t)value;
    else if (unit == 2)
        store_be16(p, (uint16_t)value);
    else
        store_be32(p, value);
}

enum { RLE_STRIDE = 32 };

/* Copies whole strides, so both buffers need RLE_STRIDE spare octets. Most strings take one. */
RLE_INLINE void rle_copy(uint8_t *to, const uint8_t *from, size_t size)
{
    memcpy(to, from, RLE_STRIDE);
    for (size_t at = RLE_STRIDE; at < size; at += RLE_STRIDE)
        memcpy(to + at, from + at, RLE_STRIDE);
}

#endif
