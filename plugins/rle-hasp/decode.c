#include "decode.h"

#include "shared/try.h"

enum { KNOWN_BITS = RLE_END_RECORD | RLE_END_FILE | RLE_SUSPECT | RLE_RESTART | RLE_PADDING };

void rle_decoder_init(rle_decoder *decoder, const rle_format *format, rle_sink sink)
{
    decoder->format = *format;
    decoder->codes = rle_codes_of(format);
    decoder->sink = sink;
}

static dln_status corrupt(rle_decoder *self, const char *problem)
{
    self->problem = problem;
    return DLN_CORRUPT;
}

/* Output */

static dln_status flush(rle_decoder *self)
{
    const size_t size = self->output_size;
    self->output_size = 0;
    return size > 0 ? self->sink.write(self->sink.context, self->output, size) : DLN_OK;
}

static dln_status wrote(rle_decoder *self, size_t size)
{
    self->output_size += size;
    self->record_size += size;
    return self->output_size >= RLE_OUTPUT_SIZE ? flush(self) : DLN_OK;
}

static dln_status put_run(rle_decoder *self, uint32_t value, uint64_t count)
{
    const size_t unit = self->format.unit;
    while (count > 0) {
        const size_t room = RLE_OUTPUT_SIZE + RLE_MAX_UNIT - self->output_size;
        const size_t size = (size_t)MIN(count * unit, room - room % RLE_MAX_UNIT);
        uint8_t *out = self->output + self->output_size;
        for (size_t at = 0; at < size; at += unit)
            rle_store(out + at, unit, value);
        count -= size / unit;
        TRY(wrote(self, size));
    }
    return DLN_OK;
}

static dln_status end_record(rle_decoder *self)
{
    const rle_format *format = &self->format;
    const uint64_t card_size = (uint64_t)format->card_units * format->unit;
    if (format->lines) {
        rle_store(self->output + self->output_size, format->unit, RLE_NEWLINE);
        TRY(wrote(self, format->unit));
    } else if (self->record_size < card_size) { /* the sender dropped trailing blanks */
        TRY(put_run(self, format->filler, (card_size - self->record_size) / format->unit));
    } else if (self->record_size > card_size && card_size > 0) {
        return corrupt(self, "a record is longer than the `records` option allows");
    }
    self->record_size = 0;
    self->records++;
    return DLN_OK;
}

/* Strings and escapes */

/* Acts on the descriptor of the string that has just ended, or that never came. */
static dln_status end_string(rle_decoder *self)
{
    const uint32_t descriptor = self->descriptor;
    self->descriptor = 0;
    self->suspect_strings += (descriptor & RLE_SUSPECT) != 0;
    self->restart_markers += (descriptor & RLE_RESTART) != 0;
    self->ended |= (descriptor & RLE_END_FILE) != 0;
    return descriptor & RLE_END_RECORD ? end_record(self) : DLN_OK;
}

static dln_status read_escape(rle_decoder *self, uint32_t descriptor)
{
    TRY(end_string(self));
    if (self->ended)
        return corrupt(self, "an escape follows the end of the file");
    const uint32_t padding = descriptor & RLE_PADDING;
    if ((descriptor & ~(uint32_t)KNOWN_BITS) || padding >= self->format.unit ||
        (padding && descriptor != (RLE_END_FILE | padding)))
        return corrupt(self, "an escape has an unknown descriptor");

    self->descriptor = descriptor;
    if (self->format.mark_before_end || !(descriptor & RLE_END_RECORD))
        return DLN_OK;
    self->descriptor -= RLE_END_RECORD;
    return end_record(self);
}

static dln_status read_run(rle_decoder *self, uint32_t value, uint32_t count)
{
    if (!(self->descriptor & RLE_RESTART))
        TRY(put_run(self, value, count));
    return end_string(self);
}

static dln_status read_literal(rle_decoder *self, const uint8_t *data, size_t size, size_t *taken)
{
    const uint32_t padding = self->descriptor & RLE_PADDING;
    const bool in_padding = self->literal_left <= padding;
    const uint64_t wanted = in_padding ? self->literal_left : self->literal_left - padding;
    size = MIN(size, RLE_OUTPUT_SIZE - self->output_size);
    *taken = (size_t)MIN(size, wanted);

    if (!in_padding && !(self->descriptor & RLE_RESTART)) {
        memcpy(self->output + self->output_size, data, *taken);
        TRY(wrote(self, *taken));
    }
    self->literal_left -= *taken;
    return self->literal_left == 0 ? end_string(self) : DLN_OK;
}

static bool has_operand(const rle_decoder *self, uint32_t control)
{
    const bool is_escape = control == 0 && !self->format.hasp;
    return is_escape || control - self->codes.repeat <= self->codes.max_run;
}

