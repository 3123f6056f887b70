/* One pass over a file's code: where its instructions start, and to what they refer. */
#ifndef EXEDELTA_MODEL_SURVEY_H
#define EXEDELTA_MODEL_SURVEY_H

#include "x86-exedelta/model/fields.h"

/* Addresses of note, which make a target cheaper to name. */
typedef struct landmarks {
    bitmap starts;  /* of instructions */
    bitmap labels;  /* targets of jumps */
    bitmap entries; /* targets of calls and of references to data */
} landmarks;

dln_status landmarks_create(const dln_host *host, const exe_layout *layout, unsigned max_bits,
                            landmarks *marks);
void landmarks_release(const dln_host *host, landmarks *marks);

/* For a hash of three instructions, the position after their last occurrence: twice an old offset,
 * or twice an offset in the batch plus one. For data, likewise with a hash of six bytes. */
typedef struct precedents {
    uint32_t *positions;
    unsigned bits;
} precedents;

static inline uint32_t *precedent_slot(precedents table, uint32_t key)
{
    return &table.positions[key * 0x9E3779B1U >> (32 - table.bits)];
}

/* The shapes of the last instructions, latest first. */
typedef struct trail {
    uint32_t shapes[3];
} trail;

static inline void trail_push(trail *last, uint32_t shape)
{
    *last = (trail){{shape, last->shapes[0], last->shapes[1]}};
}

static inline uint32_t trail_key(const trail *last)
{
    return last->shapes[0] + 0x2F0B4C47U * (last->shapes[1] + 0x2F0B4C47U * last->shapes[2]);
}

/* Sets file->relocated, if the file is a DOS program. */
dln_status survey_relocations(const dln_host *host, dln_bytes bytes, image *file);

/* Adds to the landmarks, and to the precedents unless their table is NULL. */
void survey_code(const uint8_t *bytes, const image *file, landmarks *marks, precedents index);

#endif
