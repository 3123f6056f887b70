#include "bench/report/escape.h"

enum { REPLACEMENT = 0xFFFD };

typedef struct character {
    uint32_t code;
    char bytes[5];
} character;

void put(FILE *out, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    (void)vfprintf(out, format, values);
    va_end(values);
}

static size_t sequence_length(uint8_t first)
{
    if (first < 0xC0)
        return first < 0x80 ? 1 : 0;
    return first < 0xF8 ? 2U + (first >= 0xE0) + (first >= 0xF0) : 0;
}

static character next_character(const char **text)
{
    static const uint32_t least_code[] = {UINT32_MAX, 0, 0x80, 0x800, 0x10000};
    const uint8_t *in = (const uint8_t *)*text;
    const size_t length = sequence_length(in[0]);
    character result = {.code = length > 1 ? in[0] & (0x7FU >> length) : in[0]};
    size_t read = 1;
    for (; read < length && (in[read] & 0xC0) == 0x80; read++)
        result.code = result.code << 6 | (in[read] & 0x3FU);
    *text += read;

    const bool is_surrogate = result.code >= 0xD800 && result.code <= 0xDFFF;
    if (read != length || result.code < least_code[length] || result.code > 0x10FFFF ||
        is_surrogate)
        return (character){REPLACEMENT, "\xEF\xBF\xBD"};
    memcpy(result.bytes, in, length);
    return result;
}

static bool is_control(character c)
{
    return c.code < 0x20 || (c.code >= 0x7F && c.code < 0xA0);
}

void put_json(FILE *out, const char *text)
{
    put(out, "\"");
    while (*text) {
        const character c = next_character(&text);
        if (is_control(c))
            put(out, "\\u%04x", (unsigned)c.code);
        else
            put(out, "%s%s", c.code == '"' || c.code == '\\' ? "\\" : "", c.bytes);
    }
    put(out, "\"");
}

void put_csv(FILE *out, const char *text)
{
    /* A spreadsheet runs a field that starts so, quoted or not, unless an apostrophe leads. */
    const char first = text[strspn(text, " \t\r\n")];
    put(out, "\"%s", first && strchr("=+-@", first) ? "'" : "");
    while (*text) {
        const character c = next_character(&text);
        put(out, "%s%s", c.code == '"' ? "\"" : "", c.bytes);
    }
    put(out, "\"");
}

void put_html(FILE *out, const char *text)
{
    static const char special[] = "<>&\"'";
    static const char *const entities[] = {"&lt;", "&gt;", "&amp;", "&quot;", "&#39;"};
    while (*text) {
        const character c = next_character(&text);
        const char *found = c.code < 0x80 ? strchr(special, (int)c.code) : NULL;
        if (found)
            put(out, "%s", entities[found - special]);
        else
            put(out, "%s", is_control(c) ? "?" : c.bytes);
    }
}

size_t put_wrapped(FILE *out, const char *text, size_t column, size_t indent, size_t width)
{
    while (*text) {
        const character c = next_character(&text);
        const size_t size = c.code < 0xA0 ? 1 : 2;
        const size_t next_word = c.code == ' ' ? strcspn(text, " ") : 0;
        const bool breaks = column + size + (indent + next_word <= width ? next_word : 0) > width;
        if (breaks) {
            put(out, "\n%*s", (int)indent, "");
            column = indent;
        }
        if (!breaks || c.code != ' ') {
            put(out, "%s", is_control(c) ? "?" : c.bytes);
            column += size;
        }
    }
    return column;
}