static dln_status read_control(rle_decoder *self, uint32_t control, uint32_t operand)
{
    const rle_codes *codes = &self->codes;
    if (control == 0)
        return self->format.hasp ? end_record(self) : read_escape(self, operand);
    if (self->ended)
        return corrupt(self, "data follows the end of the file");

    if (control - codes->literal <= codes->max_literal) {
        self->literal_left = (uint64_t)(control - codes->literal) * self->format.unit;
        return DLN_OK;
    }
    if (self->descriptor & RLE_PADDING)
        return corrupt(self, "a padded string is not literal");
    if (control - codes->filler <= codes->max_run)
        return read_run(self, self->format.filler, control - codes->filler);
    if (control - codes->repeat <= codes->max_run)
        return read_run(self, operand, control - codes->repeat);
    return corrupt(self, control == RLE_HASP_ABORT ? "the sender aborted the stream"
                                                   : "a string control byte is unknown");
}

/* Takes one octet of a control unit or of its operand. */
static dln_status read_head(rle_decoder *self, uint8_t octet)
{
    const size_t unit = self->format.unit;
    self->head[self->head_size++] = octet;
    const uint32_t control = rle_load(self->head, unit);
    if (self->head_size < unit || (self->head_size < 2 * unit && has_operand(self, control)))
        return DLN_OK;
    self->head_size = 0;
    return read_control(self, control, rle_load(self->head + unit, unit));
}

/* The fast path: strings of octets, well inside both buffers. It does what the code above does. */

RLE_INLINE void fill(uint8_t *out, uint8_t value, size_t count)
{
    memset(out, value, RLE_STRIDE);
    if (count > RLE_STRIDE)
        memset(out + RLE_STRIDE, value, RLE_STRIDE);
}

/* Returns false, having done nothing, if what comes next is not a string. */
RLE_INLINE bool expand_string(const rle_codes *codes, uint8_t filler, const uint8_t **in,
                              uint8_t **out)
{
    const uint32_t control = **in;
    size_t count = control - codes->literal;
    if (count <= codes->max_literal && control != 0) {
        rle_copy(*out, *in + 1, count);
        *in += 1 + count;
    } else if ((count = control - codes->filler) <= codes->max_run) {
        fill(*out, filler, count);
        *in += 1;
    } else if ((count = control - codes->repeat) <= codes->max_run) {
        fill(*out, (*in)[1], count);
        *in += 2;
    } else {
        return false;
    }
    *out += count;
    return true;
}

/* Expands strings up to and including the end of a record, if that is marked in the usual way. */
static dln_status expand_record(rle_decoder *self, const uint8_t **next, const uint8_t *limit)
{
    const rle_codes codes = self->codes;
    const uint8_t filler = (uint8_t)self->format.filler;
    const uint8_t *in = *next;
    uint8_t *const start = self->output + self->output_size;
    uint8_t *const full = self->output + RLE_OUTPUT_SIZE;
    uint8_t *out = start;

    bool is_string = true;
    while (is_string && in < limit && out < full)
        is_string = expand_string(&codes, filler, &in, &out);

    const bool ends = !is_string && in[0] == 0 && (self->format.hasp || in[1] == RLE_END_RECORD);
    if (ends)
        in += self->format.hasp ? 1 : 2;
    if (ends && self->format.mark_before_end)
        expand_string(&codes, filler, &in, &out);
    *next = in;
    TRY(wrote(self, (size_t)(out - start)));
    return ends ? end_record(self) : DLN_OK;
}

/* Takes at least one octet. */
static dln_status step(rle_decoder *self, const uint8_t *data, size_t size, size_t *taken)
{
    if (self->literal_left > 0)
        return read_literal(self, data, size, taken);

    const bool between_strings = self->head_size == 0 && self->descriptor == 0 && !self->ended;
    if (between_strings && self->format.unit == 1 && size > RLE_OUTPUT_SLACK) {
        const uint8_t *next = data;
        const dln_status status = expand_record(self, &next, data + size - RLE_OUTPUT_SLACK);
        *taken = (size_t)(next - data);
        if (*taken > 0)
            return status;
    }
    *taken = 1;
    return read_head(self, *data);
}

dln_status rle_decode(rle_decoder *decoder, const uint8_t *data, size_t size)
{
    for (size_t at = 0, taken = 0; at < size; at += taken) {
        const dln_status status = step(decoder, data + at, size - at, &taken);
        decoder->offset += taken;
        TRY(status);
    }
    return flush(decoder);
}

dln_status rle_decode_end(rle_decoder *decoder)
{
    if (decoder->head_size > 0 || decoder->literal_left > 0 || (decoder->descriptor & RLE_PADDING))
        return corrupt(decoder, "the data is cut short");
    TRY(end_string(decoder));
    return flush(decoder);
}
