/* The host's half of `packets`: match, cut the blocks into packets, and keep those that pay. */
#include <stdlib.h>

#include "largest_first.h"
#include "output.h"
#include "packets.h"
#include "shared/bytes.h"
#include "shared/try.h"

#define EMPTY_PACKET_COST (PACKET_HEAD_SIZE + 1)
#define KEY_COUNT (256 * TYPE_COUNT) /* a key is opcode * TYPE_COUNT + type */

typedef struct offset_table {
    uint32_t packet; /* counts up, which empties the slots */
    struct {
        uint32_t packet;
        uint8_t offsets[REPORT_MAX_FIELD_SIZE];
    } slots[KEY_COUNT];
    uint16_t sent[PACKET_MAX_ENTRIES]; /* the keys whose offsets are not all zero */
    uint32_t sent_count;
    uint32_t cost;
} offset_table;

typedef struct encoder {
    report_output out;
    offset_table table;
} encoder;

/* False if the instruction cannot join the packet. */
static bool enter(offset_table *table, report_insn insn, const uint8_t *old_code,
                  const uint8_t *new_code)
{
    uint8_t offsets[REPORT_MAX_FIELD_SIZE] = {0};
    for (unsigned i = 0; i < insn.length; i++) {
        if (i - insn.field_at < insn.field_size)
            offsets[i - insn.field_at] = (uint8_t)(new_code[i] - old_code[i]);
        else if (new_code[i] != old_code[i])
            return false;
    }
    const uint16_t key = (uint16_t)(old_code[0] * TYPE_COUNT + insn.type);
    if (table->slots[key].packet == table->packet)
        return memcmp(table->slots[key].offsets, offsets, sizeof offsets) == 0;
    if (load_le32(offsets)) {
        if (table->sent_count == PACKET_MAX_ENTRIES)
            return false;
        table->sent[table->sent_count++] = key;
        table->cost += PACKET_ENTRY_HEAD_SIZE + (uint32_t)insn.field_size;
    }
    table->slots[key].packet = table->packet;
    memcpy(table->slots[key].offsets, offsets, sizeof offsets);
    return true;
}

/* Fills the table with the longest packet at the start of `block`, and returns that packet. */
static report_block form_packet(offset_table *table, const report_window *window,
                                report_block block)
{
    const uint8_t *old_code = window->old_view.bytes + block.old_at;
    const uint8_t *new_code = window->new_view.bytes + block.new_at;
    const uint32_t limit = MIN(block.size, PACKET_MAX_SIZE);
    uint32_t size = 0;
    table->packet++;
    table->sent_count = 0;
    table->cost = EMPTY_PACKET_COST;
    while (size < limit) {
        const report_insn insn = report_read_insn(old_code + size, limit - size);
        if (!enter(table, insn, old_code + size, new_code + size))
            break;
        size += insn.length;
    }
    return (report_block){block.old_at, block.new_at, size, table->cost};
}

static dln_status cut_code(const dln_host *host, offset_table *table, const report_window *window,
                           report_block block, report_blocks *packets)
{
    while (block.size) {
        report_block packet = {0};
        if (window->old_view.roles[block.old_at] == ROLE_START)
            packet = form_packet(table, window, block);
        TRY(report_add_block(host, packets, packet));
        block = report_block_after(block, MAX(packet.size, 1));
    }
    return DLN_OK;
}

static dln_status cut_bytes(const dln_host *host, report_block block, report_blocks *packets)
{
    while (block.size) {
        const uint32_t size = MIN(block.size, PACKET_MAX_SIZE);
        TRY(report_add_block(host, packets,
                             (report_block){block.old_at, block.new_at, size, EMPTY_PACKET_COST}));
        block = report_block_after(block, size);
    }
    return DLN_OK;
}

/* Joins plain copies that continue each other, as across the end of the code. */
static void join_copies(report_blocks *packets)
{
    size_t count = 0;
    for (size_t i = 0; i < packets->count; i++) {
        const report_block next = packets->items[i];
        report_block *last = &packets->items[count ? count - 1 : 0];
        if (count && last->cost == EMPTY_PACKET_COST && next.cost == EMPTY_PACKET_COST &&
            last->old_at + last->size == next.old_at && last->new_at + last->size == next.new_at &&
            last->size + next.size <= PACKET_MAX_SIZE)
            last->size += next.size;
        else
            packets->items[count++] = next;
    }
    packets->count = count;
}

