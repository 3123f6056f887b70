/* A cursor in a DOS load image, by which mzhdr's form describes the relocation table.
 *
 * Most relocated words can be told from the image: they are the segment of a far call, or equal a
 * word that was relocated before. A table written as steps among these candidates is short, and
 * stays the same when code moves. */
#ifndef SHARED_EXE_MZ_WALK_H
#define SHARED_EXE_MZ_WALK_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define MZ_SEGMENT_SIZE 0x10000

/* A step is the varint argument << MZ_STEP_BITS | kind. */
#define MZ_STEP_BITS 2
typedef enum mz_step {
    MZ_TAKE,   /* the next n candidates are relocations; 0 ends the table */
    MZ_SKIP,   /* pass n candidates (signed) */
    MZ_AT,     /* a relocation n bytes from the cursor (signed) */
    MZ_SEGMENT /* odd: n / 2 known segments away (signed); even: n / 2 paragraphs away (signed) */
} mz_step;

typedef struct mz_place {
    uint16_t segment;
    int32_t offset; /* 0..MZ_SEGMENT_SIZE */
} mz_place;

typedef struct mz_walk {
    const uint8_t *image;
    size_t image_size;
    mz_place cursor;
    mz_place left;  /* where the cursor was in the segment before this one */
    uint32_t looks; /* at an offset or a segment, so far; their limit bounds a table's time */
    uint8_t known[MZ_SEGMENT_SIZE / 8];
} mz_walk;

void mz_walk_start(mz_walk *walk, const uint8_t *image, size_t image_size);

/* Whether the walk has looked at more than a table may ask for. */
bool mz_walk_is_spent(const mz_walk *walk);

bool mz_walk_is_candidate(mz_walk *walk, int32_t offset);
bool mz_walk_is_known(mz_walk *walk, uint16_t segment);

/* These return false if the cursor would leave its range, or the walk is spent. */

/* Moves to just after the n-th candidate ahead, or onto the -n-th behind. */
bool mz_walk_skip(mz_walk *walk, int64_t n);

/* Learns the word `distance` bytes from the cursor as relocated, and moves past its first byte. */
bool mz_walk_relocate(mz_walk *walk, int64_t distance);

/* Finds the n-th known segment above the current one, or the -n-th below. */
bool mz_walk_find_segment(mz_walk *walk, int64_t n, uint16_t *segment);

void mz_walk_enter(mz_walk *walk, uint16_t segment);

#endif
