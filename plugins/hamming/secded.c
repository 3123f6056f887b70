#include "secded.h"

#include "shared/bytes.h"

/* Gives each data bit its column: all values with three bits set, in order, then some with five. */
static void list_columns(uint8_t *columns, unsigned count)
{
    unsigned listed = 0;
    for (int weight = 3; listed < count; weight += 2)
        for (unsigned value = 0; value < 256 && listed < count; value++)
            if (__builtin_popcount(value) == weight)
                columns[listed++] = (uint8_t)value;
}

void secded_init(secded *code, secded_kind kind)
{
    const unsigned data_bits = kind == SECDED_72_64 ? 64 : 4;
    uint8_t columns[64];
    list_columns(columns, data_bits);
    *code = (secded){.kind = kind, .block_size = kind == SECDED_72_64 ? 9 : 1};
    for (unsigned bit = 0; bit < data_bits; bit++) {
        code->culprit[columns[bit]] = (uint8_t)(bit + 1);
        for (unsigned value = 0; value < 256; value++)
            if (value >> bit % 8 & 1)
                code->check[bit / 8][value] ^= columns[bit];
    }
}

size_t secded_encoded_size(const secded *code, size_t size)
{
    return size + (code->kind == SECDED_72_64 ? (size + 7) / 8 : size);
}

bool secded_decoded_size(const secded *code, size_t encoded_size, size_t *size)
{
    *size = code->kind == SECDED_72_64 ? encoded_size - (encoded_size + 8) / 9 : encoded_size / 2;
    return secded_encoded_size(code, *size) == encoded_size;
}

static inline uint8_t check_bits(const secded *code, const uint8_t *data, size_t count)
{
    uint8_t check = 0;
#pragma GCC unroll 8
    for (size_t i = 0; i < count; i++)
        check ^= code->check[i][data[i]];
    return check;
}

static inline void encode_long(const secded *code, const uint8_t *data, size_t count, uint8_t *out)
{
    memcpy(out, data, count);
    out[count] = check_bits(code, data, count);
}

static uint8_t encode_nibble(const secded *code, unsigned nibble)
{
    return (uint8_t)(nibble | (unsigned)code->check[0][nibble] << 4);
}

void secded_encode(const secded *code, const uint8_t *data, size_t size, uint8_t *blocks)
{
    if (code->kind == SECDED_8_4) {
        for (size_t i = 0; i < size; i++) {
            blocks[2 * i] = encode_nibble(code, data[i] & 0xFU);
            blocks[2 * i + 1] = encode_nibble(code, data[i] >> 4);
        }
        return;
    }
    for (; size >= 8; data += 8, size -= 8, blocks += 9)
        encode_long(code, data, 8, blocks);
    if (size > 0)
        encode_long(code, data, size, blocks);
}

static inline bool mend(const secded *code, unsigned syndrome, uint8_t *data, size_t count,
                        uint64_t *corrected)
{
    if (syndrome == 0)
        return true;
    ++*corrected;
    if ((syndrome & (syndrome - 1)) == 0)
        return true; /* a check bit */
    const unsigned bit = code->culprit[syndrome] - 1U;
    if (code->culprit[syndrome] == 0 || bit / 8 >= count)
        return false;
    data[bit / 8] ^= (uint8_t)(1U << bit % 8);
    return true;
}

static inline bool decode_long(const secded *code, const uint8_t *block, uint8_t *data,
                               size_t count, uint64_t *corrected)
{
    memcpy(data, block, count);
    return mend(code, check_bits(code, block, count) ^ block[count], data, count, corrected);
}

static bool decode_nibble(const secded *code, uint8_t block, uint8_t *nibble, uint64_t *corrected)
{
    *nibble = block & 0xF;
    return mend(code, code->check[0][*nibble] ^ (unsigned)(block >> 4), nibble, 1, corrected);
}

bool secded_decode(const secded *code, const uint8_t *blocks, uint8_t *data, size_t size,
                   uint64_t *corrected)
{
    if (code->kind == SECDED_8_4) {
        for (size_t i = 0; i < size; i++) {
            uint8_t high = 0;
            if (!decode_nibble(code, blocks[2 * i], &data[i], corrected) ||
                !decode_nibble(code, blocks[2 * i + 1], &high, corrected))
                return false;
            data[i] |= (uint8_t)(high << 4);
        }
        return true;
    }
    for (; size >= 8; data += 8, size -= 8, blocks += 9)
        if (!decode_long(code, blocks, data, 8, corrected))
            return false;
    return size == 0 || decode_long(code, blocks, data, size, corrected);
}
