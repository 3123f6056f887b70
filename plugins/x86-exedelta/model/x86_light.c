/* x86 code at the lightest depth, which decodes no instructions.
 *
 * In a copy, fields are told by the bytes around them and moved through the map, and then the bytes
 * that still differ are put right one by one. New bytes are coded on the byte before. */
#include "x86-exedelta/model/walk.h"
#include "x86-exedelta/model/x86_fields.h"

#define LOOK_BEHIND 4
#define SCAN_BLOCK 64
#define SURELY_AN_OFFSET 0x1000U

static inline uint8_t precedes_branch(const uint8_t *site)
{
    return (uint8_t)(((site[-1] | 1) == X86_JMP) | ((site[-2] == 0x0F) & (site[-1] >> 4 == 8)));
}

static inline uint8_t precedes_rip_operand(const uint8_t *site)
{
    return (site[-1] & 0xC7) == 0x05;
}

/* A base register and four bytes of displacement, or an addition. */
static inline uint8_t precedes_got_operand(const uint8_t *site)
{
    return (uint8_t)((site[-1] >> 6 == 2) | ((site[-2] & 0xC7) == 0x84) |
                     (site[-2] == X86_ALU_IMMEDIATE));
}

static bool precedes_address(const uint8_t *site)
{
    const uint8_t last = site[-1];
    const bool stores =
        site[-2] == 0xC7 || site[-3] == 0xC7 || site[-4] == 0xC7 || site[-3] == X86_ALU_IMMEDIATE;
    return stores || precedes_got_operand(site) || (last & 7) == 5 || last == 0x68;
}

/* What the sites of fields have in common, in a form that compilers vectorise. */
typedef struct sieve {
    uint8_t reach; /* of a distance, in its top byte */
    uint8_t has_got;
    uint16_t lowest, choices; /* of an address's upper half */
} sieve;

static sieve sieve_for(const exe_layout *layout, uint32_t address)
{
    sieve result = {(uint8_t)(1 + (layout->image_end >> 24)),
                    layout->isa == EXE_I386 && !layout->fixed, 0, 0};
    if (layout->fixed) {
        result.lowest = (uint16_t)MAX((layout->base + layout->first_target) >> 16, 1);
        result.choices = (uint16_t)(2 + (layout->image_end >> 16));
    } else if (may_embed_words(layout)) {
        result.lowest = (uint16_t)((address >> 16) - (address >> 16 > 1));
        result.choices = address >> 16 ? 3 : 0;
    }
    return result;
}

/* Bit i is set if a field may start at block[i]. */
static uint64_t sift(sieve by, const uint8_t *block)
{
    uint8_t passes[SCAN_BLOCK];
    for (size_t i = 0; i < SCAN_BLOCK; i++) {
        const uint8_t *site = block + i;
        const uint8_t is_near = (uint8_t)(site[3] + by.reach) < (uint8_t)(2 * by.reach);
        passes[i] = is_near & (precedes_branch(site) | precedes_rip_operand(site) |
                               (by.has_got & precedes_got_operand(site)));
    }
    if (by.choices) {
        for (size_t i = 0; i < SCAN_BLOCK; i++)
            passes[i] |= (uint16_t)(block[i + 2] + 256 * block[i + 3] - by.lowest) < by.choices;
    }
    uint64_t sites = 0;
    for (size_t i = 0; i < SCAN_BLOCK; i += 8)
        sites |= load_le64(passes + i) * 0x0102040810204080U >> 56 << i;
    return sites;
}

/* The rule of an old field that is no distance. */
static field_rule other_rule(const exe_layout *layout, source site)
{
    const uint32_t value = load_le32(site.bytes);
    if (at_embedded_word(layout, site))
        return layout->fixed ? RULE_ABSOLUTE : RULE_ANCHORED;
    if (layout->fixed)
        return layout->base >> 24 || precedes_address(site.bytes) ? RULE_ABSOLUTE : RULE_NONE;
    if (layout->isa != EXE_I386 || !layout->anchor_count)
        return RULE_NONE;
    if (site.address + value + 2 - layout->anchors[0].address < 16)
        return RULE_GOT_DISTANCE;
    const bool on_stack = (site.bytes[-1] & 7) == 5 || site.bytes[-1] == 0x24;
    const uint32_t least = on_stack ? 16 * SURELY_AN_OFFSET : SURELY_AN_OFFSET;
    return value + least > 2 * least && site.bytes[-2] != X86_ALU_IMMEDIATE ? RULE_ANCHORED
                                                                            : RULE_NONE;
}

static bool mend_other(model *m, source site, uint32_t shift, uint8_t *out)
{
    const field_rule rule = other_rule(m->old.layout, site);
    const uint32_t value = load_le32(site.bytes);
    const uint32_t target =
        field_target(m->old.layout, rule, (field_place){site.address + 2, 0, 0, 4}, value);
    if (!rule_reaches(m->old.layout, rule, target))
        return false;
    const uint32_t moved = rule == RULE_GOT_DISTANCE ? target + m->new.layout->anchors[0].address -
                                                           m->old.layout->anchors[0].address
                                                     : map_address(&m->map, target);
    store_le32(out, field_value(m->new.layout, rule,
                                (field_place){site.address + 2 + shift, 0, 0, 4}, moved));
    bitmap_add(m->marks.entries, moved);
    return true;
}

