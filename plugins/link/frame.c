/* Escaping would make a frame's length depend on its bytes, so that one wrong bit could shift all
 * the rest beyond the help of any error-correcting code. Here each block is XORed with a mask
 * under which it has no reserved byte, and a wrong bit on the line stays one wrong bit. */
#include "frame.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

#include "shared/bytes.h"

enum {
    TOP_BIT = 0x80, /* set in every byte that is not masked, which keeps it off the reserved ones */
    FIELD_BITS = 52,
    MASK_SIZE = 2
};

static const uint32_t crc_polynomial = 0x1EDC6F41;

/* Each byte rules out four masks, so the shortest block always leaves some. */
static const size_t block_sizes[CODING_ARMOUR] = {63, 128, 256};

/* Hamming(7,4), as in the hamming stage's (8,4) less its last check bit. */
static const uint8_t armoured[16] = {0x80, 0xF1, 0xB2, 0xC3, 0xD4, 0xA5, 0xE6, 0x97,
                                     0xE8, 0x99, 0xDA, 0xAB, 0xBC, 0xCD, 0x8E, 0xFF};

static uint8_t *put_armoured(uint8_t *out, uint8_t byte)
{
    out[0] = armoured[byte & 0xF];
    out[1] = armoured[byte >> 4];
    return out + 2;
}

static unsigned get_nibble(uint8_t byte, unsigned *corrected)
{
    static const uint8_t wrong_bit[8] = {[3] = 2, [5] = 4, [6] = 8, [7] = 1};
    const unsigned syndrome = (unsigned)(byte ^ armoured[byte & 0xF]) >> 4 & 7;
    *corrected += syndrome != 0;
    return (byte & 0xFU) ^ wrong_bit[syndrome];
}

static uint8_t get_armoured(const uint8_t *in, unsigned *corrected)
{
    const unsigned low = get_nibble(in[0], corrected);
    return (uint8_t)(low | get_nibble(in[1], corrected) << 4);
}

static uint32_t times_x(uint32_t value)
{
    return value << 1 ^ (value >> 31 ? crc_polynomial : 0);
}

static uint32_t header_crc(uint64_t fields)
{
    uint32_t crc = UINT32_MAX;
    for (unsigned bit = FIELD_BITS; bit-- > 0;)
        crc = times_x(crc ^ (uint32_t)(fields >> bit) << 31);
    return crc;
}

/* Mends one bit. A wrong bit n of the fields changes the CRC by x^(32 + n). */
static bool mend_fields(uint64_t *fields, uint32_t syndrome)
{
    if ((syndrome & (syndrome - 1)) == 0)
        return true;
    uint32_t change = crc_polynomial;
    for (unsigned bit = 0; bit < FIELD_BITS; bit++, change = times_x(change)) {
        if (change == syndrome) {
            *fields ^= (uint64_t)1 << bit;
            return true;
        }
    }
    return false;
}

static void encode_header(const frame_header *header, uint8_t *out)
{
    uint64_t low = header->type | (uint64_t)header->coding << 4 | (uint64_t)header->number << 6 |
                   (uint64_t)(header->stamp & STAMP_MASK) << 14 | (uint64_t)header->size << 24 |
                   (uint64_t)header->stream << 36;
    uint64_t high = header_crc(low);
    low |= high << FIELD_BITS;
    high >>= 64 - FIELD_BITS;
    out[0] = SYNC;
    for (size_t i = 1; i < HEADER_SIZE; i++) {
        out[i] = (uint8_t)(low | TOP_BIT);
        low = low >> 7 | high << 57;
        high >>= 7;
    }
}

