/* What both ends know of the `moves` format. */
#ifndef REPORT_MOVES_H
#define REPORT_MOVES_H

#include "insn.h"

#define MOVES_MAX_COUNT 256 /* written as 0 */

/* A packet's first byte. */
enum {
    MOVES_KEEP = 1,
    MOVES_MOVE_AGAIN = 2,
    MOVES_DELETE = 3,
    MOVES_ADD = 4,
    MOVES_MOVE = 0x40 /* plus the kinds of word that take the offset */
};

/* Kinds of 16-bit field. */
enum {
    WORD_DIRECT = 1 << 0,
    WORD_INDEXED = 1 << 1,
    WORD_DATA = 1 << 2,
    WORD_NEAR = 1 << 3,
    WORD_FAR_OFFSET = 1 << 4,
    WORD_FAR_SEGMENT = 1 << 5,
    WORD_ANY = (1 << 6) - 1
};

typedef struct moves_shift {
    uint8_t kinds;
    uint16_t offset;
} moves_shift;

typedef struct moves_words {
    unsigned count;
    struct {
        uint8_t at, kind;
    } items[2];
} moves_words;

moves_words moves_words_of(report_insn insn, const uint8_t *code);

#endif
