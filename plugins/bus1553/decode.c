#include "decode.h"

/* Checking */

typedef struct reader {
    const uint8_t *in;
    size_t size, at;
} reader;

static bool peek(const reader *r, unsigned *word)
{
    if (r->at + BUS_WORD > r->size)
        return false;
    *word = load_be16(r->in + r->at);
    return true;
}

static bool take(reader *r, unsigned *word)
{
    const bool present = peek(r, word);
    r->at += BUS_WORD;
    return present;
}

static bus_verdict check_bitmap(reader *r, size_t count, bus_layout *layout)
{
    size_t ones = 0;
    unsigned word = 0;
    for (size_t index = 0; index < bus_position_words(count); index++) {
        if (!take(r, &word))
            return BUS_LACKS_POSITIONS;
        const bool continues_nothing = index == 0 && layout->method == BUS_MRLE && (word & 0x4000);
        if (continues_nothing)
            return BUS_BAD_POSITIONS;
        ones += (size_t)__builtin_popcount(word);
    }
    const unsigned unused_bits = 0x7FFFU >> count % 16;
    if (word & unused_bits)
        return BUS_BAD_POSITIONS;
    layout->data_words += layout->method == BUS_DIFF ? ones : count - ones;
    layout->needs_previous |= layout->method == BUS_DIFF;
    return BUS_VALID;
}

static bus_verdict check_runs(reader *r, size_t count, bool paired, bus_layout *layout)
{
    if (paired)
        layout->data_at = r->at + BUS_WORD;
    for (unsigned length = 0; count > 0; count -= length) {
        if (!take(r, &length))
            return BUS_LACKS_POSITIONS;
        if (length == 0 || length > count)
            return BUS_BAD_POSITIONS;
        layout->data_words++;
        r->at += paired ? BUS_WORD : 0;
    }
    return BUS_VALID;
}

static bus_verdict check_frame(const bus_format *format, reader *r, size_t count,
                               bus_layout *layout)
{
    unsigned first = 0;
    if (!peek(r, &first))
        return BUS_LACKS_POSITIONS;
    if (first & BUS_STATUS_BIT) {
        r->at += BUS_WORD;
        layout->data_words += count;
        return first == BUS_UNCOMPRESSED ? BUS_VALID : BUS_BAD_POSITIONS;
    }
    if (layout->method == BUS_RLE)
        return check_runs(r, count, bus_pairs_runs(format, layout->method), layout);
    return check_bitmap(r, count, layout);
}

static bus_verdict check_positions(const bus_format *format, reader *r, bus_layout *layout)
{
    unsigned first = 0;
    if (!peek(r, &first))
        return BUS_LACKS_POSITIONS;
    if (first > BUS_REMAINDER) {
        r->at += BUS_WORD;
        layout->remainder = first - BUS_REMAINDER;
        layout->data_words = (layout->remainder + 1) / BUS_WORD;
        return layout->remainder < format->set_words * BUS_WORD ? BUS_VALID : BUS_BAD_POSITIONS;
    }
    if (format->method == BUS_AUTO && first - BUS_SELECTOR < BUS_DIFF) {
        r->at += BUS_WORD;
        layout->method = (bus_method)(first - BUS_SELECTOR);
    }
    layout->frames_at = r->at;

    bus_verdict verdict = BUS_VALID;
    const size_t step = bus_frame_words(format);
    for (size_t start = 0; start < format->set_words && verdict == BUS_VALID; start += step)
        verdict = check_frame(format, r, MIN(format->set_words - start, step), layout);
    return verdict;
}

