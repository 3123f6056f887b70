/* INI files, through inih. It cuts long lines and reads the tail as a new one, joins indented
 * lines, and reports neither empty sections nor repeats; its switches for these are not in every
 * build. So it is fed one trimmed line at a time, and values are taken from the whole line. */
#include "config/config.h"

#include <ctype.h>
#include <ini.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/home.h"
#include "base/text.h"
#include "config/text_file.h"
#include "io/folder.h"

typedef struct reader {
    config settings; /* of this file alone */
    char *rest;      /* the text that is yet to be read */
    char *line;
    bool line_is_pending; /* inih has it, and has made nothing of it so far */
    int line_number;
    const char *path;
    char *folder;
    char section[MAX_NAME + 1];
    dln_status status;
    dln_error *error;
} reader;

static bool starts_comment(const char *text)
{
    return *text == ';' || *text == '#';
}

static bool is_blank_or_comment(const char *text)
{
    text += strspn(text, " \t");
    return *text == '\0' || starts_comment(text);
}

static dln_status add(reader *self, const char *key, char *value)
{
    const setting *earlier = config_find(&self->settings, self->section, key);
    if (earlier && key)
        return error_set(self->error, DLN_USAGE, "'%s' is set twice in [%s]; first at %s", key,
                         self->section, earlier->origin);
    if (earlier)
        return error_set(self->error, DLN_USAGE, "[%s] appears twice; first at %s", self->section,
                         earlier->origin);
    char origin[PATH_MAX + 16];
    snprintf(origin, sizeof origin, "%s:%d", self->path, self->line_number);
    const setting added = {self->section, (char *)key, value, origin, self->folder};
    return config_add(&self->settings, &added, self->error);
}

static dln_status take_section(reader *self)
{
    char *end = strchr(self->line, ']');
    if (!end || !is_blank_or_comment(end + 1))
        return error_set(self->error, DLN_USAGE, "expected [SECTION] alone on its line");
    *end = '\0';
    const char *name = trim(self->line + 1);
    if (*name == '\0' || strlen(name) > MAX_NAME)
        return error_set(self->error, DLN_USAGE, "a section's name has 1 to %d characters",
                         MAX_NAME);
    memcpy(self->section, name, strlen(name) + 1);
    return add(self, NULL, NULL);
}

/* If text starts with a quotation mark, moves past it and returns the one that closes it. */
static const char *skip_quote(char **text)
{
    static const char *const pairs[][2] = {
        {"\"", "\""}, {"'", "'"}, {u8"\u201C", u8"\u201D"}, {u8"\u2018", u8"\u2019"}};
    for (size_t i = 0; i < COUNT_OF(pairs); i++) {
        if (strncmp(*text, pairs[i][0], strlen(pairs[i][0])) == 0) {
            *text += strlen(pairs[i][0]);
            return pairs[i][1];
        }
    }
    return NULL;
}

/* Removes the comment, and the quotes around the value or around items of a list, in place. */
static dln_status clean_value(char *value, dln_error *error)
{
    char *to = value;
    char *from = value;
    bool at_item = true;
    bool after_quote = false;
    for (char previous = ' '; *from && !(starts_comment(from) && isspace((uint8_t)previous));) {
        const char *closing = at_item ? skip_quote(&from) : NULL;
        if (closing) {
            const char *end = strstr(from, closing);
            if (!end)
                return error_set(error, DLN_USAGE, "a quotation mark is not closed");
            const size_t length = (size_t)(end - from);
            memmove(to, from, length);
            to += length;
            from += length + strlen(closing);
            previous = ' ';
            at_item = false;
            after_quote = true;
            continue;
        }
        previous = *to++ = *from++;
        if (isspace((uint8_t)previous))
            continue;
        if (after_quote && previous != ',')
            return error_set(error, DLN_USAGE, "text follows the closing quotation mark");
        at_item = previous == ',';
        after_quote = false;
    }
    *to = '\0';
    return DLN_OK;
}

static dln_status take_setting(reader *self, const char *key)
{
    char *value = self->line + strcspn(self->line, "=:");
    if (*key == '\0' || *value++ == '\0')
        return error_set(self->error, DLN_USAGE, "expected KEY = VALUE");
    if (self->section[0] == '\0')
        return error_set(self->error, DLN_USAGE,
                         "'%s' stands before any section, such as [pipeline]", key);
    TRY(clean_value(value, self->error));
    if (!is_utf8(value))
        return error_set(self->error, DLN_USAGE,
                         "the value of '%s' is in an unknown encoding; save the file as UTF-8",
                         key);
    return add(self, key, trim(value));
}