/* False if there is no field at the site after all. `shift` is that of the copy. */
static inline bool mend(model *m, source site, uint32_t shift, uint8_t *out)
{
    const exe_layout *layout = m->old.layout;
    const uint32_t value = load_le32(site.bytes);
    const uint32_t target = site.address + 4 + value;
    const unsigned branches = precedes_branch(site.bytes) & exe_is_code(layout, target);
    const unsigned refers =
        precedes_rip_operand(site.bytes) & layout->wide & exe_is_target(layout, target);
    if (!(branches | refers))
        return mend_other(m, site, shift, out);
    const uint32_t target_shift = map_find(&m->map, target)->shift;
    store_le32(out, value + (lies_in_copy(m, target) ? 0 : target_shift - shift));
    *bitmap_word(m->marks.entries, target + target_shift) |= (uint64_t)refers
                                                             << (target + target_shift) % 64;
    return true;
}

static void mend_fields(model *m, const cursor *at, source from, size_t size)
{
    const size_t before = (size_t)(from.bytes - m->old_bytes.data);
    const size_t readable = m->old_bytes.size - before;
    const sieve by = sieve_for(m->old.layout, from.address);
    size_t free = LOOK_BEHIND - MIN(before, LOOK_BEHIND); /* the first byte that is in no field */
    for (size_t block = free; block + 4 <= size && block + SCAN_BLOCK + 3 <= readable;
         block += SCAN_BLOCK) {
        uint64_t sites =
            sift(by, from.bytes + block) & UINT64_MAX >> (64 - MIN(size - 3 - block, 64));
        for (; sites; sites &= sites - 1) {
            const size_t offset = block + (size_t)__builtin_ctzll(sites);
            const source site = {from.bytes + offset, 4, from.address + (uint32_t)offset, false};
            if (offset >= free && mend(m, site, at->address - from.address, at->bytes + offset))
                free = offset + 4;
        }
    }
}

static size_t common_length(const uint8_t *a, const uint8_t *b, size_t size)
{
    size_t length = 0;
    while (length + 8 <= size && load_le64(a + length) == load_le64(b + length))
        length += 8;
    while (length < size && a[length] == b[length])
        length++;
    return length;
}

static void light_copy(model *m, cursor *at, source from, size_t size)
{
    light_odds *odds = m->light_odds;
    memcpy(at->bytes, from.bytes, size);
    if (m->old.layout->isa != EXE_8086)
        mend_fields(m, at, from, size);

    /* Each miss is a step, of one more than the bytes that it passes, and a change. 0 ends them. */
    unsigned sort = MIN(bit_length(size), 15);
    uint8_t change = 0;
    for (size_t done = 0; done < size && !has_run_dry(m);) {
        const size_t same =
            is_decoding(m) ? 0 : common_length(at->bytes + done, at->truth + done, size - done);
        const uint64_t step = symbol_code_number(&m->coder, &odds->steps[sort], &odds->any_step,
                                                 same < size - done ? same + 1 : 0);
        if (step - 1 >= size - done)
            break;
        charge(m, FOR_MISSES);
        done += (size_t)step;
        uint8_t *byte = at->bytes + done - 1;
        byte_odds *changes =
            step == 1 ? &odds->next_changes[change >> 4] : &odds->changes[byte[-1] >> 3];
        change = symbol_code_byte(&m->coder, changes, &odds->any_change,
                                  (uint8_t)(at->truth[done - 1] - *byte));
        *byte = (uint8_t)(*byte + change);
        sort = 16 + MIN(bit_length(step) / 2 + (step > 1), 3) * 8 +
               MIN(bit_length(size - done) / 2, 7);
        charge(m, FOR_CHANGES);
    }
    charge(m, FOR_MISSES);
    cursor_skip(at, size);
}

/* A distance is coded as its target, which repeats, and from the top down. */
static void spell_distance(model *m, cursor *at, bool is_call)
{
    light_odds *odds = m->light_odds;
    const uint32_t origin = at->address + 4;
    const uint32_t truth = load_le32(at->truth) + origin;
    uint32_t target = 0;
    for (unsigned place = 4; place--;) {
        byte_odds *digits = &odds->targets[hash3(place, is_call, target) % COUNT_OF(odds->targets)];
        target = target << 8 | symbol_code_byte(&m->coder, digits, &odds->any_target[place],
                                                (uint8_t)(truth >> 8 * place));
    }
    store_le32(at->bytes, target - origin);
    bitmap_add(m->marks.entries, target);
    cursor_skip(at, 4);
}

static void light_gap(model *m, cursor *at, source from, size_t size)
{
    (void)from;
    light_odds *odds = m->light_odds;
    for (const size_t stop = at->left - size; at->left > stop;) {
        const uint8_t last = at->bytes[-1];
        const uint8_t byte = *at->bytes =
            symbol_code_byte(&m->coder, &odds->bytes[last], &odds->any_byte, *at->truth);
        cursor_skip(at, 1);
        const bool is_call = byte == X86_CALL && last != 0x89;
        const bool refers =
            m->new.layout->wide && (byte & 0xC7) == 0x05 && (last == 0x8B || last == 0x8D);
        if ((is_call || refers) && at->left - stop >= 4)
            spell_distance(m, at, is_call);
    }
    charge(m, FOR_NEW);
}

const walker x86_light_walker = {light_copy, light_gap, NULL};