bus_verdict bus_check_set(const bus_format *format, const uint8_t *in, size_t size,
                          bus_layout *layout)
{
    *layout = (bus_layout){.method = format->method == BUS_AUTO ? BUS_DIFF : format->method};
    const size_t positions_at = format->counted ? BUS_WORD : 0;
    reader r = {in, size, positions_at};
    const bus_verdict verdict = check_positions(format, &r, layout);
    if (verdict != BUS_VALID)
        return verdict;

    if (format->crc) {
        const size_t positions_size = r.at - positions_at;
        unsigned crc = 0;
        if (!take(&r, &crc))
            return BUS_LACKS_POSITIONS;
        if (crc != bus_crc(in + positions_at, positions_size))
            return BUS_BAD_CRC;
    }
    if (format->counted && load_be16(in) != layout->data_words)
        return BUS_BAD_COUNT;

    layout->size = r.at;
    if (layout->data_at == 0) { /* the data words were not among the lengths of runs */
        layout->data_at = r.at;
        layout->size += layout->data_words * BUS_WORD;
    }
    return layout->size <= size ? BUS_VALID : BUS_LACKS_DATA;
}

/* Expanding */

typedef struct cursor {
    const uint8_t *positions, *data;
} cursor;

static void fill(uint8_t *words, size_t count, uint16_t value)
{
    for (size_t index = 0; index < count; index++)
        store_be16(words + index * BUS_WORD, value);
}

/* Puts each data word in its place, and leaves the words between as they are, or for mrle repeats
 * it over them. */
static void expand_bitmap(cursor *c, bus_method method, uint8_t *words, size_t count)
{
    const uint8_t *data = c->data;
    size_t run_end = 0;
    for (size_t base = 0; base <= count; base += 16, c->positions += BUS_WORD) {
        unsigned sent = load_be16(c->positions) ^ (method == BUS_DIFF ? 0 : 0xFFFFU);
        sent &= base == 0 ? 0x7FFFU : 0xFFFFU;
        sent &= count - base < 16 ? ~(0x7FFFU >> count % 16) : 0xFFFFU;
        while (sent) {
            const unsigned bit = bit_length(sent) - 1;
            const size_t index = base + 14 - bit;
            sent ^= 1U << bit;
            if (method == BUS_MRLE && run_end < index)
                fill(words + run_end * BUS_WORD, index - run_end, load_be16(data - BUS_WORD));
            memcpy(words + index * BUS_WORD, data, BUS_WORD);
            data += BUS_WORD;
            run_end = index + 1;
        }
    }
    if (method == BUS_MRLE)
        fill(words + run_end * BUS_WORD, count - run_end, load_be16(data - BUS_WORD));
    c->data = data;
}

static void expand_runs(cursor *c, bool paired, uint8_t *words, size_t count)
{
    const size_t step = paired ? 2 * BUS_WORD : BUS_WORD;
    size_t position_at = 0;
    for (size_t index = 0; index < count; position_at += step) {
        const size_t length = load_be16(c->positions + position_at);
        fill(words + index * BUS_WORD, length, load_be16(c->data + position_at));
        index += length;
    }
    if (!paired) { /* otherwise this is the set's only frame */
        c->positions += position_at;
        c->data += position_at;
    }
}

static void expand_frame(const bus_format *format, bus_method method, cursor *c, uint8_t *words,
                         size_t count)
{
    if (load_be16(c->positions) == BUS_UNCOMPRESSED) {
        memcpy(words, c->data, count * BUS_WORD);
        c->positions += BUS_WORD;
        c->data += count * BUS_WORD;
    } else if (method == BUS_RLE) {
        expand_runs(c, bus_pairs_runs(format, method), words, count);
    } else {
        if (method == BUS_CVT)
            fill(words, count, format->common_value);
        expand_bitmap(c, method, words, count);
    }
}

size_t bus_expand_set(const bus_format *format, const bus_layout *layout, const uint8_t *in,
                      uint8_t *set)
{
    cursor c = {in + layout->frames_at, in + layout->data_at};
    if (layout->remainder > 0) {
        memcpy(set, c.data, layout->remainder);
        return layout->remainder;
    }
    const size_t step = bus_frame_words(format);
    for (size_t start = 0; start < format->set_words; start += step)
        expand_frame(format, layout->method, &c, set + start * BUS_WORD,
                     MIN(format->set_words - start, step));
    return format->set_words * BUS_WORD;
}
