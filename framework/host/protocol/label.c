#include "host/protocol/label.h"

#include <ctype.h>
#include <stdio.h>

#define DIGITS "0123456789"
#define LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"

bool is_label(const char *text, size_t max_length)
{
    const size_t length = strlen(text);
    return strspn(text, LETTERS DIGITS) > 0 && length <= max_length &&
           strspn(text, LETTERS DIGITS "._-+~:@") == length;
}

dln_status label_parse(const char *text, const char *kind, size_t max_length, label *result,
                       dln_error *error)
{
    if (!is_label(text, max_length))
        return error_set(error, DLN_USAGE,
                         "'%s' cannot name a %s: use up to %zu letters, digits and . _ - + ~ : @, "
                         "starting with a letter or digit",
                         text, kind, max_length);
    (void)snprintf(result->text, sizeof result->text, "%s", text);
    return DLN_OK;
}

static bool is_digit(char c)
{
    return isdigit((unsigned char)c) != 0;
}

/* Compares two runs of digits of any length, and moves past them. */
static int compare_numbers(const char **a, const char **b)
{
    const char *left = *a + strspn(*a, "0");
    const char *right = *b + strspn(*b, "0");
    const size_t left_length = strspn(left, DIGITS);
    const size_t right_length = strspn(right, DIGITS);
    *a = left + left_length;
    *b = right + right_length;
    if (left_length != right_length)
        return left_length < right_length ? -1 : 1;
    return memcmp(left, right, left_length);
}

/* The mark of a pre-release sorts before the end of the text, and all else after it. */
static int rank(const char *text)
{
    if (text[0] == '~' || (text[0] == '-' && isalpha((unsigned char)text[1])))
        return -1;
    return tolower((unsigned char)text[0]);
}

static const char *without_v(const char *version)
{
    return rank(version) == 'v' && is_digit(version[1]) ? version + 1 : version;
}

int version_compare(const char *a, const char *b)
{
    a = without_v(a);
    b = without_v(b);
    int order = 0;
    while (order == 0 && (*a || *b)) {
        if (is_digit(*a) && is_digit(*b))
            order = compare_numbers(&a, &b);
        else
            order = rank(a++) - rank(b++);
    }
    return order;
}
