/* A binary range coder. One function serves both directions, so a model is written once: it passes
 * the true bit when it knows it, and goes on with the bit that comes back. */
#ifndef SHARED_CODER_RANGE_H
#define SHARED_CODER_RANGE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A probability is that of a one, in 1..PROB_ONE-1. */
#define PROB_BITS 22
#define PROB_ONE (1U << PROB_BITS)

#define RANGE_FLOOR (1U << 24)
#define RANGE_BUFFER_SIZE 4096
#define RANGE_IMPLIED_ZEROS 3 /* every stream ends in these, and leaves them out */

typedef enum range_mode {
    RANGE_ENCODE,
    RANGE_DECODE,
    RANGE_LEARN /* bits pass through uncoded; set for a while to train a model on shared data */
} range_mode;

typedef void range_sink(void *context, const uint8_t *data, size_t size);

typedef struct range_coder {
    range_mode mode;
    uint32_t range;

    uint32_t code;
    const uint8_t *input;
    size_t input_size;
    size_t position; /* passes input_size, since zeros stand for the bytes after the end */

    uint64_t low;
    uint64_t shifted; /* bytes that have left `low` */
    uint64_t held;    /* of those, the ones that a carry may still change: */
    uint8_t first;    /* this one, then 0xFF bytes */
    range_sink *sink;
    void *sink_context;
    size_t buffered;
    uint8_t buffer[RANGE_BUFFER_SIZE];
} range_coder;

void range_start_encoder(range_coder *coder, range_sink *sink, void *context);
void range_start_decoder(range_coder *coder, const uint8_t *input, size_t size);

/* Writes as few bytes as make the stream decode. */
void range_finish_encoder(range_coder *coder);

/* What the encoder has spent so far, in 1/256 bit. */
uint64_t range_spent(const range_coder *coder);

/* Whether the decoder has read further than any whole stream makes it. */
static inline bool range_overrun(const range_coder *coder)
{
    return coder->position > coder->input_size + RANGE_IMPLIED_ZEROS;
}

/* Whether a decoder that is done has left bytes unread. */
static inline bool range_has_excess(const range_coder *coder)
{
    return coder->position < coder->input_size + RANGE_IMPLIED_ZEROS;
}

void range_normalize(range_coder *coder);

static inline bool range_code(range_coder *coder, bool bit, uint32_t probability)
{
    const uint32_t bound = (uint32_t)((uint64_t)coder->range * probability >> PROB_BITS);
    if (coder->mode == RANGE_DECODE) {
        bit = coder->code < bound;
        coder->code -= bound & ((uint32_t)bit - 1);
    } else if (coder->mode == RANGE_ENCODE) {
        coder->low += bound & ((uint32_t)bit - 1);
    } else {
        return bit;
    }
    coder->range = bit ? bound : coder->range - bound;
    if (coder->range < RANGE_FLOOR)
        range_normalize(coder);
    return bit;
}

/* Keeps `size` of the range, from `start` on. Not for RANGE_LEARN. */
static inline void range_narrow(range_coder *coder, uint32_t start, uint32_t size)
{
    coder->code -= start;
    coder->low += start;
    coder->range = size;
    if (size < RANGE_FLOOR)
        range_normalize(coder);
}

/* Codes the low `count` (0..64) bits of value at even odds, highest first. */
uint64_t range_code_bits(range_coder *coder, uint64_t value, unsigned count);

/* Likewise, but up to twelve in a step. So the decoder must ask for the same counts as the encoder.
 */
uint64_t range_code_wide(range_coder *coder, uint64_t value, unsigned count);

#endif
