/* What lies between the code: strings, and tables of records. */
#include "model.h"

static uint8_t code_plain_byte(model *self, uint8_t byte)
{
    const history *past = &self->past;
    const uint32_t last4 = (uint32_t)past->last8;
    const uint32_t column = past->position % 4;
    nibble_query query = {
        .contexts = {hash2(21, past->position >> 11), hash2(22, last4 & 0xFFFF), hash2(23, last4),
                     hash3(24, self->word, last4 & 0xFF), hash3(25, column, last4 >> 24),
                     hash2(26, last4 & 0xFFFF00)},
        .context_count = MODEL_CONTEXTS,
        .hint_count = 1,
    };
    const byte_hint guess = matcher_guess(&self->matchers[MATCH_BYTES], past);
    const unsigned set = 2U * guess.state + (self->word != 0);
    return nibble_code_byte(&self->plain_mixer, &query, &guess, set, byte);
}

/* The `size` bytes that end `distance` back, as a little-endian number. */
static uint32_t number_back(const history *past, uint32_t distance, uint32_t size)
{
    uint32_t number = 0;
    for (uint32_t i = 0; i < size; i++)
        number = number << 8 | history_back(past, distance + i);
    return number;
}

/* A column of 32-bit numbers tends to rise. The bytes so far tell whether this one takes a carry,
 * and whether the number has risen by as much as the one above it did. */
static uint8_t code_table_byte(model *self, uint8_t byte, uint32_t stride)
{
    const history *past = &self->past;
    const uint32_t last4 = (uint32_t)past->last8;
    const uint32_t column = past->position % stride | stride << 8;
    const uint32_t done = past->position % 4;
    const uint32_t done_mask = (UINT32_C(1) << 8 * done) - 1;
    const uint32_t above = number_back(past, stride, done + 1);
    const uint32_t step = above - number_back(past, 2 * stride, done + 1);
    const uint32_t risen = (number_back(past, 1, done) - above) & done_mask;
    const uint8_t carried = (uint8_t)((above + risen) >> 8 * done);
    const uint8_t continued = (uint8_t)((above + step) >> 8 * done);
    const byte_hint guesses[] = {matcher_guess(&self->matchers[MATCH_BYTES], past),
                                 {carried, (uint16_t)done},
                                 {continued, (uint16_t)(2 * done + (risen == (step & done_mask)))}};
    nibble_query query = {
        .contexts = {hash3(31, column, past->position >> 12), hash3(32, column, last4 & 0xFF),
                     hash2(22, last4 & 0xFFFF), hash2(23, last4), hash3(33, column, carried),
                     hash4(34, done, history_back(past, 4), history_back(past, 8))},
        .context_count = MODEL_CONTEXTS,
        .hint_count = COUNT_OF(guesses),
    };
    return nibble_code_byte(&self->table_mixer, &query, guesses, column % 32, byte);
}

void model_code_data(model *self, uint8_t *bytes, size_t size, uint32_t stride)
{
    for (uint8_t *byte = bytes; byte < bytes + size; byte++) {
        *byte = stride ? code_table_byte(self, *byte, stride) : code_plain_byte(self, *byte);
        const uint8_t lower = *byte | 0x20;
        self->word = lower >= 'a' && lower <= 'z' ? hash_mix(self->word, lower) : 0;
        model_append(self, *byte);
        model_match_bytes(self);
    }
}