static int on_setting(void *context, const char *section, const char *key, const char *cut_value)
{
    (void)section;
    (void)cut_value;
    reader *self = context;
    self->line_is_pending = false;
    self->status = take_setting(self, key);
    return self->status == DLN_OK;
}

/* Like fgets. Ends the file at the first mistake, so that line_number stays on it. */
static char *next_line(char *copy, int capacity, void *context)
{
    reader *self = context;
    while (self->status == DLN_OK && !self->line_is_pending && self->rest) {
        self->line = trim(strsep(&self->rest, "\n"));
        self->line_number++;
        if (*self->line == '[') {
            self->status = take_section(self);
        } else if (!is_blank_or_comment(self->line)) {
            self->line_is_pending = true;
            snprintf(copy, (size_t)capacity, "%.*s\n", capacity - 4, self->line);
            return copy;
        }
    }
    return NULL;
}

static dln_status parse(reader *self, config *settings)
{
    const int result = ini_parse_stream(next_line, self, on_setting, self);
    if (self->status == DLN_OK && (result != 0 || self->line_is_pending))
        self->status = error_set(self->error, DLN_USAGE, "expected KEY = VALUE or [SECTION]");
    if (self->status != DLN_OK)
        return error_prefix(self->error, "%s:%d", self->path, self->line_number);
    for (size_t i = 0; i < self->settings.count; i++)
        TRY(config_add(settings, &self->settings.settings[i], self->error));
    return DLN_OK;
}

/* Paths in the text are relative to the first `folder_length` characters of `path`. */
static dln_status read_text(config *settings, dln_bytes content, const char *path,
                            size_t folder_length, dln_error *error)
{
    buffer text = {0};
    reader self = {.path = path, .folder = strndup(path, folder_length), .error = error};
    dln_status status = self.folder ? text_decode(content, &text, error) : error_no_memory(error);
    self.rest = (char *)text.data;
    status = status == DLN_OK ? parse(&self, settings) : error_prefix(error, "%s", path);
    config_free(&self.settings);
    free(self.folder);
    text_wipe(&text);
    return status;
}

static size_t folder_length(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? (size_t)(slash + 1 - path) : 0;
}

dln_status config_read_text(config *self, dln_bytes text, const char *path, dln_error *error)
{
    return read_text(self, text, path, folder_length(path), error);
}

static dln_status read_file(config *self, const char *path, size_t folder, dln_error *error)
{
    const size_t earlier = self->count;
    buffer content = {0};
    dln_status status = text_file_read(path, &content, error);
    if (status == DLN_OK)
        status = read_text(self, buffer_bytes(&content), path, folder, error);

    /* A file that lost its content must not pass for a pipeline that protects nothing. */
    if (status == DLN_OK && self->count == earlier)
        status = error_set(error, DLN_USAGE, "%s is empty: it has no section", path);
    text_wipe(&content);
    return status;
}

static dln_status find_installed(const char *name, char path[PATH_MAX], dln_error *error)
{
    char folder[PATH_MAX];
    home_path(HOME_PIPELINES, folder);
    const char *ending = has_ending(name, ".ini") ? "" : ".ini";
    if (snprintf(path, PATH_MAX, "%s/%s%s", folder, name, ending) < PATH_MAX && is_file(path))
        return DLN_OK;

    name_list known = {0};
    if (name_list_add_folder(&known, folder, ".ini", error) == DLN_OK) {
        error_format(error, DLN_USAGE, "%s is neither a file nor a pipeline in %s", name, folder);
        error_suggest(error, name, "pipelines", (const char *const *)known.names, known.count);
    }
    name_list_free(&known);
    return error->status;
}

dln_status config_read_file(config *self, const char *path, dln_error *error)
{
    if (strchr(path, '/') || strcmp(path, "-") == 0 || is_file(path))
        return read_file(self, path, folder_length(path), error);

    /* Nobody keeps keys beside an installed pipeline: its paths start in the current folder. */
    char installed[PATH_MAX];
    TRY(find_installed(path, installed, error));
    return read_file(self, installed, 0, error);
}
