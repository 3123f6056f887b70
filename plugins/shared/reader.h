/* Reads untrusted bytes and varints (7 bits a byte, low bits first, 0x80 for "more"). */
#ifndef SHARED_READER_H
#define SHARED_READER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define VARINT_MAX_SIZE 10

/* A read past the end gives zero or NULL and sets `failed`, so that one check serves many reads. */
typedef struct byte_reader {
    const uint8_t *at;
    size_t left;
    bool failed;
} byte_reader;

static inline const uint8_t *read_bytes(byte_reader *reader, uint64_t size)
{
    const uint8_t *bytes = reader->at;
    if (size > reader->left) {
        reader->failed = true;
        return NULL;
    }
    reader->at += size;
    reader->left -= (size_t)size;
    return bytes;
}

static inline uint8_t read_byte(byte_reader *reader)
{
    const uint8_t *byte = read_bytes(reader, 1);
    return byte ? *byte : 0;
}

static inline uint64_t read_varint(byte_reader *reader)
{
    uint64_t value = 0;
    for (unsigned shift = 0; shift < 64; shift += 7) {
        const uint8_t byte = read_byte(reader);
        value |= (uint64_t)(byte & 0x7F) << shift;
        if (byte < 0x80)
            return value;
    }
    reader->failed = true;
    return 0;
}

/* Returns the end of what it wrote. */
static inline uint8_t *write_varint(uint8_t *out, uint64_t value)
{
    for (; value >= 0x80; value >>= 7)
        *out++ = (uint8_t)(value | 0x80);
    *out++ = (uint8_t)value;
    return out;
}

/* 0, -1, 1, -2... become 0, 1, 2, 3... */
static inline uint64_t fold_sign(int64_t value)
{
    return value < 0 ? ~((uint64_t)value << 1) : (uint64_t)value << 1;
}

static inline int64_t unfold_sign(uint64_t value)
{
    return (int64_t)(value & 1 ? ~(value >> 1) : value >> 1);
}

#endif
