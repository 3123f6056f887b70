#include "config/key_file.h"

#include <ctype.h>
#include <errno.h>
#include <limits.h>
#include <strings.h>
#include <unistd.h>

#include "config/text_file.h"
#include "io/output.h"
#include "io/stream.h"

enum { SHORTEST_KEY = 8 };

static const char hex_digits[] = "0123456789abcdef";

dln_status key_parse(const char *text, key *result, dln_error *error)
{
    size_t digits = 0;
    unsigned line = 1;
    for (const char *c = text; *c; c++) {
        const char *digit = strchr(hex_digits, tolower((unsigned char)*c));
        line += *c == '\n';
        if (*c == '#' || *c == ';') {
            c += strcspn(c, "\n") - 1;
        } else if (digits % 2 == 0 && strncasecmp(c, "0x", 2) == 0) {
            c++;
        } else if (digit && digits / 2 == sizeof result->data) {
            return error_set(error, DLN_USAGE, "a key has at most %d bytes", DLN_MAX_KEY_SIZE);
        } else if (digit) {
            uint8_t *byte = &result->data[digits / 2];
            *byte = (uint8_t)((digits++ % 2 ? *byte << 4 : 0) | (digit - hex_digits));
        } else if (!isspace((unsigned char)*c) && !strchr(":,\"'", *c)) {
            return error_set(error, DLN_USAGE, "line %u is not hexadecimal; see `downline keygen`",
                             line);
        }
    }
    if (digits == 0)
        return error_set(error, DLN_USAGE, "it holds no key; see `downline keygen`");
    if (digits % 2 != 0)
        return error_set(error, DLN_USAGE, "the key has an odd number of digits (%zu)", digits);
    result->size = digits / 2;
    return DLN_OK;
}

/* The name may be the key itself, pasted there by mistake, and then stays out of the message. */
static dln_status report_missing(const char *path, dln_error *error)
{
    const char *slash = strrchr(path, '/');
    key pasted = {0};
    const bool is_key = key_parse(slash ? slash + 1 : path, &pasted, error) == DLN_OK &&
                        pasted.size >= SHORTEST_KEY;
    explicit_bzero(&pasted, sizeof pasted);
    if (is_key)
        return error_set(error, DLN_USAGE,
                         "give the name of a file that holds the key, not the key");
    char folder[PATH_MAX];
    if (path[0] != '/' && getcwd(folder, sizeof folder))
        error_format(error, DLN_USAGE, "there is no file %s in %s", path, folder);
    else
        error_format(error, DLN_USAGE, "there is no file %s", path);
    return error_append(error, "; `downline keygen` makes a key");
}

dln_status key_file_read(const char *path, key *result, dln_error *error)
{
    if (access(path, F_OK) != 0 && errno == ENOENT && !is_standard_stream(path))
        return report_missing(path, error);
    buffer content = {0};
    buffer text = {0};
    dln_status status = text_file_read(path, &content, error);
    if (status == DLN_OK && (text_decode(buffer_bytes(&content), &text, error) != DLN_OK ||
                             key_parse((const char *)text.data, result, error) != DLN_OK))
        status = error_prefix(error, "%s", path);
    text_wipe(&content);
    text_wipe(&text);
    return status;
}

dln_status key_file_write(const char *path, mode_t mode, dln_bytes bytes, dln_error *error)
{
    uint8_t text[2 * DLN_MAX_KEY_SIZE + 1];
    if (bytes.size > DLN_MAX_KEY_SIZE)
        return error_set(error, DLN_USAGE, "a key has at most %d bytes", DLN_MAX_KEY_SIZE);
    size_t length = 0;
    for (size_t i = 0; i < bytes.size; i++) {
        text[length++] = (uint8_t)hex_digits[bytes.data[i] >> 4];
        text[length++] = (uint8_t)hex_digits[bytes.data[i] & 15];
    }
    text[length++] = '\n';
    const dln_status status = output_save(path, mode, (dln_bytes){text, length}, error);
    explicit_bzero(text, sizeof text);
    return status;
}
