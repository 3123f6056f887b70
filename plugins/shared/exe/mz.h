/* Reads a DOS program, as a plain MZ file or in the form that mzhdr gives it. Allocates nothing.
 * The filtered form is specified in plugins/mzhdr/FORMAT.md. */
#ifndef SHARED_EXE_MZ_H
#define SHARED_EXE_MZ_H

#include "shared/exe/mz_walk.h"
#include "shared/reader.h"

#define MZ_HEADER_SIZE 28
#define MZ_PARAGRAPH 16
#define MZ_PAGE 512
#define MZ_RELOCATION_SIZE 4

#define MZ_FILTER_MAGIC ((const uint8_t[]){0x8E, 'm', 'z', 0x1A})
#define MZ_FILTER_MAGIC_SIZE 4

typedef struct mz_header {
    uint16_t signature;
    uint16_t last_page_size; /* 0 for a full one */
    uint16_t pages;
    uint16_t relocation_count;
    uint16_t paragraphs; /* of the header */
    uint16_t min_extra, max_extra;
    uint16_t ss, sp;
    uint16_t checksum;
    uint16_t ip, cs;
    uint16_t table_at;
    uint16_t overlay;
} mz_header;

/* A part of the bytes given to mz_parse. */
typedef struct mz_span {
    size_t at, size;
} mz_span;

typedef struct mz_file {
    const uint8_t *data;
    bool filtered;
    mz_header header; /* of the plain file, in either form */
    mz_span preamble; /* between the header's fields and the table */
    mz_span table;
    mz_span padding; /* after the table, less the zeros at its end */
    mz_span image;   /* what DOS loads: segment:offset is at image.at + 16 * segment + offset */
    mz_span trailer; /* overlays and debug data */
} mz_file;

/* False for anything but a DOS program; the stub of a PE, NE, LE or LX file is none. */
bool mz_parse(const uint8_t *data, size_t size, mz_file *file);

/* The place of a word to which DOS adds the load segment. It may lie outside the image. */
typedef struct mz_address {
    uint16_t segment, offset;
} mz_address;

static inline size_t mz_linear(mz_address address)
{
    return (size_t)address.segment * MZ_PARAGRAPH + address.offset;
}

/* Goes through the relocations in the table's order. About 8 KiB. */
typedef struct mz_relocations {
    bool filtered;
    byte_reader table; /* `failed` tells a damaged table from its end */
    uint64_t to_take;  /* candidates left of a TAKE step */
    mz_walk walk;
} mz_relocations;

void mz_relocations_start(mz_relocations *relocations, const mz_file *file);
bool mz_relocations_next(mz_relocations *relocations, mz_address *address);

/* A guess at where in the image the code ends and the data begins; image.size if there is none.
 * Not for use by a decoder: it may improve. */
size_t mz_guess_data_start(const mz_file *file);

/* What the filtered form expects of the header; it stores the differences. */

static inline size_t mz_table_end(const mz_header *header)
{
    const size_t size = (size_t)header->relocation_count * MZ_RELOCATION_SIZE;
    return size ? header->table_at + size : MZ_HEADER_SIZE;
}

static inline size_t mz_count_units(size_t size, size_t unit)
{
    return (size + unit - 1) / unit;
}

/* The stack is the last thing in memory. */
static inline uint16_t mz_expected_ss(const mz_header *header, size_t image_size)
{
    return (uint16_t)(mz_count_units(image_size, MZ_PARAGRAPH) + header->min_extra -
                      mz_count_units(header->sp, MZ_PARAGRAPH));
}

#endif
