#include "shared/coder/range.h"

#include "shared/bytes.h"

static uint8_t next_input(range_coder *coder)
{
    const size_t at = coder->position++;
    return at < coder->input_size ? coder->input[at] : 0;
}

static void flush_buffer(range_coder *coder)
{
    coder->sink(coder->sink_context, coder->buffer, coder->buffered);
    coder->buffered = 0;
}

static void release_held(range_coder *coder, unsigned carry)
{
    for (uint8_t byte = coder->first; coder->held; coder->held--, byte = 0xFF) {
        if (coder->buffered == RANGE_BUFFER_SIZE)
            flush_buffer(coder);
        coder->buffer[coder->buffered++] = (uint8_t)(byte + carry);
    }
}

static void shift_low(range_coder *coder)
{
    const unsigned top = (unsigned)(coder->low >> 24); /* a carry and a byte */
    if (top != 0xFF || !coder->held) {
        release_held(coder, top >> 8);
        coder->first = (uint8_t)top;
    }
    coder->held++;
    coder->shifted++;
    coder->low = (coder->low & 0xFFFFFF) << 8;
}

void range_normalize(range_coder *coder)
{
    for (; coder->range < RANGE_FLOOR; coder->range <<= 8) {
        if (coder->mode == RANGE_DECODE)
            coder->code = coder->code << 8 | next_input(coder);
        else
            shift_low(coder);
    }
}

void range_start_encoder(range_coder *coder, range_sink *sink, void *context)
{
    *coder = (range_coder){
        .mode = RANGE_ENCODE, .range = UINT32_MAX, .sink = sink, .sink_context = context};
}

void range_start_decoder(range_coder *coder, const uint8_t *input, size_t size)
{
    *coder = (range_coder){
        .mode = RANGE_DECODE, .range = UINT32_MAX, .input = input, .input_size = size};
    for (size_t i = 0; i < sizeof coder->code; i++)
        coder->code = coder->code << 8 | next_input(coder);
}

void range_finish_encoder(range_coder *coder)
{
    /* The range spans 2^24 or more, so it holds a number that ends in three zero bytes. */
    coder->low = (coder->low + RANGE_FLOOR - 1) & ~(uint64_t)(RANGE_FLOOR - 1);
    shift_low(coder);
    release_held(coder, 0);
    flush_buffer(coder);
}

uint64_t range_spent(const range_coder *coder)
{
    /* Each squaring of the mantissa yields one more bit of log2(range). */
    uint64_t logarithm = bit_length(coder->range >> 1);
    uint64_t mantissa = (uint64_t)coder->range << 31 >> logarithm;
    for (int i = 0; i < 8; i++) {
        mantissa = mantissa * mantissa >> 31;
        const unsigned overflow = (unsigned)(mantissa >> 32);
        logarithm = logarithm << 1 | overflow;
        mantissa >>= overflow;
    }
    return (coder->shifted * 8 + 32) * 256 - logarithm;
}

uint64_t range_code_bits(range_coder *coder, uint64_t value, unsigned count)
{
    uint64_t result = 0;
    while (count--)
        result = result << 1 | range_code(coder, value >> count & 1, PROB_ONE / 2);
    return result;
}

uint64_t range_code_wide(range_coder *coder, uint64_t value, unsigned count)
{
    if (coder->mode == RANGE_LEARN)
        return count ? value & UINT64_MAX >> (64 - count) : 0;
    uint64_t result = 0;
    while (count) {
        const unsigned step = MIN(count, 12);
        const uint32_t unit = coder->range >> step;
        count -= step;
        const uint32_t bits =
            (coder->mode == RANGE_DECODE ? coder->code / unit : (uint32_t)(value >> count)) &
            ((1U << step) - 1);
        range_narrow(coder, bits * unit, unit);
        result = result << step | bits;
    }
    return result;
}
