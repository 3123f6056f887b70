/* The adaptive model. Each function serves both directions: the encoder passes the true bytes in,
 * and the decoder gets them back in the same place. Every constant here is part of the format. */
#ifndef OPCODE_MODEL_H
#define OPCODE_MODEL_H

#include <downline/plugin.h>

#include "history.h"
#include "parser.h"

#define MODEL_CONTEXTS 6
#define MODEL_MIN_BITS 12
#define MODEL_MAX_SCALE 10
#define LEAST_MATCH 5
#define LABEL_WINDOW 4096

/* One matcher looks for the last bytes, the other for the last instructions less their operands. */
enum { MATCH_BYTES, MATCH_HEADS, MATCH_COUNT };

/* Hashes of an instruction, in growing detail. */
typedef struct summary {
    uint32_t operation, head, whole;
} summary;

typedef enum field_kind {
    FIELD_STACK,
    FIELD_DISPLACEMENT,
    FIELD_ADDRESS,
    FIELD_IMMEDIATE,
    FIELD_CALL,
    FIELD_JUMP,
    FIELD_KINDS
} field_kind;

typedef struct code_state {
    summary before[3]; /* the latest first */
    uint32_t last_opcode;
    uint32_t last_by_kind[FIELD_KINDS];
    uint32_t last_by_base[256];
    uint32_t labels[LABEL_WINDOW]; /* places that a jump leads to, by their low bits */
} code_state;

typedef struct model {
    nibble_mixer head_mixer, field_mixer, plain_mixer, table_mixer;
    nibble_store store;
    logistic tables;
    history past;
    matcher matchers[MATCH_COUNT];
    code_state code;
    uint32_t word;            /* a hash of the letters just coded as data */
    uint64_t *operation_cost; /* if set, an encoder adds to it what operations take, in 1/256 bit */
} model;

/* The largest scale that a file can fill. */
static inline unsigned model_scale_for(uint64_t file_size)
{
    const unsigned bits = MAX(bit_length(file_size) + 1, MODEL_MIN_BITS);
    return MIN(bits - MODEL_MIN_BITS, MODEL_MAX_SCALE);
}

/* The tables take 224 KiB << scale. NULL if the host has no memory. */
model *model_create(const dln_host *host, range_coder *coder, unsigned scale);
void model_destroy(const dln_host *host, model *self);

/* Codes an instruction, or the `available` bytes of it that there are, and returns its length. The
 * first `known` bytes are already there on both sides. */
size_t model_code_instruction(model *self, x86_mode mode, uint8_t bytes[PARSER_MAX_LENGTH],
                              size_t available, size_t known);

/* Codes bytes that are not instructions. `stride` is the size of their records, or 0. */
void model_code_data(model *self, uint8_t *bytes, size_t size, uint32_t stride);

static inline void model_append(model *self, uint8_t byte)
{
    history *past = &self->past;
    for (size_t i = 0; i < MATCH_COUNT; i++)
        matcher_learn(&self->matchers[i], past, byte);
    past->ring[past->position++ & past->mask] = byte;
    past->last8 = past->last8 << 8 | byte;
}

static inline void model_guess(const model *self, byte_hint guesses[MATCH_COUNT])
{
    for (size_t i = 0; i < MATCH_COUNT; i++)
        guesses[i] = matcher_guess(&self->matchers[i], &self->past);
}

static inline void model_match_bytes(model *self)
{
    const uint64_t last = self->past.last8 << (64 - 8 * LEAST_MATCH);
    matcher_visit(&self->matchers[MATCH_BYTES], &self->past,
                  hash2((uint32_t)last, (uint32_t)(last >> 32)), LEAST_MATCH);
}

#endif
