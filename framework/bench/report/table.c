#include <inttypes.h>

#include "bench/report/columns.h"
#include "bench/report/escape.h"
#include "bench/report/report.h"

enum { WIDTH = 100, LABEL_END = 33, INDENT = 4 };

/* A label that is too long for its column gets lines of its own. */
static void put_line(FILE *out, const char *mark, const char *label, const table *t,
                     const cell *cells)
{
    put(out, "%s", mark);
    size_t reached = put_wrapped(out, label, strlen(mark), INDENT, WIDTH);
    size_t wanted = LABEL_END;
    for (size_t i = 0; i < t->column_count; i++) {
        const size_t length = strlen(cells[i].text);
        wanted += (size_t)t->columns[i].width;
        if (i == 0 && reached + 1 + length > wanted) {
            put(out, "\n");
            reached = 0;
        }
        const size_t gap = wanted > reached + length ? wanted - reached - length : 1;
        put(out, "%*s%s", (int)gap, "", cells[i].text);
        reached += gap + length;
    }
    put(out, "\n");
}

/* Writes the parts, which end with NULL, as one paragraph. */
static void put_paragraph(FILE *out, const char *const *parts)
{
    for (size_t reached = 0; *parts; parts++)
        reached = put_wrapped(out, *parts, reached, INDENT, WIDTH);
    put(out, "\n");
}

#define PUT_PARAGRAPH(out, ...) put_paragraph(out, (const char *const[]){__VA_ARGS__, NULL})

static void put_headings(FILE *out, const char *first, const table *t)
{
    cell cells[MAX_COLUMNS];
    for (size_t i = 0; i < t->column_count; i++)
        cells[i] = format_cell("%s", t->columns[i].heading);
    put_line(out, "  ", first, t, cells);
}

static void put_row(FILE *out, const table *t, const row *r)
{
    cell cells[MAX_COLUMNS];
    t->fill(r, cells);
    put_line(out, r->on_front ? "* " : "  ", r->label, t, cells);
}

static void put_stages(FILE *out, const sample *file)
{
    static const column columns[] = {
        {"bytes in", 13}, {"bytes out", 13}, {"encode", 13}, {"decode", 13}};
    const table t = {.columns = columns, .column_count = COUNT_OF(columns)};
    put(out, "\n");
    put_headings(out, "stage", &t);
    for (size_t i = 0; i < file->ranked_count; i++) {
        const measurement *m = &file->ranked[i]->measured;
        PUT_PARAGRAPH(out, "  ", file->ranked[i]->label);
        for (const stage_figures *s = m->stages; s < m->stages + m->stage_count; s++) {
            const cell cells[] = {
                format_cell("%" PRIu64, s->bytes_in), format_cell("%" PRIu64, s->bytes_out),
                format_seconds(s->seconds[ENCODE]), format_seconds(s->seconds[DECODE])};
            put_line(out, "      ", s->name, &t, cells);
        }
    }
}

static void put_troubles(FILE *out, const results *all, const sample *file)
{
    const char *gap = "\n";
    for (const row *r = file->rows; r < file->rows + all->compared.count; r++) {
        if (!row_trouble(r))
            continue;
        put(out, "%s", gap);
        PUT_PARAGRAPH(out, r->measured.state == ROW_FAILED ? "! " : "- ", r->label, " ",
                      row_trouble(r), ": ", r->measured.error.message);
        gap = "";
    }
}

static void put_file(FILE *out, const results *all, const sample *file)
{
    PUT_PARAGRAPH(out, file->source.name, format_cell(": %zu bytes", file->source.bytes.size).text);

    table tables[MAX_TABLES];
    const size_t count = file->ranked_count > 0 ? tables_of(all, tables) : 0;
    for (const table *t = tables; t < tables + count; t++) {
        put(out, "\n");
        if (t != tables)
            put(out, "  %s\n", t->title);
        put_headings(out, "pipeline", t);
        for (size_t i = 0; i < file->ranked_count; i++)
            put_row(out, t, file->ranked[i]);
        if (t->shows_copy && file->copy.measured.state == ROW_VERIFIED)
            put_row(out, t, &file->copy);
    }
}

static void put_report(FILE *out, const results *all, bool with_stages)
{
    for (const sample *file = all->files; file < all->files + all->file_count; file++) {
        put_file(out, all, file);
        if (with_stages && file->ranked_count > 0)
            put_stages(out, file);
        put_troubles(out, all, file);
        put(out, "\n");
    }
    if (results_count(all, ROW_VERIFIED) > 0)
        put(out, "* Pareto front: no other pipeline sends fewer bytes and also codes faster.\n");
    PUT_PARAGRAPH(out, "Winner: ", all->winner ? all->winner->label : "none", ": ", all->verdict);
}

void report_table(FILE *out, const results *all)
{
    put_report(out, all, false);
}

void report_table_with_stages(FILE *out, const results *all)
{
    put_report(out, all, true);
}