bool frame_decode_header(const uint8_t bytes[HEADER_SIZE], frame *result)
{
    uint64_t low = 0;
    uint64_t high = 0;
    unsigned missing_top_bits = 0;
    for (size_t i = HEADER_SIZE; i-- > 1;) {
        high = high << 7 | low >> 57;
        low = low << 7 | (bytes[i] & 0x7FU);
        missing_top_bits += bytes[i] < TOP_BIT;
    }
    if (missing_top_bits > 2)
        return false;
    const uint32_t crc = (uint32_t)(high << (64 - FIELD_BITS) | low >> FIELD_BITS);
    const uint32_t syndrome = crc ^ header_crc(low);
    if (!mend_fields(&low, syndrome))
        return false;
    result->corrected = syndrome != 0;
    result->header = (frame_header){.type = low & 0xF,
                                    .coding = low >> 4 & 3,
                                    .number = low >> 6 & NUMBER_MASK,
                                    .stamp = low >> 14 & STAMP_MASK,
                                    .size = low >> 24 & MAX_PAYLOAD,
                                    .stream = low >> 36 & UINT16_MAX};
    return true;
}

static bool find_mask(const uint8_t *block, size_t size, uint8_t *mask)
{
    bool used[256] = {false};
    for (size_t i = 0; i < size; i++)
        used[block[i]] = true;
    for (unsigned value = 0; value < 256; value++) {
        if (!(used[value ^ XON] | used[value ^ XOFF] | used[value ^ SYNC] |
              used[value ^ CONTROL_Z])) {
            *mask = (uint8_t)value;
            return true;
        }
    }
    return false;
}

static void apply_mask(const uint8_t *in, size_t size, uint8_t mask, uint8_t *out)
{
    size_t at = 0;
    for (; size - at >= 8; at += 8)
        store_le64(out + at, load_le64(in + at) ^ mask * (UINT64_MAX / 255));
    for (; at < size; at++)
        out[at] = in[at] ^ mask;
}

static bool encode_masked(const uint8_t *body, size_t size, size_t block_size, uint8_t *out)
{
    for (size_t at = 0; at < size; at += block_size) {
        const size_t count = MIN(block_size, size - at);
        uint8_t mask = 0;
        if (!find_mask(body + at, count, &mask))
            return false;
        apply_mask(body + at, count, mask, put_armoured(out, mask));
        out += MASK_SIZE + count;
    }
    return true;
}

size_t frame_body_size(const frame_header *header)
{
    const size_t size = (size_t)header->size + CHECK_SIZE;
    if (header->size == 0)
        return 0;
    if (header->coding == CODING_ARMOUR)
        return 2 * size;
    const size_t block_size = block_sizes[header->coding];
    return size + MASK_SIZE * ((size + block_size - 1) / block_size);
}

/* Returns the coding that it used. */
static uint8_t encode_body(const frame_header *header, const uint8_t *payload, uint8_t *out)
{
    uint8_t body[MAX_PAYLOAD + CHECK_SIZE];
    const size_t size = (size_t)header->size + CHECK_SIZE;
    memcpy(body, payload, header->size);
    store_le32(body + header->size, XXH32(payload, header->size, 0));
    if (header->coding == CODING_ARMOUR) {
        for (size_t i = 0; i < size; i++)
            out = put_armoured(out, body[i]);
        return CODING_ARMOUR;
    }
    for (uint8_t coding = CODING_ARMOUR - 1; coding > 0; coding--)
        if (encode_masked(body, size, block_sizes[coding], out))
            return coding;
    encode_masked(body, size, block_sizes[0], out);
    return 0;
}

size_t frame_encode(frame_header header, const uint8_t *payload, uint8_t *out)
{
    if (header.size > 0)
        header.coding = encode_body(&header, payload, out + HEADER_SIZE);
    encode_header(&header, out);
    return HEADER_SIZE + frame_body_size(&header);
}

void frame_decode_body(const uint8_t *bytes, frame *result)
{
    const frame_header *header = &result->header;
    const size_t size = (size_t)header->size + CHECK_SIZE;
    result->intact = true;
    if (header->size == 0)
        return;
    for (size_t at = 0; at < size;) {
        const uint8_t value = get_armoured(bytes, &result->corrected);
        bytes += MASK_SIZE;
        if (header->coding == CODING_ARMOUR) {
            result->payload[at++] = value;
            continue;
        }
        const size_t count = MIN(block_sizes[header->coding], size - at);
        apply_mask(bytes, count, value, result->payload + at);
        bytes += count;
        at += count;
    }
    result->intact =
        load_le32(result->payload + header->size) == XXH32(result->payload, header->size, 0);
}
