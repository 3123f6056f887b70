/* x86 code at the lightest depth, which decodes no instructions.
 *
 * In a copy, fields are told by the bytes around them and moved through the map, and then the bytes
 * that still differ are put right one by one. New bytes are coded on the byte before. */
#include "x86-exedelta/model/walk.h"
#include "x86-exedelta/model/x86_fields.h"

#define LOOK_BEHIND 8
#define SCAN_BLOCK 64
#define SCAN_RUN 2048
#define SURELY_AN_OFFSET 0x1000U

static inline uint8_t precedes_branch(const uint8_t *site)
{
    return (uint8_t)(((site[-1] | 1) == X86_JMP) | ((site[-2] == 0x0F) & (site[-1] >> 4 == 8)));
}

static inline uint8_t precedes_rip_operand(const uint8_t *site)
{
    return (site[-1] & 0xC7) == 0x05;
}

/* Whether a field's value is within 256 * limit of zero; the limit is below 128. */
static inline uint8_t is_small(const uint8_t *site, uint8_t limit)
{
    const uint8_t sign = site[1] & 0x80 ? 0xFF : 0;
    return (uint8_t)((site[2] == sign) & (site[3] == sign) & ((uint8_t)(site[1] ^ sign) < limit));
}

/* One of the usual opcodes that take a memory operand. */
static inline uint8_t takes_memory(uint8_t opcode)
{
    return (uint8_t)((opcode >> 4 == 8) | (opcode == 0xFF) | ((opcode | 1) == 0xC7) |
                     ((opcode | 1) == 0xB7) | ((opcode & 0xC5) == 1));
}

/* A base register and four bytes of displacement, or an addition. */
static inline uint8_t precedes_got_operand(const uint8_t *site)
{
    const uint8_t plain = (site[-1] >> 6 == 2) & takes_memory(site[-2]);
    const uint8_t indexed = ((site[-2] & 0xC7) == 0x84) & takes_memory(site[-3]);
    const uint8_t adds = (site[-2] == X86_ALU_IMMEDIATE) & (site[-1] >> 3 == 0x18);

    return (uint8_t)((plain | indexed | adds) & !is_small(site, SURELY_AN_OFFSET >> 8));
}

/* The size of a ModR/M byte and what it brings, if it is a store of, or comparison with, a
 * constant. */
static unsigned constant_operand_size(const uint8_t *opcode)
{
    const bool stores = opcode[0] == 0xC7 && !(opcode[1] & 0x38);
    return stores || opcode[0] == X86_ALU_IMMEDIATE ? x86_operands[X86_32][opcode[1]].size : 0;
}

static bool precedes_address(const uint8_t *site)
{
    const uint8_t last = site[-1];
    const bool displaces = (last >> 6 == 2 || (last & 0xC7) == 5) && takes_memory(site[-2]);
    const bool indexes = (site[-2] & 0xC7) == 0x84 || ((site[-2] & 0xC7) == 4 && (last & 7) == 5);
    if (last >> 3 == 0x17 || last == 0x68 || last == 0x3D || (last | 2) == 0xA3 || displaces ||
        indexes)
        return true;
    for (unsigned size = 1; size < LOOK_BEHIND; size++) {
        if (constant_operand_size(site - 1 - size) == size)
            return true;
    }
    return false;
}

/* What the sites of fields have in common, in a form that compilers vectorise. */
typedef struct sieve {
    uint8_t reach; /* of a distance, in its top byte */
    uint8_t local; /* a distance that is this small stays within the copy */
    uint8_t has_got;
    uint16_t lowest, choices; /* of an address's upper half */
} sieve;

static sieve sieve_for(const model *m, uint32_t address)
{
    const exe_layout *layout = m->old.layout;
    const uint32_t passed = address - m->walk.copy_start;
    const uint32_t ahead = m->walk.copy_size - passed;
    const uint32_t margin = MIN(passed, ahead - MIN(ahead, SCAN_RUN + 4));
    sieve result = {.reach = (uint8_t)(1 + (layout->image_end >> 24)),
                    .local = (uint8_t)MIN(margin >> 8, 127),
                    .has_got = layout->isa == EXE_I386 && !layout->fixed};
    if (layout->fixed) {
        result.lowest = (uint16_t)MAX((layout->base + layout->first_target) >> 16, 1);
        result.choices = (uint16_t)(2 + (layout->image_end >> 16));
    } else if (may_embed_words(layout)) {
        result.lowest = (uint16_t)((address >> 16) - (address >> 16 > 1));
        result.choices = address >> 16 ? 3 : 0;
    }
    return result;
}

static inline uint8_t is_within(uint8_t reach, const uint8_t *site)
{
    return (uint8_t)(site[3] + reach) < (uint8_t)(2 * reach);
}

