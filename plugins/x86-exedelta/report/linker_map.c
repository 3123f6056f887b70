#include "linker_map.h"

#include <ctype.h>
#include <stdlib.h>
#include <strings.h>

#include "shared/bytes.h"

#define WORD_SIZE 128
#define MAX_WORDS 5
#define MAX_ADDRESS 0xFFFFFFFUL

typedef struct line {
    char words[MAX_WORDS][WORD_SIZE];
    size_t count;
} line;

typedef struct segment {
    unsigned long start, length;
    char class_name[WORD_SIZE];
} segment;

/* Takes the first words of the next line from `text`. Long words are cut. */
static void read_line(dln_bytes *text, line *out)
{
    size_t length = 0;
    *out = (line){0};
    while (text->size) {
        const uint8_t byte = *text->data++;
        text->size--;
        if (byte == '\n')
            return;
        if (byte <= ' ') {
            length = 0;
            continue;
        }
        out->count += length == 0;
        if (out->count <= MAX_WORDS && length < WORD_SIZE - 1)
            out->words[out->count - 1][length] = (char)byte;
        length++;
    }
}

/* Reads a hexadecimal number that `delimiter` follows. Returns what comes after that, or NULL. */
static const char *read_hex(const char *word, char delimiter, unsigned long *value)
{
    char *end = NULL;
    if (!isxdigit((unsigned char)*word))
        return NULL;
    *value = strtoul(word, &end, 16);
    return *value <= MAX_ADDRESS && toupper((unsigned char)*end) == delimiter ? end + 1 : NULL;
}

/* " 0004CH 01295H 0124AH _TEXT CODE": start, stop, length, name, class. */
static bool read_microsoft(const line *row, segment *out)
{
    unsigned long stop = 0;
    if (row->count < MAX_WORDS || !read_hex(row->words[0], 'H', &out->start) ||
        !read_hex(row->words[1], 'H', &stop) || !read_hex(row->words[2], 'H', &out->length))
        return false;
    memcpy(out->class_name, row->words[4], WORD_SIZE);
    return true;
}

/* " _TEXT||CODE 0000:0000 0x24e prt0l.o". A long name stands alone on the line before. */
static bool read_free_pascal(const line *before, const line *row, segment *out)
{
    const size_t place = before->count == 1 && strstr(before->words[0], "||") ? 0 : 1;
    const char *bars = strstr(place ? row->words[0] : before->words[0], "||");
    unsigned long paragraph = 0;
    const char *offset = read_hex(row->words[place], ':', &paragraph);
    if (!bars || !offset || !read_hex(offset, '\0', &out->start) ||
        !read_hex(row->words[place + 1], '\0', &out->length))
        return false;
    out->start += 16 * (paragraph & UINT16_MAX);
    memcpy(out->class_name, bars + 2, strlen(bars + 2) + 1);
    return true;
}

static bool is_code(const char *class_name)
{
    const size_t length = strlen(class_name);
    return length >= 4 && strcasecmp(class_name + length - 4, "CODE") == 0;
}

bool linker_map_code_end(dln_bytes map, size_t *image_offset)
{
    bool found = false;
    line before = {0};
    *image_offset = 0;
    for (line row; map.size; before = row) {
        segment entry;
        read_line(&map, &row);
        if (!read_microsoft(&row, &entry) && !read_free_pascal(&before, &row, &entry))
            continue;
        if (strcasecmp(entry.class_name, "ENDCODE") == 0) {
            *image_offset = entry.start;
            return true;
        }
        if (is_code(entry.class_name)) {
            *image_offset = MAX(*image_offset, entry.start + entry.length);
            found = true;
        }
    }
    return found;
}
