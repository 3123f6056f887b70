/* The state that the encoder and the decoder keep alike.
 *
 * Everything in model/ and tables/ runs in both directions. A function that codes something is
 * given the true value when encoding and anything at all when decoding, and returns the true value
 * in both. */
#ifndef EXEDELTA_MODEL_MODEL_H
#define EXEDELTA_MODEL_MODEL_H

#include "shared/coder/decision.h"
#include "shared/coder/nibble.h"
#include "shared/coder/symbol.h"
#include "x86-exedelta/model/a64_fields.h"
#include "x86-exedelta/model/address_map.h"
#include "x86-exedelta/model/labels.h"
#include "x86-exedelta/model/ledger.h"
#include "x86-exedelta/model/survey.h"

/* Readable bytes on either side of a batch, so that contexts need no bounds. */
#define BATCH_MARGIN 64

#define RECENT_TARGETS 16

/* For a hash of three instructions, the position after their last occurrence: twice an old offset,
 * or twice an offset in the batch plus one. For data, likewise with a hash of four bytes. */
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

/* The instructions that were coded last, latest first. */
typedef struct code_history {
    trail last;
    uint32_t heads[3]; /* opcode and ModR/M, or the like */
} code_history;

/* An earlier place that resembles the current one. */
typedef struct precedent {
    source next;
    unsigned run; /* how long it has agreed */
} precedent;

/* What was last put in the place of something; see remember(). */
typedef struct memory_entry {
    uint32_t key, value;
} memory_entry;

#define MEMORY_BITS 13
#define VERDICT_BITS 15
#define CALM_CLASSES 8

typedef struct recollections {
    memory_entry memory[1 << MEMORY_BITS];
    uint8_t verdicts[1 << VERDICT_BITS];
} recollections;

/* The contexts of the lightest depth's code and copies, each with a broad one to start from. */
typedef struct light_odds {
    symbol_odds any_step, steps[48];
    symbol_odds any_count, counts[32];
    symbol_odds any_track, tracks[8];
    byte_odds any_change, changes[32], next_changes[16];
    byte_odds any_byte, bytes[256];
    byte_odds any_frame_byte, frame_bytes[64];
    symbol_odds splices[3];
    byte_odds any_target[4], targets[128];
} light_odds;

/* What coding one stretch of a region carries to the next. Priming works on one of its own. */
typedef struct walk_state {
    code_history history;
    precedent precedent;
    uint32_t calm;                  /* units since the last miss */
    uint32_t misses;                /* a bit for each of the last units */
    uint32_t miss_due;              /* one of this many next bytes is known to miss */
    uint32_t copy_start, copy_size; /* in old addresses; the size is 0 in a gap */
    map_piece copy_piece;
    uint32_t rules;                /* four bits for each of the last words */
    uint32_t old_table, new_table; /* where a jump table would have begun */
    uint32_t byte_misses;          /* a bit for each of the last bytes that had a guess */
    unsigned header_region;        /* the old region that a header named last */
    uint32_t last_change[2];       /* new less old, of a displacement or word and of an immediate */
    uint32_t identical;            /* bytes since the last that differed from its source */
    uint32_t last_operands[17];    /* displacements by base register, then an immediate */
    uint32_t word, last_word;      /* hashes of the letters that were coded last */
    a64_pages old_pages, new_pages;
} walk_state;

/* The place at which new bytes are made. */
typedef struct cursor {
    uint8_t *bytes;
    const uint8_t *truth; /* what they will be; only to be trusted when not decoding */
    size_t left;          /* up to the end of the region or of the batch */
    uint32_t address;
} cursor;

typedef struct batch {
    uint8_t *bytes;
    const uint8_t *truth;
    uint64_t start, end;
} batch;

/* Which dynamic symbols of the two files are the same; UINT32_MAX stands for none. */
typedef struct symbol_moves {
    uint32_t *new_of_old, *old_of_new;
    uint32_t old_count, new_count;
    uint32_t buckets; /* of the new .gnu.hash, if known */
} symbol_moves;

