/* One page that needs nothing else, not even a script. */
#include <inttypes.h>

#include "bench/report/columns.h"
#include "bench/report/environment.h"
#include "bench/report/escape.h"
#include "bench/report/palette.h"
#include "bench/report/plot.h"
#include "bench/report/report.h"

static const char page_head[] =
    "<!DOCTYPE html>\n<html lang='en'>\n<meta charset='utf-8'>\n"
    "<meta name='viewport' content='width=device-width, initial-scale=1'>\n"
    "<meta http-equiv='Content-Security-Policy' "
    "content=\"default-src 'none'; style-src 'unsafe-inline'\">\n"
    "<title>Downline benchmark</title>\n<style>\n"
    "body { font: 15px/1.45 system-ui, sans-serif; color: #1c2530; background: #fff;\n"
    "  max-width: 1160px; margin: 0 auto; padding: 8px 20px 40px; overflow-wrap: break-word }\n"
    "h1 { font-size: 24px } h2 { font-size: 19px; margin-top: 36px } h3 { font-size: 15px }\n"
    "h2 small, .note, footer { color: #55606b; font-size: 13px; font-weight: normal }\n"
    ".winner { background: #eef6ee; border-left: 4px solid #14896b; padding: 10px 14px }\n"
    ".failed { color: #b3202a }\n"
    ".wide { overflow-x: auto } .wide > * { min-width: 720px }\n"
    "table { border-collapse: collapse; width: 100%; font-size: 13px;\n"
    "  font-variant-numeric: tabular-nums }\n"
    "th, td { padding: 3px 8px; text-align: right; white-space: nowrap;\n"
    "  border-bottom: 1px solid #e3e7eb }\n"
    "th { border-color: #6b7580 } tr:hover td { background: #f2f5f8 }\n"
    "tr > :first-child { width: 1%; color: #55606b }\n"
    "tr > :nth-child(2), .stages tr > :nth-child(n+2) { text-align: left; white-space: normal }\n"
    "tr > :nth-child(2) { overflow-wrap: anywhere; min-width: 160px }\n"
    ".front { font-weight: 600 } .copy { color: #55606b; font-style: italic }\n"
    ".stages tr > :nth-child(n+3) { width: 21% }\n"
    ".bar { display: flex; align-items: center; height: 14px }\n"
    ".bar div { display: flex; flex: 1; height: 100% }\n"
    ".bar span { width: 72px; text-align: right; font-size: 12px; white-space: nowrap }\n"
    ".key { display: inline-block; width: 10px; height: 10px; margin: 0 4px 0 12px }\n"
    "footer { margin-top: 36px }\n"
    "</style>\n<h1>Downline benchmark</h1>\n";

#define FRAMEWORK_COLOUR "#d5dae0"

/* The plain copy has the number 0, which is not shown. */
static void begin_row(FILE *out, const row *r, size_t number)
{
    const char *style = r->on_front ? " class='front'" : "";
    put(out, "<tr%s><td>%.0zu<td>", r->subject ? style : " class='copy'", number);
    put_html(out, r->label);
    put(out, "%s", r->on_front ? "&nbsp;*" : "");
}

static void put_row(FILE *out, const table *t, const row *r, size_t number)
{
    cell cells[MAX_COLUMNS];
    t->fill(r, cells);
    begin_row(out, r, number);
    for (size_t i = 0; i < t->column_count; i++) {
        put(out, "<td>");
        put_html(out, cells[i].text);
    }
    put(out, "\n");
}

static void put_table(FILE *out, const table *t, const sample *file)
{
    put(out, "<h3>%s</h3>\n<div class='wide'><table>\n<tr><th>#<th>pipeline", t->title);
    for (const column *c = t->columns; c < t->columns + t->column_count; c++)
        put(out, "<th>%s", strcmp(c->heading, "+-") == 0 ? "&plusmn;" : c->heading);
    put(out, "\n");
    for (size_t i = 0; i < file->ranked_count; i++)
        put_row(out, t, file->ranked[i], i + 1);
    if (t->shows_copy && file->copy.measured.state == ROW_VERIFIED)
        put_row(out, t, &file->copy, 0);
    put(out, "</table></div>\n");
}

static void put_segment(FILE *out, const char *style, double percent, const char *colour,
                        const char *name, const char *figure)
{
    put(out, "<i style='%s:%.2f%%;background:%s' title='", style, percent, colour);
    put_html(out, name);
    put(out, ": %s'></i>", figure);
}

/* One thin bar for each stage's output, all on the file's scale. */
static void put_size_bar(FILE *out, const measurement *m, double longest, palette *colours)
{
    put(out, "<td><div class='bar'><div style='flex-direction:column'>");
    for (const stage_figures *s = m->stages; s < m->stages + m->stage_count; s++)
        put_segment(out, "flex:1;min-width:1px;width", 100 * (double)s->bytes_out / longest,
                    palette_colour(colours, s->name), s->name,
                    format_cell("%" PRIu64 " to %" PRIu64, s->bytes_in, s->bytes_out).text);
    put(out, "</div><span>%s</span></div>", format_size(m->output_bytes).text);
}

