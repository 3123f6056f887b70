/* Makes the regions that consist of copies and new bytes, a unit at a time.
 *
 * A unit is an instruction or a word. In a copy, each is predicted from its old self with its
 * fields moved through the address map, and one flag says whether that holds. A unit that differs,
 * or lies in a gap between copies, is spelled out. */
#ifndef EXEDELTA_MODEL_WALK_H
#define EXEDELTA_MODEL_WALK_H

#include "x86-exedelta/model/model.h"

/* Makes `size` bytes, and the rest of an instruction that they end in. */
typedef void walk_step(model *m, cursor *at, source from, size_t size);

typedef struct walker {
    walk_step *copy;
    walk_step *gap;   /* `from` is what follows the last copy */
    walk_step *learn; /* trains the model on `from`; the cursor is on scratch space */
} walker;

extern const walker x86_walker, x86_light_walker, a64_walker, data_walker;

dln_status walk_region(model *m, const exe_region *region);

/* Trains the model on the old bytes around `near`, before some `size` new ones are spelled out. */
void prime_around(model *m, const walker *walk, source near, size_t size);

#define CHANGE_SIZE 12 /* what any change counts for, in new bytes */
#define PRIMING_BLOCK 128
#define PRIMING_CHUNK (32 * PRIMING_BLOCK)

/* One 4-byte word of a copy. */
void data_copy_word(model *m, cursor *at, source from);

/* Spells out a word that may be a field. `guess` is NULL or has four bytes. */
void data_spell_word(model *m, cursor *at, const uint8_t *guess, uint32_t guessed_rules,
                     uint32_t guessed_target);

/* Spells out bytes. `guess` is NULL or has `count` bytes. */
void data_spell_bytes(model *m, cursor *at, const uint8_t *guess, size_t count, bool in_copy);
walk_step data_gap, data_learn;

dln_status list_boundaries(model *m);

/* What a word of a header becomes if it is an offset, address or size of some regions. */
uint32_t header_boundary(model *m, uint32_t value);

/* What a word of a header becomes if it is an offset in .dynstr. */
uint32_t header_string(const model *m, uint32_t value);

/* A 16-bit program's data. */
walk_step dos_data_copy;
uint32_t dos_moved_segment(const model *m, uint32_t segment);
uint32_t dos_moved_pointer(const model *m, uint32_t pointer);
void dos_note_segment(model *m, uint32_t old_segment, uint32_t new_segment);
uint32_t dos_spell_pointer(model *m, const cursor *at, uint32_t pointer,
                           const uint32_t *old_pointer);

/* Units are mixed only near a miss, or if they are in doubt. */
#define CALM_ENOUGH 16U
#define CALM_IN_CODE 8U /* x86 instructions */
#define CALM_AT_START 16

typedef enum verdict { UNTRIED, TRUSTED, SUSPECT } verdict;

/* How the predictions of an old target, or of an old word, have fared. */
static inline uint8_t *verdict_on(const model *m, uint32_t target)
{
    return &m->known->verdicts[target * 0x9E3779B1U >> (32 - VERDICT_BITS)];
}

static inline void judge_target(model *m, uint32_t target, bool held)
{
    uint8_t *known = verdict_on(m, target);
    *known = held ? MAX(*known, TRUSTED) : SUSPECT;
}

/* The map is least sure between copies, and at their first bytes. */
static inline bool is_in_doubt(const model *m, const map_piece *piece, uint32_t target)
{
    const verdict known = *verdict_on(m, target);
    return (known == SUSPECT) | ((known == UNTRIED) & (piece->guessed | (piece->first == target)));
}

/* A jump this short is taken to stay within its function, wherever that is copied to. */
static inline bool is_local_jump(source code, uint32_t target)
{
    const uint32_t reach = 4096;
    return target - code.address + reach < 2 * reach;
}

/* An old address inside the copy at hand moves with it, even if other copies hold it too. */
static inline bool lies_in_copy(const model *m, uint32_t address)
{
    return address - m->walk.copy_start - 1 < m->walk.copy_size - (m->walk.copy_size > 0);
}

static inline bool code_calm_miss(model *m, bool in_code, bool has_field, bool miss)
{
    const uint32_t calm = m->walk.calm;
    rarity *odds =
        &m->calm_odds[in_code][2 * ((calm > 128) + (calm > 1024) + (calm > 8192)) + has_field];
    return rarity_code(odds, &m->coder, miss);
}

static inline void note_outcome(model *m, bool miss)
{
    m->walk.calm = miss ? 0 : m->walk.calm + (m->walk.calm < UINT32_MAX);
    m->walk.misses = m->walk.misses << 1 | miss;
    m->walk.miss_due = miss ? 0 : m->walk.miss_due;
}

/* How calm it has been, in 0..7. */
static inline uint32_t calm_class(const model *m)
{
    return MIN(bit_length(m->walk.calm), 7);
}

static inline void note_instruction(model *m, uint32_t shape, uint32_t head)
{
    code_history *history = &m->walk.history;
    trail_push(&history->last, shape);
    history->heads[2] = history->heads[1];
    history->heads[1] = history->heads[0];
    history->heads[0] = head;
}

/* Looks for a precedent under `key` unless the present one holds, and files this place under it. */
void seek_precedent(model *m, precedents table, uint32_t key, const cursor *at, source learning,
                    unsigned holds_from);

#endif
