/* Every method predicts each word, and sends those that it gets wrong: cvt predicts the common
 * value, mrle and rle the word before, diff the same word of the set before. */
#include "encode.h"

typedef struct frame {
    const uint8_t *words;
    size_t count;
    size_t first_predicted;
    const uint8_t *predictions; /* from first_predicted on */
    size_t prediction_step;
} frame;

/* Position words and data words grow side by side, each from its own start. */
typedef struct writer {
    uint8_t *positions, *data;
} writer;

static frame frame_at(const bus_format *format, bus_method method, bus_set set, size_t start,
                      const uint8_t *common_word)
{
    frame f = {.words = set.words + start * BUS_WORD,
               .count = MIN(format->set_words - start, bus_frame_words(format)),
               .predictions = common_word,
               .prediction_step = BUS_WORD};
    if (method == BUS_CVT) {
        f.prediction_step = 0;
    } else if (method != BUS_DIFF) {
        f.predictions = f.words;
        f.first_predicted = 1;
    } else if (set.previous) {
        f.predictions = set.previous + start * BUS_WORD;
    } else { /* nothing is predicted, so the frame cannot shrink */
        f.first_predicted = f.count;
    }
    return f;
}

static bool is_sent(const frame *f, size_t index)
{
    if (index < f->first_predicted)
        return true;
    const uint8_t *prediction = f->predictions + (index - f->first_predicted) * f->prediction_step;
    return memcmp(f->words + index * BUS_WORD, prediction, BUS_WORD) != 0;
}

static bus_plan plan_frame(const frame *f, bus_method method)
{
    const bus_plan uncompressed = {method, 1, f->count, 1};
    size_t sent = f->first_predicted;
    for (size_t index = f->first_predicted; index < f->count; index++)
        sent += is_sent(f, index);
    const size_t positions = method == BUS_RLE ? sent : bus_position_words(f->count);
    return positions + sent <= f->count ? (bus_plan){method, positions, sent, 0} : uncompressed;
}

static bool shrinks(const frame *f, bus_method method)
{
    return plan_frame(f, method).uncompressed_frames == 0;
}

static bool has_selector(const bus_format *format, bus_method method)
{
    return format->method == BUS_AUTO && method != BUS_DIFF;
}

static bus_plan plan_method(const bus_format *format, bus_method method, bus_set set)
{
    uint8_t common_word[BUS_WORD];
    store_be16(common_word, format->common_value);
    bus_plan plan = {.method = method, .position_words = has_selector(format, method)};
    for (size_t start = 0; start < format->set_words; start += bus_frame_words(format)) {
        const frame f = frame_at(format, method, set, start, common_word);
        const bus_plan part = plan_frame(&f, method);
        plan.position_words += part.position_words;
        plan.data_words += part.data_words;
        plan.uncompressed_frames += part.uncompressed_frames;
    }
    return plan;
}

bus_plan bus_plan_set(const bus_format *format, bus_set set)
{
    if (format->method != BUS_AUTO)
        return plan_method(format, format->method, set);
    bus_plan best = plan_method(format, BUS_DIFF, set);
    for (bus_method method = BUS_CVT; method < BUS_DIFF; method++) {
        const bus_plan plan = plan_method(format, method, set);
        if (plan.position_words + plan.data_words < best.position_words + best.data_words)
            best = plan;
    }
    return best;
}

static void put_position(writer *w, size_t word)
{
    store_be16(w->positions, (uint16_t)word);
    w->positions += BUS_WORD;
}

static void put_data(writer *w, const uint8_t *words, size_t count)
{
    memcpy(w->data, words, count * BUS_WORD);
    w->data += count * BUS_WORD;
}

/* A 1 marks a changed word for diff, and a word that is left out for the others. */
static void put_bitmap_frame(writer *w, const frame *f, bool mark_sent)
{
    writer local = *w; /* which the stores below cannot alias */
    size_t bits = 0;
    for (size_t index = 0; index < f->count; index++) {
        const bool sent = is_sent(f, index);
        memcpy(local.data, f->words + index * BUS_WORD, BUS_WORD); /* kept only if sent */
        local.data += (size_t)sent * BUS_WORD;
        bits = bits << 1 | (sent == mark_sent);
        if (index % 16 == 14)
            put_position(&local, bits);
    }
    if (f->count % 16 != 15)
        put_position(&local, bits << (15 - f->count % 16));
    *w = local;
}

static void put_run_frame(writer *w, const frame *f, bool paired)
{
    for (size_t start = 0, end = 0; start < f->count; start = end) {
        do
            end++;
        while (end < f->count && !is_sent(f, end));
        put_position(w, end - start);
        if (paired) {
            w->data = w->positions;
            w->positions += BUS_WORD;
        }
        put_data(w, f->words + start * BUS_WORD, 1);
    }
}

static writer begin_set(const bus_format *format, const bus_plan *plan, uint8_t *out)
{
    if (format->counted) {
        store_be16(out, (uint16_t)plan->data_words);
        out += BUS_WORD;
    }
    return (writer){out, out + (plan->position_words + format->crc) * BUS_WORD};
}

static size_t end_set(const bus_format *format, writer *w, const uint8_t *out)
{
    const uint8_t *positions = format->counted ? out + BUS_WORD : out;
    if (format->crc)
        put_position(w, bus_crc(positions, (size_t)(w->positions - positions)));
    return (size_t)(w->data - out);
}

size_t bus_encode_set(const bus_format *format, const bus_plan *plan, bus_set set, uint8_t *out)
{
    uint8_t common_word[BUS_WORD];
    store_be16(common_word, format->common_value);
    writer w = begin_set(format, plan, out);
    if (has_selector(format, plan->method))
        put_position(&w, (size_t)BUS_SELECTOR + plan->method);

    for (size_t start = 0; start < format->set_words; start += bus_frame_words(format)) {
        const frame f = frame_at(format, plan->method, set, start, common_word);
        /* Where the plan has every frame shrink, the words need not be counted again. */
        if (plan->uncompressed_frames > 0 && !shrinks(&f, plan->method)) {
            put_position(&w, BUS_UNCOMPRESSED);
            put_data(&w, f.words, f.count);
        } else if (plan->method == BUS_RLE) {
            put_run_frame(&w, &f, bus_pairs_runs(format, plan->method));
        } else {
            put_bitmap_frame(&w, &f, plan->method == BUS_DIFF);
        }
    }
    return end_set(format, &w, out);
}

size_t bus_encode_remainder(const bus_format *format, const uint8_t *data, size_t size,
                            uint8_t *out)
{
    const bus_plan plan = {.position_words = 1, .data_words = (size + 1) / BUS_WORD};
    writer w = begin_set(format, &plan, out);
    put_position(&w, BUS_REMAINDER + size);
    memcpy(w.data, data, size);
    w.data[size] = 0;
    w.data += plan.data_words * BUS_WORD;
    return end_set(format, &w, out);
}