/* Times differ a thousandfold between rows, so each bar shows shares of its own row's. */
static void put_time_bar(FILE *out, const measurement *m, direction way, palette *colours)
{
    const double whole = m->ways[way].profiled_seconds;
    put(out, "<td><div class='bar'><div style='background:" FRAMEWORK_COLOUR "'>");
    for (const stage_figures *s = m->stages; s < m->stages + m->stage_count; s++)
        put_segment(out, "width", 100 * s->seconds[way] / whole, palette_colour(colours, s->name),
                    s->name, format_seconds(s->seconds[way]).text);
    put(out, "</div><span>%s</span></div>", format_seconds(m->ways[way].seconds).text);
}

static void put_key(FILE *out, const char *colour, const char *name)
{
    put(out, "<span class='key' style='background:%s'></span>", colour);
    put_html(out, name);
    put(out, "\n");
}

static void put_stage_bars(FILE *out, const sample *file)
{
    palette colours = {0};
    double longest = 1;
    for (size_t i = 0; i < file->ranked_count; i++) {
        const measurement *m = &file->ranked[i]->measured;
        for (const stage_figures *s = m->stages; s < m->stages + m->stage_count; s++) {
            palette_colour(&colours, s->name);
            longest = MAX(longest, (double)s->bytes_out);
        }
    }
    put(out, "<h3>By stage</h3>\n<p class='note'>");
    for (size_t i = 0; i < colours.count; i++)
        put_key(out, palette_colour(&colours, colours.names[i]), colours.names[i]);
    put_key(out, FRAMEWORK_COLOUR, "outside the stages");

    put(out, "<div class='wide'><table class='stages'>\n<tr><th>#<th>pipeline"
             "<th>each stage&#39;s output<th>encoding time<th>decoding time\n");
    for (size_t i = 0; i < file->ranked_count; i++) {
        const measurement *m = &file->ranked[i]->measured;
        begin_row(out, file->ranked[i], i + 1);
        put_size_bar(out, m, longest, &colours);
        put_time_bar(out, m, ENCODE, &colours);
        put_time_bar(out, m, DECODE, &colours);
        put(out, "\n");
    }
    put(out, "</table></div>\n");
}

static void put_troubles(FILE *out, const results *all, const sample *file, row_state state)
{
    for (const row *r = file->rows; r < file->rows + all->compared.count; r++) {
        if (r->measured.state != state)
            continue;
        put(out, "<p class='%s'><b>", state == ROW_FAILED ? "failed" : "note");
        put_html(out, r->label);
        put(out, "</b> %s: ", row_trouble(r));
        put_html(out, r->measured.error.message);
        put(out, "\n");
    }
}

static void put_input(FILE *out, const input *source, uint64_t checksum)
{
    put_html(out, source->name);
    put(out, " <small>%zu bytes, XXH3 %016" PRIx64 "</small>", source->bytes.size, checksum);
}

static void put_file(FILE *out, const results *all, const sample *file)
{
    put(out, "<h2>");
    put_input(out, &file->source, file->checksum);
    put(out, "</h2>\n");
    put_troubles(out, all, file, ROW_FAILED);
    if (file->ranked_count > 0) {
        put(out, "<div class='wide'>\n");
        put_plot(out, all, file);
        put(out,
            "</div>\n<p class='note'>Filled points, and rows with a *, are the Pareto front: no "
            "other pipeline sends fewer bytes and also codes faster. The ring marks the "
            "winner. Both scales are logarithmic.\n");
        table tables[MAX_TABLES];
        for (size_t i = 0, count = tables_of(all, tables); i < count; i++)
            put_table(out, &tables[i], file);
        put_stage_bars(out, file);
    }
    put_troubles(out, all, file, ROW_CANNOT_WORK);
}

static void put_footer(FILE *out, const results *all)
{
    const environment here = environment_here();
    const char *const facts[] = {here.processor, here.system, here.compiler, here.compiler_flags};
    put(out, "<footer>Downline %s, %s, %u threads", DLN_VERSION, here.date,
        (unsigned)all->options.run.threads);
    for (size_t i = 0; i < COUNT_OF(facts); i++) {
        put(out, " &middot; ");
        put_html(out, facts[i]);
    }
    put(out, "<br>Times are medians; &plusmn; is half the interquartile range. Every round trip "
             "was compared with the input.</footer>\n</html>\n");
}

void report_html(FILE *out, const results *all)
{
    put(out, "%s<p class='winner'>Winner: <b>", page_head);
    put_html(out, all->winner ? all->winner->label : "none");
    put(out, "</b>: %s.\n", all->verdict);
    if (all->options.run.has_old) {
        put(out, "<p>Old file: ");
        put_input(out, &all->old, all->old_checksum);
    }
    for (size_t i = 0; i < all->file_count; i++)
        put_file(out, all, &all->files[i]);
    put_footer(out, all);
}
