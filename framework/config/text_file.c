#include "config/text_file.h"

#include <iconv.h>

#include "io/input.h"

static dln_status read_limited(input *file, buffer *content, dln_error *error)
{
    /* All at once, so that growing leaves no copy of a key behind. */
    TRY(buffer_reserve(content, MAX_TEXT_SIZE + 1, error));
    for (size_t size = 1; size > 0; content->size += size) {
        if (content->size > MAX_TEXT_SIZE)
            return error_set(error, DLN_USAGE, "%s is larger than 1 MiB", file->name);
        TRY(input_read(file, content->data + content->size, content->capacity - content->size,
                       &size, error));
    }
    return DLN_OK;
}

dln_status text_file_read(const char *path, buffer *content, dln_error *error)
{
    input file;
    dln_status status = input_open(&file, path, error);
    if (status == DLN_USAGE)
        error_format(error, status, "%s is a folder, not a file", path);
    if (status == DLN_OK)
        status = read_limited(&file, content, error);
    input_close(&file);
    if (status != DLN_OK)
        error->status = status = DLN_USAGE;
    return status;
}

/* By the byte-order mark or, without one, by the zeros around a first ASCII character. */
static const char *wide_encoding(dln_bytes content)
{
    if (content.size < 4)
        return content.size == 2 && load_le16(content.data) == 0xFEFF ? "UTF-16LE" : NULL;
    const struct {
        const char *name;
        uint32_t first;
    } readings[] = {{"UTF-32LE", load_le32(content.data)},
                    {"UTF-32BE", load_be32(content.data)},
                    {"UTF-16LE", load_le16(content.data)},
                    {"UTF-16BE", load_be16(content.data)}};
    for (size_t i = 0; i < COUNT_OF(readings); i++)
        if (readings[i].first == 0xFEFF || (readings[i].first > 0 && readings[i].first < 0x80))
            return readings[i].name;
    return NULL;
}

/* `text` has room for twice the content. */
static bool convert(const char *encoding, dln_bytes content, buffer *text)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return false;
    char *from = (char *)content.data;
    char *to = (char *)text->data;
    size_t room = 2 * content.size;
    const size_t result = iconv(converter, &from, &content.size, &to, &room);
    iconv_close(converter);
    text->size = (size_t)(to - (char *)text->data);
    return result != (size_t)-1;
}

static void normalize(buffer *text)
{
    static const struct {
        const char *from;
        char to;
    } rules[] = {
        {"\r\r\n", '\n'},       {"\r\n", '\n'},
        {"\r", '\n'},           {"\xEF\xBB\xBF", '\0'}, /* byte-order mark */
        {"\xE2\x80\x8B", '\0'},                         /* zero-width space */
        {"\x1A", '\0'},                                 /* DOS's end of file */
        {"\xC2\xA0", ' '},                              /* no-break space */
    };
    char *start = (char *)text->data;
    char *to = start;
    for (const char *from = start; *from;) {
        size_t i = 0;
        while (i < COUNT_OF(rules) && strncmp(from, rules[i].from, strlen(rules[i].from)) != 0)
            i++;
        if (i == COUNT_OF(rules)) {
            *to++ = *from++;
            continue;
        }
        from += strlen(rules[i].from);
        if (rules[i].to)
            *to++ = rules[i].to;
    }
    memset(to, 0, text->size - (size_t)(to - start));
    text->size = (size_t)(to - start);
}

dln_status text_decode(dln_bytes content, buffer *text, dln_error *error)
{
    const char *encoding = wide_encoding(content);
    TRY(buffer_reserve(text, 2 * content.size + 1, error));
    if (!encoding)
        TRY(buffer_append(text, content.data, content.size, error));
    else if (!convert(encoding, content, text))
        return error_set(error, DLN_USAGE, "not valid %s text; save it as UTF-8", encoding);
    text->data[text->size] = '\0';

    unsigned line = 1;
    for (size_t i = 0; i < text->size; i++) {
        if (text->data[i] == '\0')
            return error_set(error, DLN_USAGE, "not text: line %u holds a NUL byte", line);
        line += text->data[i] == '\n';
    }
    normalize(text);
    return DLN_OK;
}

bool is_utf8(const char *text)
{
    unsigned owed = 0; /* continuation bytes */
    for (const uint8_t *byte = (const uint8_t *)text; *byte; byte++) {
        const unsigned ones = 8 - bit_length((uint8_t) ~*byte);
        if ((ones == 1) != (owed > 0) || ones > 4)
            return false;
        owed = ones > 1 ? ones - 1 : owed - ones;
    }
    return owed == 0;
}

void text_wipe(buffer *text)
{
    if (text->data)
        explicit_bzero(text->data, text->size);
    buffer_free(text);
}
