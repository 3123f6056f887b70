/* Fields: numbers in code and data that stand for addresses.
 *
 * A field's target is its value plus an origin, and its rule says which. The rules here only guess,
 * and a wrong guess costs bits, never correctness. */
#ifndef EXEDELTA_MODEL_FIELDS_H
#define EXEDELTA_MODEL_FIELDS_H

#include "shared/exe/exe.h"
#include "shared/exe/mz.h"
#include "shared/isa/x86.h"
#include "x86-exedelta/model/bitmap.h"

#define NO_TARGET UINT32_MAX

typedef enum field_rule {
    RULE_NONE,
    RULE_ABSOLUTE,
    RULE_TABLE,    /* counts from the start of the jump table that it is in */
    RULE_ANCHORED, /* counts from the first anchor; the next values, from the others */
    RULE_RELATIVE = RULE_ANCHORED + EXE_MAX_ANCHORS, /* counts from the next instruction */
    RULE_GOT_DISTANCE,                               /* i386: from this instruction to the GOT */
    RULE_SEGMENT                                     /* 8086: counts paragraphs */
} field_rule;

/* One of the two files, as the rules see it. */
typedef struct image {
    const exe_layout *layout;
    bitmap relocated; /* DOS: the sites of segment words; `words` is NULL if there are none */
} image;

/* Some bytes of a file from which others are predicted. */
typedef struct source {
    const uint8_t *bytes;
    size_t left; /* up to the end of their region; 0 for no source */
    uint32_t address;
    bool is_new;
} source;

static inline void source_skip(source *from, size_t count)
{
    count = MIN(count, from->left);
    if (!count)
        return;
    from->bytes += count;
    from->left -= count;
    from->address += (uint32_t)count;
}

static inline source source_in(const uint8_t *file, const exe_region *region, uint64_t offset)
{
    return (source){file + offset, (size_t)(exe_region_end(region) - offset),
                    region->address + (uint32_t)(offset - region->offset), false};
}

static inline bool is_relocated(const image *file, uint32_t address)
{
    return file->relocated.words && bitmap_has(file->relocated, address);
}

static inline bool anchor_reaches(const exe_anchor *anchor, uint32_t target)
{
    return target - anchor->first <= anchor->last - anchor->first;
}

/* Loads and stores of 1, 2 or 4 bytes. */

static inline uint32_t load_field(const uint8_t *bytes, unsigned size)
{
    return size == 4 ? load_le32(bytes) : size == 2 ? load_le16(bytes) : *bytes;
}

static inline void store_field(uint8_t *bytes, unsigned size, uint32_t value)
{
    if (size == 4)
        store_le32(bytes, value);
    else if (size == 2)
        store_le16(bytes, (uint16_t)value);
    else
        *bytes = (uint8_t)value;
}

static inline uint32_t field_mask(unsigned size)
{
    return UINT32_MAX >> (32 - 8 * size);
}

/* Where a field is. `address` is that of its instruction or its jump table. */
typedef struct field_place {
    uint32_t address;
    uint8_t length; /* of the instruction */
    uint8_t at, size;
} field_place;

static inline uint32_t field_origin(const exe_layout *layout, field_rule rule, field_place place)
{
    switch (rule) {
    case RULE_RELATIVE:
        return place.address + place.length;
    case RULE_ABSOLUTE:
        return 0U - (uint32_t)layout->base;
    case RULE_TABLE:
    case RULE_GOT_DISTANCE:
        return place.address;
    case RULE_NONE:
    case RULE_SEGMENT:
        return 0;
    default:
        return layout->anchors[rule - RULE_ANCHORED].address;
    }
}

static inline uint32_t field_target(const exe_layout *layout, field_rule rule, field_place place,
                                    uint32_t value)
{
    /* A segment may begin within its first paragraph, but it holds that paragraph's last byte. */
    if (rule == RULE_SEGMENT)
        return value * MZ_PARAGRAPH + MZ_PARAGRAPH - 1;
    const uint32_t origin = field_origin(layout, rule, place);
    if (rule != RULE_RELATIVE)
        return origin + value;
    const uint32_t distance = (uint32_t)sign_extend(value, 8U * place.size);
    /* A 16-bit distance wraps round within its segment. */
    const bool wraps = place.size == 2 && !exe_is_code(layout, origin + distance);
    return origin + (wraps ? distance ^ 0xFFFF0000U : distance);
}

static inline uint32_t field_value(const exe_layout *layout, field_rule rule, field_place place,
                                   uint32_t target)
{
    const uint32_t value =
        rule == RULE_SEGMENT ? target / MZ_PARAGRAPH : target - field_origin(layout, rule, place);
    return value & field_mask(place.size);
}

/* Whether a target is one that the rule could mean. */
static inline bool rule_reaches(const exe_layout *layout, field_rule rule, uint32_t target)
{
    switch (rule) {
    case RULE_NONE:
        return false;
    case RULE_RELATIVE:
    case RULE_SEGMENT:
        return true;
    case RULE_ABSOLUTE:
        return exe_is_target(layout, target);
    case RULE_TABLE:
        return exe_is_code(layout, target);
    case RULE_GOT_DISTANCE:
        return target - layout->anchors[0].address < 16;
    default:
        return anchor_reaches(&layout->anchors[rule - RULE_ANCHORED], target);
    }
}

/* Whether a number that fits the rule is always a field. */
static inline bool rule_is_sure(field_rule rule)
{
    return rule >= RULE_RELATIVE;
}

static inline bool may_embed_words(const exe_layout *layout)
{
    return layout->format == EXE_PE || layout->format == EXE_FLAT;
}

/* Whether the next four bytes of code seem to be an address. Windows compilers put jump tables
 * after their functions, and an image with no header has all its data among the code. */
static inline bool at_embedded_word(const exe_layout *layout, source code)
{
    if (!may_embed_words(layout) || code.left < 4)
        return false;
    const uint32_t value = load_le32(code.bytes);
    const uint32_t target = value - (layout->wide && !layout->fixed ? 0 : (uint32_t)layout->base);
    const bool fits = layout->format == EXE_PE ? code.address - target < 0x8000
                                               : target <= layout->image_end && value > 0xFF;
    return fits & (code.address % 4 == 0);
}

/* The rules that the 4-byte word at `word` fits, as a set of 1 << rule. `table` is the last address
 * up to the word's to which something refers. */
static inline unsigned word_rules(const exe_layout *layout, source word, uint32_t table)
{
    const uint32_t value = load_le32(word.bytes);
    unsigned rules = 0;
    if (exe_is_target(layout, value - (uint32_t)layout->base) &&
        (!layout->wide || (word.left >= 8 && load_le32(word.bytes + 4) == layout->base >> 32)))
        rules |= 1U << RULE_ABSOLUTE;
    if (exe_is_code(layout, value + table) && value + 255 > 510)
        rules |= 1U << RULE_TABLE;
    const bool in_go_functions = layout->anchor_count == GO_ANCHOR_COUNT &&
                                 anchor_reaches(&layout->anchors[GO_FUNCTIONS], word.address + 1);
    const unsigned end =
        in_go_functions ? GO_ANCHOR_COUNT : MIN(layout->anchor_count, GO_FUNCTIONS);
    rules = in_go_functions ? 0 : rules;
    for (unsigned i = in_go_functions; i < end; i++) {
        if (anchor_reaches(&layout->anchors[i], value + layout->anchors[i].address) && value)
            rules |= 1U << (RULE_ANCHORED + i);
    }
    return rules;
}

#endif
