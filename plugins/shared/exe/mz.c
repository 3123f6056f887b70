#include "shared/exe/mz.h"

#include "shared/bytes.h"

#define NEW_HEADER_POINTER 0x3C /* e_lfanew */
#define STUB_HEADER_SIZE 0x40

static bool is_signature(uint16_t word)
{
    return word == ('M' | 'Z' << 8) || word == ('Z' | 'M' << 8);
}

/* The plain form */

static mz_header read_header(const uint8_t *data)
{
    return (mz_header){
        .signature = load_le16(data),
        .last_page_size = load_le16(data + 0x02),
        .pages = load_le16(data + 0x04),
        .relocation_count = load_le16(data + 0x06),
        .paragraphs = load_le16(data + 0x08),
        .min_extra = load_le16(data + 0x0A),
        .max_extra = load_le16(data + 0x0C),
        .ss = load_le16(data + 0x0E),
        .sp = load_le16(data + 0x10),
        .checksum = load_le16(data + 0x12),
        .ip = load_le16(data + 0x14),
        .cs = load_le16(data + 0x16),
        .table_at = load_le16(data + 0x18),
        .overlay = load_le16(data + 0x1A),
    };
}

static bool is_stub(const uint8_t *data, size_t size, const mz_header *header)
{
    if (size < STUB_HEADER_SIZE)
        return false;
    const size_t at = load_le32(data + NEW_HEADER_POINTER);
    if (at > size - 4)
        return false;
    if (memcmp(data + at, "PE\0\0", 4) == 0)
        return true;
    /* Two letters can be chance: in a DOS program the pointer's place holds a relocation. */
    return header->table_at >= STUB_HEADER_SIZE &&
           (memcmp(data + at, "NE", 2) == 0 || memcmp(data + at, "LE", 2) == 0 ||
            memcmp(data + at, "LX", 2) == 0);
}

static size_t declared_size(const mz_header *header)
{
    const size_t size = (size_t)header->pages * MZ_PAGE;
    const size_t last = header->last_page_size % MZ_PAGE;
    return size && last ? size - MZ_PAGE + last : size;
}

/* Whether the table lies between the header's fields and its end. */
static bool table_fits(const mz_header *header)
{
    return (header->relocation_count == 0 || header->table_at >= MZ_HEADER_SIZE) &&
           mz_table_end(header) <= (size_t)header->paragraphs * MZ_PARAGRAPH;
}

static bool parse_plain(const uint8_t *data, size_t size, mz_file *file)
{
    if (size < MZ_HEADER_SIZE || !is_signature(load_le16(data)))
        return false;
    const mz_header header = read_header(data);
    const size_t image_at = (size_t)header.paragraphs * MZ_PARAGRAPH;
    const size_t image_end = MIN(declared_size(&header), size);
    if (!table_fits(&header) || image_at > image_end || is_stub(data, size, &header))
        return false;

    const size_t table_end = mz_table_end(&header);
    const size_t table_at = header.relocation_count ? header.table_at : table_end;
    size_t padding_end = image_at;
    while (padding_end > table_end && data[padding_end - 1] == 0)
        padding_end--;
    file->header = header;
    file->preamble = (mz_span){MZ_HEADER_SIZE, table_at - MZ_HEADER_SIZE};
    file->table = (mz_span){table_at, table_end - table_at};
    file->padding = (mz_span){table_end, padding_end - table_end};
    file->image = (mz_span){image_at, image_end - image_at};
    file->trailer = (mz_span){image_end, size - image_end};
    return true;
}

/* The filtered form */

static uint16_t read_word(byte_reader *reader)
{
    const uint8_t *bytes = read_bytes(reader, 2);
    return bytes ? load_le16(bytes) : 0;
}

static uint16_t read_difference(byte_reader *reader)
{
    return (uint16_t)unfold_sign(read_varint(reader));
}

