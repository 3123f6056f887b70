#include "base/text.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

/* The power of two that a suffix such as "k", "MB" or " GiB" stands for, or -1. */
static int suffix_shift(const char *suffix)
{
    static const char letters[] = "kmgt";
    suffix += strspn(suffix, " ");
    if (*suffix == '\0')
        return 0;
    const char *letter = strchr(letters, tolower((unsigned char)*suffix));
    const char *unit = suffix + 1;
    if (!letter || (*unit && strcasecmp(unit, "b") != 0 && strcasecmp(unit, "ib") != 0))
        return -1;
    return 10 * (int)(letter - letters + 1);
}

bool parse_number(const char *text, int64_t *value)
{
    /* A leading zero does not mean octal. */
    const char *digits = text + (*text == '-' || *text == '+');
    const int base = strncasecmp(digits, "0x", 2) == 0 ? 16 : 10;
    if (!isdigit((unsigned char)*digits))
        return false;
    char *end = NULL;
    errno = 0;
    const int64_t number = strtoll(text, &end, base);
    const int shift = suffix_shift(end);
    return errno == 0 && shift >= 0 && !__builtin_mul_overflow(number, (int64_t)1 << shift, value);
}

bool parse_bool(const char *text, bool *value)
{
    static const char *const words[] = {"no", "yes", "off", "on", "false", "true", "0", "1"};
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        if (strcasecmp(text, words[i]) == 0) {
            *value = i % 2 == 1;
            return true;
        }
    }
    return false;
}

char *trim(char *text)
{
    while (isspace((unsigned char)*text))
        text++;
    size_t length = strlen(text);
    while (length > 0 && isspace((unsigned char)text[length - 1]))
        text[--length] = '\0';
    return text;
}

char *lower_case(char *text)
{
    for (char *c = text; *c; c++)
        if (*c >= 'A' && *c <= 'Z')
            *c = (char)(*c - 'A' + 'a');
    return text;
}

bool has_ending(const char *text, const char *ending)
{
    const size_t length = strlen(text);
    return length >= strlen(ending) && strcmp(text + length - strlen(ending), ending) == 0;
}

char *join(const char *first, const char *second)
{
    char *both = NULL;
    return asprintf(&both, "%s%s", first, second) < 0 ? NULL : both;
}

char *next_item(char **list)
{
    char *item = strsep(list, ",");
    if (!item)
        return NULL;
    item = trim(item);
    return *item || *list ? item : NULL;
}

bool is_plain_name(const char *text)
{
    const size_t length = strspn(text, "abcdefghijklmnopqrstuvwxyz0123456789-");
    return length > 0 && length <= MAX_NAME && text[length] == '\0';
}

/* Levenshtein's distance, without regard to case, between the starts of two words. */
static size_t edit_distance(const char *a, const char *b)
{
    const size_t a_length = strnlen(a, MAX_NAME);
    const size_t b_length = strnlen(b, MAX_NAME);
    size_t row[MAX_NAME + 1];
    for (size_t j = 0; j <= b_length; j++)
        row[j] = j;
    for (size_t i = 0; i < a_length; i++) {
        size_t diagonal = row[0]++;
        for (size_t j = 0; j < b_length; j++) {
            const bool differ = tolower((unsigned char)a[i]) != tolower((unsigned char)b[j]);
            const size_t replaced = diagonal + differ;
            diagonal = row[j + 1];
            row[j + 1] = MIN(replaced, MIN(row[j], row[j + 1]) + 1);
        }
    }
    return row[b_length];
}

const char *nearest_name(const char *word, const char *const *names, size_t count)
{
    const char *nearest = NULL;
    size_t least = strnlen(word, MAX_NAME) / 2 + 1;
    for (size_t i = 0; i < count; i++) {
        const bool is_part = strlen(word) > 2 && strcasestr(names[i], word);
        const size_t distance = is_part ? 1 : edit_distance(word, names[i]);
        if (distance < least || (distance == least && !nearest && distance < strlen(word))) {
            nearest = names[i];
            least = distance;
        }
    }
    return nearest;
}

dln_status error_suggest(dln_error *error, const char *word, const char *kind,
                         const char *const *names, size_t count)
{
    enum { MOST_LISTED = 24 };
    const char *nearest = nearest_name(word, names, count);
    if (nearest)
        error_append(error, "; did you mean '%s'?", nearest);
    error_append(error, " (%s: %s", kind, count == 0 ? "none" : "");
    for (size_t i = 0; i < MIN(count, MOST_LISTED); i++)
        error_append(error, "%s%s", i > 0 ? ", " : "", names[i]);
    return error_append(error, "%s)", count > MOST_LISTED ? ", ..." : "");
}

size_text format_size(uint64_t bytes)
{
    size_text result;
    double amount = (double)bytes / 1024;
    const char *prefix = "KMGTPE";
    for (; amount >= 1024; prefix++)
        amount /= 1024;
    if (bytes < 1024)
        snprintf(result.text, sizeof result.text, "%" PRIu64 " B", bytes);
    else
        snprintf(result.text, sizeof result.text, "%.1f %ciB", amount, *prefix);
    return result;
}
