#include "bench/report/plot.h"

#include <math.h>

#include "bench/report/columns.h"
#include "bench/report/escape.h"
#include "bench/report/palette.h"

enum { WIDTH = 960, LEFT = 70, RIGHT = 940, TOP = 16, BOTTOM = 440, LEGEND_TOP = 506 };
enum { LINE_HEIGHT = 14, CHARACTER_WIDTH = 7, MAX_LABEL = 44, MAX_TICKS = 9, MAX_BOXES = 512 };

/* Logarithmic, from `low` at the pixel `from` to `high` at `to`. */
typedef struct scale {
    double low, high;
    double from, to;
} scale;

typedef struct box {
    double left, top, right, bottom;
} box;

typedef struct plot {
    FILE *out;
    const results *all;
    const row *points[MAX_COMBINATIONS];
    size_t numbers[MAX_COMBINATIONS];
    size_t count;
    scale x, y;
    palette families;
    box labels[MAX_BOXES];
    size_t label_count;
} plot;

static double speed_of(const row *r)
{
    return (double)r->file->source.bytes.size / r->coding_seconds / 1e6;
}

static double size_of(const row *r)
{
    return 100 * r->line_bytes / (double)r->file->source.bytes.size;
}

static scale fit_scale(const plot *self, double (*value_of)(const row *), double from, double to)
{
    scale s = {INFINITY, 0, from, to};
    for (size_t i = 0; i < self->count; i++) {
        s.low = MIN(s.low, value_of(self->points[i]));
        s.high = MAX(s.high, value_of(self->points[i]));
    }
    const double margin = MAX(pow(s.high / s.low, 0.08), 1.02);
    s.low /= margin;
    s.high *= margin;
    return s;
}

static double place(scale s, double value)
{
    return s.from + (s.to - s.from) * log(value / s.low) / log(s.high / s.low);
}

static double x_of(const plot *self, const row *r)
{
    return place(self->x, speed_of(r));
}

static double y_of(const plot *self, const row *r)
{
    return place(self->y, size_of(r));
}

/* The first of 1, 2, 5, 10, 20... that is over the value. */
static double next_round(double value)
{
    const double decade = pow(10, floor(log10(value * 1.001)));
    const double digit = value * 1.001 / decade;
    if (digit < 2)
        return 2 * decade;
    return digit < 5 ? 5 * decade : 10 * decade;
}

/* Decades on a wide scale, 1-2-5 on a middling one, and even steps on a narrow one. */
static double next_tick(scale s, double after)
{
    const double span = s.high / s.low;
    if (span > 2000)
        return pow(10, floor(log10(after * 1.001)) + 1);
    if (span > 10)
        return next_round(after);
    const double step = next_round((s.high - s.low) / MAX_TICKS);
    return (floor(after / step + 0.001) + 1) * step;
}

static void put_ticks(const plot *self, scale s, bool horizontal)
{
    for (double tick = next_tick(s, s.low); tick < s.high;) {
        const double at = place(s, tick);
        if (horizontal)
            put(self->out,
                "<path d='M%.1f %dV%d' stroke='#e3e7eb'/>"
                "<text x='%.1f' y='%d' text-anchor='middle'>%g</text>\n",
                at, TOP, BOTTOM, at, BOTTOM + 18, tick);
        else
            put(self->out,
                "<path d='M%d %.1fH%d' stroke='#e3e7eb'/>"
                "<text x='%d' y='%.1f' text-anchor='end'>%g%%</text>\n",
                LEFT, at, RIGHT, LEFT - 8, at + 4, tick);
        tick = next_tick(s, tick);
    }
}

static void put_axes(const plot *self)
{
    put_ticks(self, self->x, true);
    put_ticks(self, self->y, false);
    put(self->out,
        "<path d='M%d %dV%dH%d' fill='none' stroke='#6b7580'/>\n"
        "<text x='%d' y='%d' text-anchor='middle'>MB/s, encoding and decoding together "
        "(right is faster)</text>\n"
        "<text transform='translate(14 %d) rotate(-90)' text-anchor='middle'>%s, as a share of "
        "the input (lower is smaller)</text>\n",
        LEFT, TOP, BOTTOM, RIGHT, (LEFT + RIGHT) / 2, BOTTOM + 40, (TOP + BOTTOM) / 2,
        self->all->options.has_errors ? "Bytes sent" : "Size");
}

/* Joins the points of the front, from slow to fast. */
static void put_front(const plot *self)
{
    put(self->out, "<polyline fill='none' stroke='#6b7580' stroke-dasharray='4 4' points='");
    for (double passed = 0;;) {
        const row *next = NULL;
        for (size_t i = 0; i < self->count; i++) {
            const row *r = self->points[i];
            if (r->on_front && speed_of(r) > passed && (!next || speed_of(r) < speed_of(next)))
                next = r;
        }
        if (!next)
            break;
        put(self->out, "%.1f,%.1f ", x_of(self, next), y_of(self, next));
        passed = speed_of(next);
    }
    put(self->out, "'/>\n");
}

static void put_point(plot *self, size_t index)
{
    const row *r = self->points[index];
    const char *colour = palette_colour(&self->families, r->subject->family);
    if (r->subject == self->all->winner)
        put(self->out, "<circle cx='%.1f' cy='%.1f' r='9' fill='none' stroke='#1c2530'/>",
            x_of(self, r), y_of(self, r));
    put(self->out, "<circle cx='%.1f' cy='%.1f' r='%d' fill='%s' stroke='%s' stroke-width='2'>",
        x_of(self, r), y_of(self, r), r->on_front ? 5 : 4, r->on_front ? colour : "#fff", colour);
    put(self->out, "<title>%zu. ", self->numbers[index]);
    put_html(self->out, r->label);
    put(self->out, ": %s%%, %s MB/s</title></circle>\n", format_figure(size_of(r)).text,
        format_figure(speed_of(r)).text);
}