static dln_status keep_what_pays(const dln_host *host, const report_window *window,
                                 report_blocks *packets)
{
    report_sort_blocks(packets);
    join_copies(packets);
    return report_drop_dear_blocks(host, packets, window->new_view.size, PACKET_HEAD_SIZE);
}

/* Code first. What is left, the header and the data above all, may still match byte for byte. */
static dln_status plan(const dln_host *host, offset_table *table, const report_window *window,
                       report_blocks *packets)
{
    report_blocks blocks = {0};
    TRY(report_match_code(host, window, &blocks));
    for (size_t i = 0; i < blocks.count; i++)
        TRY(cut_code(host, table, window, blocks.items[i], packets));
    TRY(keep_what_pays(host, window, packets));

    blocks.count = 0;
    TRY(report_match_bytes(host, window, packets, &blocks));
    for (size_t i = 0; i < blocks.count; i++)
        TRY(cut_bytes(host, blocks.items[i], packets));
    report_free_blocks(host, &blocks);
    return keep_what_pays(host, window, packets);
}

static void write_head(report_output *out, size_t size, size_t old_pointer, size_t new_at)
{
    uint8_t head[PACKET_HEAD_SIZE];
    store_le16(head, (uint16_t)size);
    store_le32(head + 2, (uint32_t)old_pointer);
    store_le32(head + 6, (uint32_t)(new_at + 1));
    report_write(out, head, sizeof head);
}

static void write_new_packets(report_output *out, const report_view *view, size_t at, size_t end)
{
    for (; at < end; at += PACKET_MAX_SIZE) {
        const size_t size = MIN(end - at, PACKET_MAX_SIZE);
        write_head(out, size, 0, view->base + at);
        report_write(out, view->bytes + at, size);
    }
}

static int compare_keys(const void *left, const void *right)
{
    return *(const uint16_t *)left - *(const uint16_t *)right;
}

static void write_offset_packet(encoder *self, const report_window *window, report_block packet)
{
    offset_table *table = &self->table;
    table->sent_count = 0;
    if (packet.cost > EMPTY_PACKET_COST)
        form_packet(table, window, packet);
    qsort(table->sent, table->sent_count, sizeof *table->sent, compare_keys);

    write_head(&self->out, packet.size, window->old_view.base + packet.old_at + 1,
               window->new_view.base + packet.new_at);
    report_write(&self->out, &(uint8_t){(uint8_t)table->sent_count}, 1);
    for (uint32_t i = 0; i < table->sent_count; i++) {
        const uint16_t key = table->sent[i];
        const uint8_t entry[] = {(uint8_t)(key / TYPE_COUNT), (uint8_t)(key % TYPE_COUNT)};
        report_write(&self->out, entry, sizeof entry);
        report_write(&self->out, table->slots[key].offsets, report_types[entry[1]].field_size);
    }
}

static dln_status encode_window(const dln_host *host, const report_window *window, void *state)
{
    encoder *self = state;
    report_blocks packets = {0};
    if ((uint64_t)window->old_view.base + window->old_view.size <
        UINT32_MAX) /* a pointer's reach */
        TRY(plan(host, &self->table, window, &packets));
    size_t at = 0;
    for (size_t i = 0; i < packets.count; i++) {
        write_new_packets(&self->out, &window->new_view, at, packets.items[i].new_at);
        write_offset_packet(self, window, packets.items[i]);
        at = packets.items[i].new_at + packets.items[i].size;
    }
    write_new_packets(&self->out, &window->new_view, at, window->new_view.size);
    report_free_blocks(host, &packets);
    return self->out.status;
}

dln_status report_encode_packets(const dln_host *host, const report_input *input)
{
    encoder *self = host->alloc(host, 1, sizeof *self);
    if (!self)
        return DLN_LIMIT;
    self->out.host = host;
    TRY(report_visit_windows(host, input, true, encode_window, self));
    report_write(&self->out, (const uint8_t[PACKET_END_SIZE]){0}, PACKET_END_SIZE);
    return report_flush(&self->out);
}
