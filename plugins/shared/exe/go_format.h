/* The header of .gopclntab in 64-bit programs of Go 1.20 and later. */
#ifndef SHARED_EXE_GO_FORMAT_H
#define SHARED_EXE_GO_FORMAT_H

#include <stdbool.h>

#include "shared/bytes.h"

#define GO_TABLE_MAGIC 0xFFFFFFF1U
#define GO_HEADER_SIZE 72

/* The parts of the table, in their order. */
enum { GO_NAMES, GO_UNITS, GO_FILES, GO_PC_VALUES, GO_FUNCTIONS, GO_PART_COUNT };

typedef struct go_table_header {
    uint32_t function_count;
    uint32_t parts[GO_PART_COUNT]; /* their offsets in the table */
} go_table_header;

/* True if the parts lie in order, and the index of functions fits, in a table of `size` bytes. */
static inline bool go_read_header(const uint8_t *table, uint64_t size, go_table_header *header)
{
    if (size < GO_HEADER_SIZE || load_le32(table) != GO_TABLE_MAGIC || table[7] != 8)
        return false;
    uint64_t previous = GO_HEADER_SIZE;
    for (size_t i = 0; i < GO_PART_COUNT; i++) {
        header->parts[i] = load_le32(table + 32 + 8 * i);
        if (header->parts[i] < previous)
            return false;
        previous = header->parts[i];
    }
    header->function_count = load_le32(table + 8);
    return previous + 8 * (uint64_t)header->function_count + 4 <= size;
}

#endif