static bool overlap(box a, box b)
{
    return a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
}

static bool is_free(const plot *self, box wanted)
{
    if (wanted.left < LEFT + 2 || wanted.right > WIDTH || wanted.top < 0 || wanted.bottom > BOTTOM)
        return false;
    for (size_t i = 0; i < self->label_count; i++)
        if (overlap(wanted, self->labels[i]))
            return false;
    for (size_t i = 0; i < self->count; i++) {
        const double x = x_of(self, self->points[i]);
        const double y = y_of(self, self->points[i]);
        if (overlap(wanted, (box){x - 5, y - 5, x + 5, y + 5}))
            return false;
    }
    return true;
}

/* Writes the row's number, and perhaps its name, at the first free place beside its point. */
static bool put_label(plot *self, size_t index, bool named)
{
    static const int sides[][2] = {{1, 0},  {1, 1},   {-1, 0}, {0, 1},
                                   {0, -1}, {-1, -1}, {1, -1}, {-1, 1}};
    const row *r = self->points[index];
    const cell number = format_cell("%zu%s", self->numbers[index], named ? ". " : "");
    const size_t length = strlen(number.text) + (named ? strlen(r->label) : 0);
    const double half = (double)length * CHARACTER_WIDTH / 2;
    for (size_t i = 0; i < COUNT_OF(sides) && self->label_count < MAX_BOXES; i++) {
        const double x = x_of(self, r) + sides[i][0] * (half + (sides[i][1] ? 5 : 11));
        const double y = y_of(self, r) + sides[i][1] * (LINE_HEIGHT + 2);
        const box wanted = {x - half, y - LINE_HEIGHT / 2.0, x + half, y + LINE_HEIGHT / 2.0};
        if (length > MAX_LABEL || !is_free(self, wanted))
            continue;
        self->labels[self->label_count++] = /* with a gap, or two numbers would read as one */
            (box){wanted.left - CHARACTER_WIDTH, wanted.top, wanted.right + CHARACTER_WIDTH,
                  wanted.bottom};
        static const char *const anchors[] = {"end", "middle", "start"};
        put(self->out, "<text x='%.1f' y='%.1f' text-anchor='%s'%s>%s", x - sides[i][0] * half,
            y + 4, anchors[1 + sides[i][0]], named ? " fill='#1c2530'" : "", number.text);
        put_html(self->out, named ? r->label : "");
        put(self->out, "</text>\n");
        return true;
    }
    return false;
}

/* The front has first choice of places. In a crowd, the others get no more than their numbers. */
static void put_labels(plot *self)
{
    const bool crowded = self->count > 16;
    for (int pass = 0; pass < 2; pass++) {
        for (size_t i = 0; i < self->count; i++) {
            const bool on_front = self->points[i]->on_front;
            if (on_front == (pass == 0) && !((on_front || !crowded) && put_label(self, i, true)))
                put_label(self, i, false);
        }
    }
}

static size_t legend_columns(const palette *families)
{
    size_t longest = 0;
    for (size_t i = 0; i < families->count; i++)
        longest = MAX(longest, strlen(families->names[i]));
    return MAX((RIGHT - LEFT) / (longest * CHARACTER_WIDTH + 36), 1);
}

static void put_legend(plot *self, size_t columns)
{
    for (size_t i = 0; i < self->families.count; i++) {
        const char *name = self->families.names[i];
        const size_t x = LEFT + i % columns * ((RIGHT - LEFT) / columns);
        const size_t y = LEGEND_TOP + i / columns * (LINE_HEIGHT + 4);
        put(self->out, "<circle cx='%zu' cy='%zu' r='5' fill='%s'/><text x='%zu' y='%zu'>", x,
            y - 4, palette_colour(&self->families, name), x + 10, y);
        put_html(self->out, name);
        put(self->out, "</text>\n");
    }
}

void put_plot(FILE *out, const results *all, const sample *file)
{
    plot self = {.out = out, .all = all};
    for (size_t i = 0; i < file->ranked_count; i++) {
        const row *r = file->ranked[i];
        if (isfinite(size_of(r)) && size_of(r) > 0) {
            palette_colour(&self.families, r->subject->family);
            self.numbers[self.count] = i + 1;
            self.points[self.count++] = r;
        }
    }
    if (self.count == 0)
        return;
    self.x = fit_scale(&self, speed_of, LEFT, RIGHT);
    self.y = fit_scale(&self, size_of, BOTTOM, TOP);

    const size_t columns = legend_columns(&self.families);
    const size_t height =
        LEGEND_TOP + (self.families.count + columns - 1) / columns * (LINE_HEIGHT + 4);
    put(out,
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 %d %zu' role='img' "
        "aria-label='Size against speed' font-family='sans-serif' font-size='12' fill='#55606b'>\n"
        "<rect width='100%%' height='100%%' fill='#fff'/>\n",
        WIDTH, height);
    put_axes(&self);
    put_front(&self);
    for (size_t i = self.count; i-- > 0;)
        put_point(&self, i);
    put(out, "<g stroke='#fff' stroke-width='3' paint-order='stroke'>\n");
    put_labels(&self);
    put(out, "</g>\n");
    put_legend(&self, columns);
    put(out, "</svg>\n");
}
