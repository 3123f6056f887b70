/* The remote's half of `packets`. */
#include "output.h"
#include "packets.h"
#include "report.h"
#include "shared/bytes.h"
#include "shared/reader.h"
#include "shared/try.h"

/* Entries are searched where they lie in the patch; `first` tells where to begin. */
typedef struct offset_table {
    const uint8_t *entries;
    size_t size;
    uint16_t first[256]; /* by opcode: the place of its first entry, plus one */
} offset_table;

static size_t entry_size(const uint8_t *entry)
{
    return PACKET_ENTRY_HEAD_SIZE + (size_t)report_types[entry[1]].field_size;
}

/* Entries ascend by opcode and type, so that none can come twice. */
static bool read_table(byte_reader *patch, offset_table *table)
{
    int previous = -1;
    const uint8_t count = read_byte(patch);
    *table = (offset_table){.entries = patch->at};
    for (unsigned i = 0; i < count; i++) {
        const uint8_t *entry = read_bytes(patch, PACKET_ENTRY_HEAD_SIZE);
        if (!entry || entry[1] >= TYPE_COUNT || report_types[entry[1]].field_size == 0 ||
            load_be16(entry) <= previous)
            return false;
        read_bytes(patch, report_types[entry[1]].field_size);
        if (!table->first[entry[0]])
            table->first[entry[0]] = (uint16_t)(table->size + 1);
        table->size += entry_size(entry);
        previous = load_be16(entry);
    }
    return !patch->failed;
}

static const uint8_t *find_offsets(const offset_table *table, uint8_t opcode, uint8_t type)
{
    if (!table->first[opcode])
        return NULL;
    for (size_t at = table->first[opcode] - 1U; at < table->size && table->entries[at] == opcode;
         at += entry_size(table->entries + at))
        if (table->entries[at + 1] == type)
            return table->entries + at + PACKET_ENTRY_HEAD_SIZE;
    return NULL;
}

static void write_with_offsets(report_output *out, const offset_table *table, const uint8_t *code,
                               size_t size)
{
    for (size_t at = 0; at < size;) {
        const report_insn insn = report_read_insn(code + at, size - at);
        const uint8_t *offsets = find_offsets(table, code[at], insn.type);
        uint8_t bytes[REPORT_MAX_LENGTH];
        memcpy(bytes, code + at, insn.length);
        for (unsigned i = 0; offsets && i < insn.field_size; i++)
            bytes[insn.field_at + i] = (uint8_t)(bytes[insn.field_at + i] + offsets[i]);
        report_write(out, bytes, insn.length);
        at += insn.length;
    }
}

static dln_status apply_offset_packet(report_output *out, byte_reader *patch, size_t old_at,
                                      size_t size)
{
    const dln_host *host = out->host;
    offset_table table;
    if (old_at > host->old.size || size > host->old.size - old_at)
        return host->fail(host, DLN_CORRUPT, "a packet reaches past the end of the old file");
    if (!read_table(patch, &table))
        return host->fail(host, DLN_CORRUPT, "an offset table is damaged or cut short");
    if (table.size)
        write_with_offsets(out, &table, host->old.data + old_at, size);
    else
        report_write(out, host->old.data + old_at, size);
    return out->status;
}

static dln_status cut_short(const dln_host *host)
{
    return host->fail(host, DLN_CORRUPT, "the update file is cut short");
}

static dln_status apply_packet(report_output *out, byte_reader *patch, size_t size, uint32_t next)
{
    const dln_host *host = out->host;
    const uint8_t *pointers = read_bytes(patch, 8);
    if (!pointers)
        return cut_short(host);
    if (load_le32(pointers + 4) != next)
        return host->fail(host, DLN_CORRUPT, "a packet does not begin where the last one ended");
    if (load_le32(pointers))
        return apply_offset_packet(out, patch, load_le32(pointers) - 1, size);
    const uint8_t *bytes = read_bytes(patch, size);
    if (!bytes)
        return cut_short(host);
    report_write(out, bytes, size);
    return out->status;
}

dln_status report_decode_packets(const dln_host *host, dln_bytes patch)
{
    report_output out = {.host = host};
    byte_reader reader = {patch.data, patch.size, false};
    for (uint32_t next = 1;;) {
        const uint8_t *size = read_bytes(&reader, 2);
        if (!size)
            return cut_short(host);
        if (load_le16(size) == 0)
            break;
        TRY(apply_packet(&out, &reader, load_le16(size), next));
        next += load_le16(size);
    }
    if (reader.left)
        return host->fail(host, DLN_CORRUPT, "there are bytes after the end packet");
    return report_flush(&out);
}