/* Bit i is set if a field may start at block[i]. */
static uint64_t sift(sieve by, const uint8_t *block)
{
    uint8_t passes[SCAN_BLOCK];
    for (size_t i = 0; i < SCAN_BLOCK; i++) {
        const uint8_t *site = block + i;

        passes[i] = is_within(by.reach, site) & !is_small(site, by.local) &
                    (precedes_branch(site) | precedes_rip_operand(site));
    }
    if (by.has_got) {
        for (size_t i = 0; i < SCAN_BLOCK; i++)
            passes[i] |= is_within(by.reach, block + i) & precedes_got_operand(block + i);
    }
    if (by.choices) {
        for (size_t i = 0; i < SCAN_BLOCK; i++)
            passes[i] |= (uint16_t)(block[i + 2] + 256 * block[i + 3] - by.lowest) < by.choices;
    }
    uint64_t sites = 0;
#pragma GCC unroll 8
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
    return value + least > 2 * least && precedes_got_operand(site.bytes) &&
                   site.bytes[-2] != X86_ALU_IMMEDIATE
               ? RULE_ANCHORED
               : RULE_NONE;
}

/* False if there is no field at `offset` after all. */
__attribute__((noinline)) static bool mend_other(model *m, const cursor *at, const source *from,
                                                 size_t offset)
{
    const source site = {from->bytes + offset, 4, from->address + (uint32_t)offset, false};
    const uint32_t shift = at->address - from->address;
    const field_rule rule = other_rule(m->old.layout, site);
    const uint32_t value = load_le32(site.bytes);
    const uint32_t target =
        field_target(m->old.layout, rule, (field_place){site.address + 2, 0, 0, 4}, value);
    if (!rule_reaches(m->old.layout, rule, target))
        return false;
    const uint32_t moved = rule == RULE_GOT_DISTANCE ? target + m->new.layout->anchors[0].address -
                                                           m->old.layout->anchors[0].address
                                                     : map_address(&m->map, target);
    store_le32(
        at->bytes + offset,
        field_value(m->new.layout, rule, (field_place){site.address + 2 + shift, 0, 0, 4}, moved));
    bitmap_add(m->marks.entries, moved);
    return true;
}

/* The sites that pass the sieve in up to SCAN_RUN bytes from `first`; a field ends by `size`. */
static size_t list_sites(const model *m, source from, size_t first, size_t size, uint16_t *sites)
{
    const sieve by = sieve_for(m, from.address + (uint32_t)first);
    const size_t readable = m->old_bytes.size - (size_t)(from.bytes - m->old_bytes.data);
    const size_t end = MIN(first + SCAN_RUN, size - 3);
    size_t count = 0;
    for (size_t block = first; block < end && block + SCAN_BLOCK + 3 <= readable;
         block += SCAN_BLOCK) {
        uint64_t passed = sift(by, from.bytes + block) & UINT64_MAX >> (64 - MIN(end - block, 64));
        /* Four at a time, whether or not there are four, is easier to predict. */
        do {
#pragma GCC unroll 4
            for (int i = 0; i < 4; i++, passed &= passed - 1) {
                sites[count] =
                    (uint16_t)(block - first + (size_t)__builtin_ctzll(passed | (uint64_t)1 << 63));
                count += passed != 0;
            }
        } while (passed);
    }
    return count;
}

static void mend_fields(model *m, const cursor *at, source from, size_t size)
{
    /* Copies, since any store to the bytes might change the originals for all the compiler knows.
     */
    const exe_layout *layout = m->old.layout;
    const address_map map = m->map;
    const bitmap entries = m->marks.entries;
    const uint32_t code_start = layout->code_start;
    const uint32_t code_size = layout->code_end - code_start;
    const uint32_t data_end = layout->wide ? layout->image_end : 0;
    const uint32_t copy_start = m->walk.copy_start;
    const uint32_t copy_size = m->walk.copy_size;
    const uint32_t shift = at->address - from.address;
    uint8_t *const out = at->bytes;

    size_t free = LOOK_BEHIND - MIN((size_t)(from.bytes - m->old_bytes.data), LOOK_BEHIND);
    for (size_t first = free; first + 4 <= size; first += SCAN_RUN) {
        uint16_t sites[SCAN_RUN + 1];
        const size_t count = list_sites(m, from, first, size, sites);
        for (size_t i = 0; i < count; i++) {
            const size_t offset = first + sites[i];
            const uint8_t *site = from.bytes + offset;
            const uint32_t value = load_le32(site);
            const uint32_t target = from.address + (uint32_t)offset + 4 + value;
            const unsigned branches = precedes_branch(site) & (target - code_start < code_size);
            const unsigned refers = precedes_rip_operand(site) & (target < data_end);
            if (offset < free || !(branches | refers)) {
                free = offset >= free && mend_other(m, at, &from, offset) ? offset + 4 : free;
                continue;
            }
            const uint32_t target_shift = map_find(&map, target)->shift;
            store_le32(out + offset,
                       value + (target - copy_start < copy_size ? 0 : target_shift - shift));
            bitmap_add(entries, (target + target_shift) & (0U - refers));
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
