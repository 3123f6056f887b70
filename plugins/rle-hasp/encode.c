#include "encode.h"

#include "shared/try.h"

enum {
    DRAIN_SIZE = 32 * 1024,
    /* The format allows 2^31 - 1 units of 32 bits, but an open string is held in memory. */
    LONGEST_LITERAL = 1 << 20,
    /* At worst each unit is a record, and takes an escape and a literal string. */
    WORST_GROWTH = 4
};

static const size_t NO_RECORD_END = SIZE_MAX;

static rle_codes encoder_codes(const rle_format *format)
{
    rle_codes codes = rle_codes_of(format);
    codes.max_literal = MIN(codes.max_literal, LONGEST_LITERAL);
    return codes;
}

size_t rle_encoder_buffer_size(const rle_format *format)
{
    /* Between drains come a block and a block's worth of held run; the rest is slack. */
    const size_t units =
        encoder_codes(format).max_literal + (size_t)(WORST_GROWTH + 1) * RLE_BLOCK_UNITS;
    return DRAIN_SIZE + units * format->unit;
}

void rle_encoder_init(rle_encoder *encoder, const rle_format *format, rle_sink sink,
                      uint8_t *buffer, bool avx2)
{
    encoder->writer.format = *format;
    encoder->writer.codes = encoder_codes(format);
    encoder->writer.next = encoder->writer.tail = encoder->buffer = buffer;
    encoder->sink = sink;
    encoder->scan = rle_choose_scanner(format, avx2);
    encoder->card_left = format->card_units;
}

/* Once enough has gathered, hands on all but the writer's tail. */
static dln_status drain(rle_encoder *self)
{
    rle_writer *w = &self->writer;
    const size_t final_size = (size_t)(w->tail - self->buffer);
    if (final_size < DRAIN_SIZE)
        return DLN_OK;
    TRY(self->sink.write(self->sink.context, self->buffer, final_size));
    memmove(self->buffer, w->tail, (size_t)(w->next - w->tail));
    w->tail -= final_size;
    w->next -= final_size;
    return DLN_OK;
}

/* Writes the held run, which can be of any length. */
static dln_status put_held_run(rle_encoder *self)
{
    rle_writer *w = &self->writer;
    const uint32_t value = rle_load(self->held, w->format.unit);
    const size_t max_run = w->codes.max_run;
    uint64_t count = self->held_count;
    self->held_count = 0;

    if (count < (value == w->format.filler ? 2U : 3U)) {
        rle_put_text(w, self->held, (size_t)count);
        return DLN_OK;
    }
    if (count > max_run)
        count -= rle_put_leftover(w, self->held, count);
    for (; count > 2 * max_run; count -= max_run) {
        rle_put_run_string(w, value, max_run);
        TRY(drain(self));
    }
    rle_put_run(w, self->held, (size_t)count);
    return DLN_OK;
}

/* Holds back the run that ends the block, though no unit before `from`. Returns its start. */
static size_t hold_last_run(rle_encoder *self, size_t from, size_t count)
{
    const size_t unit = self->writer.format.unit;
    size_t start = count;
    if (from < count) {
        for (start--; start > from && !rle_bit(self->maps.last, start - 1);)
            start--;
        memcpy(self->held, self->block + start * unit, unit);
        memcpy(self->held + unit, self->held, unit);
    }
    self->held_count = count - start;
    return start;
}

static void map_block(rle_encoder *self, size_t count)
{
    const rle_format *format = &self->writer.format;
    rle_maps *maps = &self->maps;
    self->scan(format, self->block, count, maps);

    /* No run goes past a card or the block. */
    if (format->card_units)
        for (size_t end = self->card_left; end < count; end += format->card_units)
            rle_set_bit(maps->last, end - 1);
    rle_set_bit(maps->last, count - 1);

    for (size_t at = 0; at * 8 < count; at += 8) {
        const uint64_t two = ~load_le64(maps->last + at);
        const uint64_t three = two >> 1 | ~load_le64(maps->last + at + 8) << 63;
        store_le64(self->run_starts + at, two & (three | load_le64(maps->filler + at)));
    }
}

typedef struct run_place {
    size_t start, end;
} run_place;

/* The next run that is worth a string. It starts at `limit` if there is none before. */
RLE_INLINE run_place next_run(const rle_encoder *self, size_t at, size_t limit)
{
    /* Both ends are usually near, and then neither search has to wait for the other. */
    const uint64_t starts = rle_bits_from(self->run_starts, at);
    const uint64_t lasts = rle_bits_from(self->maps.last, at) & (starts | -starts);
    if (lasts)
        return (run_place){MIN(at + (size_t)__builtin_ctzll(starts), limit),
                           at + (size_t)__builtin_ctzll(lasts) + 1};
    const size_t start = rle_next_bit(self->run_starts, at, limit);
    return (run_place){start, rle_next_bit(self->maps.last, start, limit) + 1};
}

