#include "filter.h"

#include "shared/bytes.h"

#define MAX_FIELDS_SIZE 64
#define MAX_STEPS_SIZE 12 /* of one relocation: TAKE, SEGMENT, SKIP and AT, of three bytes each */

typedef struct table_writer {
    uint8_t *out;
    uint32_t taken; /* candidates that the next TAKE step will count */
    mz_walk walk;
} table_writer;

static void flush_taken(table_writer *writer)
{
    if (writer->taken)
        writer->out = write_varint(writer->out, writer->taken << MZ_STEP_BITS | MZ_TAKE);
    writer->taken = 0;
}

static void write_step(table_writer *writer, mz_step kind, uint64_t argument)
{
    flush_taken(writer);
    writer->out = write_varint(writer->out, argument << MZ_STEP_BITS | kind);
}

/* A known segment is named by its rank, which stays the same when segments move. */
static void write_segment(table_writer *writer, uint16_t segment)
{
    mz_walk *walk = &writer->walk;
    const int32_t from = walk->cursor.segment;
    if (mz_walk_is_known(walk, segment)) {
        const int32_t direction = segment > from ? 1 : -1;
        int32_t rank = 0;
        for (int32_t other = segment; other != from; other -= direction)
            rank += direction * mz_walk_is_known(walk, (uint16_t)other);
        write_step(writer, MZ_SEGMENT, fold_sign(rank) << 1 | 1);
    } else {
        write_step(writer, MZ_SEGMENT, fold_sign(segment - from) << 1);
    }
    mz_walk_enter(walk, segment);
}

/* Negative if they lie behind the cursor. */
static int32_t candidates_up_to(mz_walk *walk, int32_t offset)
{
    int32_t count = 0;
    for (int32_t at = walk->cursor.offset; at < offset; at++)
        count += mz_walk_is_candidate(walk, at);
    for (int32_t at = offset; at < walk->cursor.offset; at++)
        count -= mz_walk_is_candidate(walk, at);
    return count;
}

static void write_offset(table_writer *writer, int32_t offset)
{
    mz_walk *walk = &writer->walk;
    const int32_t passed = candidates_up_to(walk, offset);
    if (passed) {
        write_step(writer, MZ_SKIP, fold_sign(passed));
        mz_walk_skip(walk, passed);
    }
    const int32_t distance = offset - walk->cursor.offset;
    if (mz_walk_is_candidate(walk, offset))
        writer->taken++;
    else
        write_step(writer, MZ_AT, fold_sign(distance));
    mz_walk_relocate(walk, distance);
}

/* The writer looks at all that the reader will, so a table that it finishes is within the limit. */
static uint8_t *write_table(uint8_t *out, const mz_file *plain)
{
    table_writer writer = {0};
    mz_relocations relocations;
    mz_address address;
    writer.out = out;
    mz_walk_start(&writer.walk, plain->data + plain->image.at, plain->image.size);
    mz_relocations_start(&relocations, plain);
    while (mz_relocations_next(&relocations, &address)) {
        if (address.segment != writer.walk.cursor.segment)
            write_segment(&writer, address.segment);
        write_offset(&writer, address.offset);
        if (mz_walk_is_spent(&writer.walk))
            return NULL;
    }
    write_step(&writer, MZ_TAKE, 0);
    return writer.out;
}

static uint8_t *write_word(uint8_t *out, uint16_t word)
{
    store_le16(out, word);
    return out + 2;
}

static uint8_t *write_difference(uint8_t *out, uint16_t value, size_t expected)
{
    return write_varint(out, fold_sign(sign_extend(value - expected, 16)));
}

static uint8_t *write_span(uint8_t *out, const mz_file *file, mz_span span)
{
    memcpy(out, file->data + span.at, span.size);
    return out + span.size;
}

static uint8_t *write_fields(uint8_t *out, const mz_file *plain)
{
    const mz_header *header = &plain->header;
    const size_t end = plain->trailer.at;
    const uint16_t max_over_min = (uint16_t)(header->max_extra - header->min_extra);
    out = write_word(out, header->signature);
    out = write_difference(out, header->last_page_size, end % MZ_PAGE);
    out = write_difference(out, header->pages, mz_count_units(end, MZ_PAGE));
    out = write_difference(out, header->ss, mz_expected_ss(header, plain->image.size));
    out = write_word(out, header->min_extra);
    out = write_varint(out, header->max_extra == UINT16_MAX ? 0 : max_over_min + 1U);
    out = write_word(out, header->sp);
    out = write_word(out, header->checksum);
    out = write_word(out, header->ip);
    out = write_word(out, header->cs);
    out = write_word(out, header->table_at);
    return write_word(out, header->overlay);
}

/* Linkers round the header up to a page or to a paragraph. */
static uint8_t *write_header_size(uint8_t *out, const mz_file *plain)
{
    const size_t table_end = mz_table_end(&plain->header);
    const size_t spare = plain->header.paragraphs - mz_count_units(table_end, MZ_PARAGRAPH);
    const bool paged = plain->image.at == mz_count_units(table_end, MZ_PAGE) * MZ_PAGE;
    return write_varint(out, paged ? 0 : spare + 1);
}

size_t mzhdr_bound(const mz_file *plain)
{
    return MAX_FIELDS_SIZE + plain->preamble.size + plain->padding.size +
           (size_t)plain->header.relocation_count * MAX_STEPS_SIZE;
}

size_t mzhdr_filter(const mz_file *plain, uint8_t *out)
{
    memcpy(out, MZ_FILTER_MAGIC, MZ_FILTER_MAGIC_SIZE);
    uint8_t *end = write_fields(out + MZ_FILTER_MAGIC_SIZE, plain);
    end = write_varint(end, plain->trailer.size);
    end = write_table(end, plain);
    if (!end)
        return 0;
    end = write_header_size(end, plain);
    end = write_span(end, plain, plain->preamble);
    end = write_varint(end, plain->padding.size);
    end = write_span(end, plain, plain->padding);
    return (size_t)(end - out);
}

bool mzhdr_restore(const mz_file *filtered, uint8_t *out)
{
    const mz_header *h = &filtered->header;
    const uint16_t fields[] = {
        h->signature,  h->last_page_size, h->pages,     h->relocation_count,
        h->paragraphs, h->min_extra,      h->max_extra, h->ss,
        h->sp,         h->checksum,       h->ip,        h->cs,
        h->table_at,   h->overlay,
    };
    for (size_t i = 0; i < COUNT_OF(fields); i++)
        out = write_word(out, fields[i]);
    out = write_span(out, filtered, filtered->preamble);

    mz_relocations relocations;
    mz_address address;
    mz_relocations_start(&relocations, filtered);
    while (mz_relocations_next(&relocations, &address))
        out = write_word(write_word(out, address.offset), address.segment);
    write_span(out, filtered, filtered->padding);
    return !relocations.table.failed;
}
