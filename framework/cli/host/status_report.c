#include "cli/host/status_report.h"

#include <inttypes.h>
#include <stdio.h>

#include "base/text.h"
#include "bench/report/escape.h"
#include "host/timestamp.h"

enum { REMOTE, GROUP, PRODUCT, VERSION, STATE, CONTACT, SENT, SAVED, REMARK, COLUMNS };

typedef struct table_row {
    char cells[COLUMNS][MAX_NOTE + 2 * MAX_LABEL + 32];
} table_row;

static const table_row heading = {
    {"REMOTE", "GROUP", "PRODUCT", "VERSION", "STATE", "LAST CONTACT", "SENT", "SAVED", "NOTE"}};

static void add_remark(table_row *line, const char *lead, const char *text)
{
    char *cell = line->cells[REMARK];
    const size_t used = strlen(cell);
    if (text[0])
        (void)snprintf(cell + used, sizeof line->cells[REMARK] - used, "%s%s%s", used ? "; " : "",
                       lead, text);
}

static table_row tabulate(const standing *entry)
{
    const timestamp contact = timestamp_of((time_t)entry->last_contact);
    const size_text sent = format_size(entry->bytes_sent);
    const size_text saved = format_size(entry->bytes_saved);
    const bool is_unknown = !entry->version.text[0] && !bits256_is_zero(&entry->sha256);
    const char *const texts[REMARK] = {
        entry->remote.text,  entry->group.text,
        entry->product.text, is_unknown ? "unknown" : entry->version.text,
        entry->state,        contact.text,
        sent.text,           saved.text};
    table_row line = {0};
    for (int i = 0; i < REMARK; i++)
        (void)snprintf(line.cells[i], sizeof line.cells[i], "%s", texts[i][0] ? texts[i] : "-");
    if (strcmp(entry->version.text, entry->due_version.text) != 0)
        add_remark(&line, "due ", entry->due_version.text);
    add_remark(&line, "whole program: ", entry->whole_because.text);
    add_remark(&line, "", entry->note.text);
    return line;
}

static void widen(int *widths, const table_row *line)
{
    for (int i = 0; i < REMARK; i++)
        widths[i] = MAX(widths[i], (int)strlen(line->cells[i]));
}

static void print_row(const int *widths, const table_row *line)
{
    for (int i = 0; i < REMARK; i++)
        printf("%s%*s", i ? "  " : "", i >= SENT ? widths[i] : -widths[i], line->cells[i]);
    printf("%s%s\n", line->cells[REMARK][0] ? "  " : "", line->cells[REMARK]);
}

void print_status_table(const standing *rows, size_t count)
{
    int widths[REMARK] = {0};
    uint64_t sent = 0;
    uint64_t saved = 0;
    widen(widths, &heading);
    for (size_t i = 0; i < count; i++) {
        const table_row line = tabulate(&rows[i]);
        widen(widths, &line);
        sent += rows[i].bytes_sent;
        saved += rows[i].bytes_saved;
    }
    print_row(widths, &heading);
    for (size_t i = 0; i < count; i++) {
        const table_row line = tabulate(&rows[i]);
        print_row(widths, &line);
    }
    printf("\n%s sent, %s saved\n", format_size(sent).text, format_size(saved).text);
}

/* Empty text is null. */
static void print_member(const char *name, const char *text)
{
    printf("\"%s\": %s", name, text[0] ? "" : "null");
    if (text[0])
        put_json(stdout, text);
    printf(", ");
}

static void print_object(const standing *entry)
{
    const hex256 sha256 = bits256_hex(&entry->sha256);
    const timestamp contact = timestamp_of((time_t)entry->last_contact);
    printf("  {");
    print_member("remote", entry->remote.text);
    print_member("group", entry->group.text);
    print_member("product", entry->product.text);
    print_member("version", entry->version.text);
    print_member("state", entry->state);
    print_member("due_version", entry->due_version.text);
    print_member("sha256", bits256_is_zero(&entry->sha256) ? "" : sha256.text);
    print_member("last_contact", contact.text);
    print_member("whole_because", entry->whole_because.text);
    print_member("note", entry->note.text);
    printf("\"bytes_sent\": %" PRIu64 ", \"bytes_saved\": %" PRIu64 "}", entry->bytes_sent,
           entry->bytes_saved);
}

void print_status_json(const standing *rows, size_t count)
{
    printf("{\"remotes\": [\n");
    for (size_t i = 0; i < count; i++) {
        print_object(&rows[i]);
        printf("%s\n", i + 1 < count ? "," : "");
    }
    printf("]}\n");
}