static mz_span read_span(byte_reader *reader, const uint8_t *data, uint64_t size)
{
    const uint8_t *bytes = read_bytes(reader, size);
    return bytes ? (mz_span){(size_t)(bytes - data), (size_t)size} : (mz_span){0, 0};
}

/* Passes over the steps, counting the relocations that they will give. */
static void read_table(byte_reader *reader, mz_file *file)
{
    uint64_t count = 0;
    uint64_t step = 0;
    file->table.at = (size_t)(reader->at - file->data);
    while (count <= UINT16_MAX && (step = read_varint(reader)) != 0) {
        const mz_step kind = step & ((1 << MZ_STEP_BITS) - 1);
        count += kind == MZ_TAKE ? step >> MZ_STEP_BITS : kind == MZ_AT;
    }
    reader->failed |= count > UINT16_MAX;
    file->table.size = (size_t)(reader->at - file->data) - file->table.at;
    file->header.relocation_count = (uint16_t)count;
}

static uint16_t read_header_size(byte_reader *reader, const mz_header *header)
{
    const uint64_t code = read_varint(reader);
    const size_t table_end = mz_table_end(header);
    if (code == 0)
        return (uint16_t)(mz_count_units(table_end, MZ_PAGE) * (MZ_PAGE / MZ_PARAGRAPH));
    return (uint16_t)(mz_count_units(table_end, MZ_PARAGRAPH) + code - 1);
}

/* The fields that follow from the image's size hold only their differences until this is called. */
static void add_expectations(mz_header *header, size_t image_size)
{
    const size_t end = (size_t)header->paragraphs * MZ_PARAGRAPH + image_size;
    header->last_page_size = (uint16_t)(header->last_page_size + end % MZ_PAGE);
    header->pages = (uint16_t)(header->pages + mz_count_units(end, MZ_PAGE));
    header->ss = (uint16_t)(header->ss + mz_expected_ss(header, image_size));
}

static void read_fields(byte_reader *reader, mz_header *header)
{
    header->signature = read_word(reader);
    header->last_page_size = read_difference(reader);
    header->pages = read_difference(reader);
    header->ss = read_difference(reader);
    header->min_extra = read_word(reader);
    const uint64_t max_code = read_varint(reader);
    header->max_extra = max_code ? (uint16_t)(header->min_extra + max_code - 1) : UINT16_MAX;
    header->sp = read_word(reader);
    header->checksum = read_word(reader);
    header->ip = read_word(reader);
    header->cs = read_word(reader);
    header->table_at = read_word(reader);
    header->overlay = read_word(reader);
}

static bool parse_filtered(const uint8_t *data, size_t size, mz_file *file)
{
    mz_header *header = &file->header;
    byte_reader reader = {data + MZ_FILTER_MAGIC_SIZE, size - MZ_FILTER_MAGIC_SIZE, false};
    read_fields(&reader, header);
    const uint64_t trailer_size = read_varint(&reader);
    read_table(&reader, file);
    header->paragraphs = read_header_size(&reader, header);
    if (!is_signature(header->signature) || !table_fits(header))
        return false;

    const size_t preamble_size = header->relocation_count ? header->table_at - MZ_HEADER_SIZE : 0;
    file->preamble = read_span(&reader, data, preamble_size);
    file->padding = read_span(&reader, data, read_varint(&reader));
    if (trailer_size > reader.left)
        return false;
    file->image = read_span(&reader, data, reader.left - trailer_size);
    file->trailer = read_span(&reader, data, trailer_size);
    add_expectations(header, file->image.size);
    return !reader.failed &&
           mz_table_end(header) + file->padding.size <= (size_t)header->paragraphs * MZ_PARAGRAPH;
}

bool mz_parse(const uint8_t *data, size_t size, mz_file *file)
{
    *file = (mz_file){.data = data};
    file->filtered =
        size >= MZ_FILTER_MAGIC_SIZE && memcmp(data, MZ_FILTER_MAGIC, MZ_FILTER_MAGIC_SIZE) == 0;
    return file->filtered ? parse_filtered(data, size, file) : parse_plain(data, size, file);
}