typedef struct model {
    const dln_host *host;
    delta_plan *plan;
    dln_bytes old_bytes;
    image old, new;
    model_depth depth;
    bool light;
    ledger *ledger; /* NULL unless explaining */

    range_coder coder;
    logistic tables;
    decision_mixer decisions;
    nibble_store store;
    nibble_mixer *heads, *operands, *targets, *bytes, *rows;
    light_odds *light_odds;
    rarity calm_odds[2][CALM_CLASSES];
    rarity block_odds[CALM_CLASSES], run_odds[CALM_CLASSES];
    rarity habit_odds[2];
    rarity row_odds[EXE_KIND_COUNT];

    address_map map;
    landmarks marks; /* in new addresses */
    bitmap old_starts, old_holders;
    bitmap old_boundaries; /* hashes of the numbers that a header may hold */
    precedents code_precedents, data_precedents;
    uint8_t *scratch; /* for priming */
    bitmap primed;    /* blocks of the old file */
    recollections *known;
    uint32_t recent_targets[TARGET_KIND_COUNT][RECENT_TARGETS];
    uint32_t choices[CHOICE_COUNT];    /* the last outcomes of code_choice, four bits each */
    uint32_t zones[TARGET_KIND_COUNT]; /* likewise, of where targets lay */

    batch batch;
    const exe_region *region;
    walk_state walk;
    symbol_moves symbols;
} model;

/* Codes the plan, then the new file. The caller has started model->coder and set host, plan
 * and ledger. An encoder passes `new`; a decoder emits it and fills in the plan. */
dln_status model_run(model *m, const uint8_t *new);

static inline bool is_decoding(const model *m)
{
    return m->coder.mode == RANGE_DECODE;
}

/* How many of its contexts a query uses. */
static inline unsigned by_depth(const model *m, unsigned light, unsigned usual, unsigned full)
{
    return m->light ? light : m->depth == DEPTH_USUAL ? usual : full;
}

static inline bool is_priming(const model *m)
{
    return m->coder.mode == RANGE_LEARN;
}

/* Work is done in slices of this size at most, so that a patch that has run dry is soon noticed. */
#define SLICE ((size_t)1 << 16)

static inline bool has_run_dry(const model *m)
{
    return range_overrun(&m->coder);
}

/* Books what has been spent since the last call. */
static inline void charge(model *m, expense purpose)
{
    if (m->ledger) {
        const uint64_t total = range_spent(&m->coder);
        m->ledger->spent[m->ledger->row][purpose] += total - m->ledger->total;
        m->ledger->total = total;
    }
}

static inline dln_status model_corrupt(const model *m, const char *cause)
{
    return m->host->fail(m->host, DLN_CORRUPT, "%s", cause);
}

/* Each takes a topic, a value and one or more contexts, the broadest first. */
#define CODE_FLAG(m, topic, flag, ...)                                                             \
    decision_code(&(m)->decisions, topic, CONTEXTS(__VA_ARGS__), flag)
#define CODE_NUMBER(m, topic, number, ...)                                                         \
    decision_code_number(&(m)->decisions, topic, CONTEXTS(__VA_ARGS__), number)
#define CODE_SIGNED(m, topic, number, ...)                                                         \
    decision_code_signed(&(m)->decisions, topic, CONTEXTS(__VA_ARGS__), number)

/* Codes a 32-bit number as its difference from another. */
#define CODE_NEAR(m, topic, number, near, ...)                                                     \
    ((near) + (uint32_t)CODE_SIGNED(m, topic, (int32_t)((number) - (near)), __VA_ARGS__))

static inline void cursor_skip(cursor *at, size_t count)
{
    at->bytes += count;
    at->truth += count;
    at->left -= count;
    at->address += (uint32_t)count;
}

/* The cursor for the part of a region that lies in the batch. */
static inline cursor cursor_in(const model *m, const exe_region *region)
{
    const uint64_t start = MAX(region->offset, m->batch.start);
    const size_t skipped = (size_t)(start - m->batch.start);
    return (cursor){m->batch.bytes + skipped, m->batch.truth + skipped,
                    (size_t)(MIN(exe_region_end(region), m->batch.end) - start),
                    region->address + (uint32_t)(start - region->offset)};
}

static inline void remember(model *m, uint32_t key, uint32_t value)
{
    m->known->memory[key >> (32 - MEMORY_BITS)] = (memory_entry){key | 1, value};
}

static inline uint32_t recall(const model *m, uint32_t key, uint32_t otherwise)
{
    const memory_entry entry = m->known->memory[key >> (32 - MEMORY_BITS)];
    return entry.key == (key | 1) ? entry.value : otherwise;
}

/* The bytes at an old offset and at a new address, as far as they are at hand. */
source old_source(const model *m, uint64_t offset);
source new_source_at(const model *m, uint32_t address);

/* A whole new region, if it is at hand; else only its address. Takes NULL too. */
source new_source_of(const model *m, const exe_region *region);

#endif