/* Writes the units from `at` to `end`, where a run ends. */
RLE_INLINE void put_span(const rle_encoder *self, rle_writer *w, size_t at, size_t end)
{
    const size_t unit = w->format.unit;
    for (;;) {
        const run_place run = next_run(self, at, end);
        const uint8_t *text = self->block + at * unit;
        if (run.start == end) {
            rle_put_text(w, text, end - at);
            return;
        }
        rle_put_field(w, text, run.start - at, run.end - run.start);
        at = run.end;
    }
}

/* Where the data of the record that is open at `at` ends. card_left counts from `at`. */
RLE_INLINE size_t record_end(const rle_encoder *self, size_t at, size_t count)
{
    const rle_format *format = &self->writer.format;
    if (format->lines) {
        const size_t newline = rle_next_bit(self->maps.newline, at, count);
        return newline < count ? newline : NO_RECORD_END;
    }
    if (format->card_units && self->card_left <= count - at)
        return at + self->card_left;
    return NO_RECORD_END;
}

/* Writes the block from unit `at` on. */
RLE_INLINE void put_records(rle_encoder *self, size_t unit, size_t at, size_t count)
{
    rle_writer w = self->writer;
    w.format.unit = unit;
    for (size_t end = 0; (end = record_end(self, at, count)) != NO_RECORD_END;) {
        put_span(self, &w, at, end);
        rle_end_record(&w);
        at = end + w.format.lines;
        self->card_left = w.format.card_units;
    }
    put_span(self, &w, at, hold_last_run(self, at, count));
    if (w.format.card_units)
        self->card_left -= count - at;
    self->writer = w;
}

static dln_status encode_block(rle_encoder *self, size_t count)
{
    const rle_format *format = &self->writer.format;
    map_block(self, count);

    size_t at = 0;
    if (self->held_count > 0 && memcmp(self->held, self->block, format->unit) == 0) {
        at = rle_next_bit(self->maps.last, 0, count) + 1;
        self->held_count += at;
        if (format->card_units)
            self->card_left -= at;
        if (at == count && record_end(self, at, count) == NO_RECORD_END)
            return DLN_OK;
    }
    TRY(put_held_run(self));
    if (format->unit == 1)
        put_records(self, 1, at, count);
    else
        put_records(self, format->unit, at, count);
    return drain(self);
}

dln_status rle_encode(rle_encoder *encoder, const uint8_t *data, size_t size)
{
    const size_t unit = encoder->writer.format.unit;
    while (size > 0) {
        const size_t taken = MIN(size, RLE_BLOCK_UNITS * unit - encoder->block_size);
        memcpy(encoder->block + encoder->block_size, data, taken);
        data += taken;
        size -= taken;

        const size_t count = (encoder->block_size + taken) / unit;
        encoder->block_size = (encoder->block_size + taken) % unit;
        if (count > 0)
            TRY(encode_block(encoder, count));
        memmove(encoder->block, encoder->block + count * unit, encoder->block_size);
    }
    return DLN_OK;
}

dln_status rle_encode_marker(rle_encoder *encoder, const char *marker)
{
    rle_writer *w = &encoder->writer;
    TRY(put_held_run(encoder));
    rle_put_escape(w, RLE_TAIL_OTHER, RLE_RESTART);
    rle_put_unit(w, w->codes.literal + (uint32_t)strlen(marker));
    for (; *marker; marker++)
        rle_put_unit(w, (uint8_t)*marker);
    return drain(encoder);
}

static void put_end_of_file(rle_encoder *self)
{
    rle_writer *w = &self->writer;
    const size_t unit = w->format.unit;
    if (self->block_size > 0) {
        const size_t padding = unit - self->block_size;
        memset(self->block + self->block_size, 0, padding);
        rle_put_escape(w, RLE_TAIL_OTHER, RLE_END_FILE | (uint32_t)padding);
        rle_put_literal(w, self->block, 1);
    } else if (w->tail_kind == RLE_TAIL_RECORD) {
        rle_store(w->tail + unit, unit, RLE_END_RECORD | RLE_END_FILE);
    } else {
        rle_put_escape(w, RLE_TAIL_OTHER, RLE_END_FILE);
    }
}

dln_status rle_encode_end(rle_encoder *encoder)
{
    rle_writer *w = &encoder->writer;
    TRY(put_held_run(encoder));
    if (!w->format.hasp)
        put_end_of_file(encoder);
    else if (!w->format.lines && !w->format.card_units)
        rle_end_record(w);
    return encoder->sink.write(encoder->sink.context, encoder->buffer,
                               (size_t)(w->next - encoder->buffer));
}
