/* The host's half of `moves`: align, cut the blocks into packets, and keep those that pay. */
#include "moves.h"
#include "output.h"
#include "shared/bytes.h"
#include "shared/try.h"
#include "subsequence.h"

enum {
    KEEP_COST = 2,
    MOVE_COST = 4,
    REPLACE_COST = 4 /* an add and a delete */
};

typedef struct encoder {
    report_output out;
    size_t old_at;     /* the remote's place in the old file */
    moves_shift shift; /* and the last one that it was sent */
} encoder;

/* What the instructions so far ask of a shift. */
typedef struct demands {
    uint8_t moved, still; /* kinds of word */
    uint16_t offset;
} demands;

/* False if no one shift serves this instruction too. */
static bool add_demands(demands *all, report_insn insn, const uint8_t *old_code,
                        const uint8_t *new_code)
{
    const moves_words words = moves_words_of(insn, old_code);
    demands with = *all;
    uint8_t rebuilt[REPORT_MAX_LENGTH];
    memcpy(rebuilt, old_code, insn.length);
    for (unsigned i = 0; i < words.count; i++) {
        const unsigned at = words.items[i].at;
        const uint16_t offset = (uint16_t)(load_le16(new_code + at) - load_le16(old_code + at));
        if (offset && with.moved && offset != with.offset)
            return false;
        if (offset)
            with = (demands){with.moved | words.items[i].kind, with.still, offset};
        else
            with.still |= words.items[i].kind;
        memcpy(rebuilt + at, new_code + at, 2);
    }
    if ((with.moved & with.still) || memcmp(rebuilt, new_code, insn.length) != 0)
        return false;
    *all = with;
    return true;
}

/* How much of the start of `block` one move can carry. */
static uint32_t fit_move(const report_window *window, report_block block, demands *asked)
{
    const uint8_t *old_code = window->old_view.bytes + block.old_at;
    const uint8_t *new_code = window->new_view.bytes + block.new_at;
    uint32_t size = 0;
    *asked = (demands){0};
    while (size < block.size) {
        const report_insn insn = report_read_insn(old_code + size, block.size - size);
        if (size + insn.length > MOVES_MAX_COUNT ||
            !add_demands(asked, insn, old_code + size, new_code + size))
            break;
        size += insn.length;
    }
    return size;
}

static uint32_t count_equal(const report_window *window, report_block block, uint32_t limit)
{
    uint32_t count = 0;
    while (count < MIN(limit, block.size) && window->old_view.bytes[block.old_at + count] ==
                                                 window->new_view.bytes[block.new_at + count])
        count++;
    return count;
}

/* The packet at the start of `block`; it is empty if none fits. */
static report_block next_packet(const report_window *window, report_block block)
{
    const uint8_t *roles = window->old_view.roles + block.old_at;
    uint32_t equal = count_equal(window, block, MOVES_MAX_COUNT + REPORT_MAX_LENGTH);
    if (equal < block.size && roles[equal] == ROLE_FIELD) {
        demands asked;
        const uint32_t moved = roles[0] == ROLE_START ? fit_move(window, block, &asked) : 0;
        if (moved > equal)
            return (report_block){block.old_at, block.new_at, moved, MOVE_COST};
        /* Leave the instruction whole, for a move to begin with. */
        uint32_t start = equal;
        while (start > 0 && roles[start] != ROLE_START)
            start--;
        equal = start ? start : equal;
    }
    return (report_block){block.old_at, block.new_at, MIN(equal, MOVES_MAX_COUNT), KEEP_COST};
}

static dln_status cut_block(const dln_host *host, const report_window *window, report_block block,
                            report_blocks *packets)
{
    while (block.size) {
        const report_block packet = next_packet(window, block);
        TRY(report_add_block(host, packets, packet));
        block = report_block_after(block, MAX(packet.size, 1));
    }
    return DLN_OK;
}

/* Packets of one type for `size` bytes, which follow them if `bytes` is given. */
static void write_packets(report_output *out, uint8_t code, const uint8_t *bytes, size_t size)
{
    for (size_t at = 0; at < size; at += MOVES_MAX_COUNT) {
        const size_t count = MIN(size - at, MOVES_MAX_COUNT);
        report_write(out, (const uint8_t[]){code, (uint8_t)count}, 2);
        if (bytes)
            report_write(out, bytes + at, count);
    }
}

static void write_move(encoder *self, const report_window *window, report_block packet)
{
    demands asked;
    fit_move(window, packet, &asked);
    /* Kinds that this packet lacks stay as they were: the next one may have them again. */
    const uint8_t inherited = asked.offset == self->shift.offset ? self->shift.kinds : 0;
    const moves_shift shift = {(uint8_t)((inherited & ~asked.still) | asked.moved), asked.offset};
    if (shift.kinds == inherited) {
        write_packets(&self->out, MOVES_MOVE_AGAIN, NULL, packet.size);
        return;
    }
    uint8_t bytes[MOVE_COST] = {MOVES_MOVE | shift.kinds, 0, 0, (uint8_t)packet.size};
    store_le16(bytes + 1, shift.offset);
    report_write(&self->out, bytes, sizeof bytes);
    self->shift = shift;
}

static void write_window(encoder *self, const report_window *window, const report_blocks *packets)
{
    const report_view *view = &window->new_view;
    size_t at = 0;
    for (size_t i = 0; i < packets->count; i++) {
        const report_block packet = packets->items[i];
        const size_t old_at = window->old_view.base + packet.old_at;
        write_packets(&self->out, MOVES_DELETE, NULL, old_at - self->old_at);
        write_packets(&self->out, MOVES_ADD, view->bytes + at, packet.new_at - at);
        if (packet.cost == KEEP_COST)
            write_packets(&self->out, MOVES_KEEP, NULL, packet.size);
        else
            write_move(self, window, packet);
        self->old_at = old_at + packet.size;
        at = packet.new_at + packet.size;
    }
    write_packets(&self->out, MOVES_ADD, view->bytes + at, view->size - at);
}

static dln_status encode_window(const dln_host *host, const report_window *window, void *state)
{
    encoder *self = state;
    report_blocks blocks = {0};
    report_blocks packets = {0};
    TRY(report_align(host, window, &blocks));
    for (size_t i = 0; i < blocks.count; i++)
        TRY(cut_block(host, window, blocks.items[i], &packets));
    TRY(report_drop_dear_blocks(host, &packets, window->new_view.size, REPLACE_COST));
    write_window(self, window, &packets);
    report_free_blocks(host, &blocks);
    report_free_blocks(host, &packets);
    return self->out.status;
}

dln_status report_encode_moves(const dln_host *host, const report_input *input)
{
    encoder self = {.out = {.host = host}};
    TRY(report_visit_windows(host, input, false, encode_window, &self));
    return report_flush(&self.out);
}
