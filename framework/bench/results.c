#include "bench/results.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { BITS_PER_BYTE_SENT = 10 }; /* with a start bit and a stop bit */
static const double BUS_WORD_SECONDS = 20e-6;

bool line_model_parse(const char *text, line_model *result)
{
    static const char suffixes[] = "kKmMgG";
    char *end = NULL;
    double rate = strtod(text, &end);
    const char *suffix = *end ? strchr(suffixes, *end) : NULL;
    if (suffix) {
        const ptrdiff_t thousands = (suffix - suffixes) / 2 + 1;
        rate *= pow(1000, (double)thousands);
        end++;
    }
    *result = (line_model){rate, strcmp(text, "1553") == 0};
    if (result->is_bus)
        result->bits_per_second = 1e6;
    return *end == '\0' && rate >= 1 && isfinite(rate);
}

double line_seconds(line_model line, double bytes)
{
    if (line.is_bus)
        return ceil(bytes / 2) * BUS_WORD_SECONDS;
    return line.bits_per_second > 0 ? bytes * BITS_PER_BYTE_SENT / line.bits_per_second : 0;
}

double row_ratio(const row *self)
{
    return (double)self->file->source.bytes.size / (double)self->measured.output_bytes;
}

double row_speed(const row *self, direction way)
{
    return (double)self->file->source.bytes.size / self->measured.ways[way].seconds;
}

double row_goodput(const row *self)
{
    return (double)self->file->source.bytes.size / self->line_bytes;
}

cell format_seconds(double seconds)
{
    static const struct {
        double below, scale;
        const char *name;
    } units[] = {{999.5e-6, 1e6, "us"},
                 {0.9995, 1e3, "ms"},
                 {120, 1, "s"},
                 {7200, 1 / 60.0, "min"},
                 {3598200, 1 / 3600.0, "h"}};
    cell result = {"never"};
    for (size_t i = COUNT_OF(units); i-- > 0;)
        if (fabs(seconds) < units[i].below)
            (void)snprintf(result.text, sizeof result.text, "%.3g %s", seconds * units[i].scale,
                           units[i].name);
    return result;
}

static void derive(const results *self, row *r)
{
    const measurement *m = &r->measured;
    r->line_bytes = (double)m->output_bytes;
    if (self->options.has_errors && r->subject)
        r->line_bytes =
            m->packets.delivered_bytes > 0 ? r->line_bytes / m->packets.delivered_bytes : INFINITY;
    r->coding_seconds = m->ways[ENCODE].seconds + m->ways[DECODE].seconds;
    r->transfer_seconds = line_seconds(self->line, r->line_bytes);
    r->deliver_seconds = r->coding_seconds + r->transfer_seconds;
    r->saved_seconds =
        line_seconds(self->line, (double)r->file->source.bytes.size) - r->deliver_seconds;
}

/* Less is better, and each field counts only where those before it tie. */
typedef struct merit {
    bool unsafe; /* it let a damaged packet through */
    double cost; /* the time to deliver if there is a line, and otherwise the bytes to send */
    double coding_seconds;
} merit;

static merit merit_of(const row *r)
{
    return (merit){r->measured.packets.wrongly_accepted > 0,
                   r->transfer_seconds > 0 ? r->deliver_seconds : r->line_bytes, r->coding_seconds};
}

static bool is_better(merit a, merit b)
{
    if (a.unsafe != b.unsafe)
        return b.unsafe;
    return a.cost != b.cost ? a.cost < b.cost : a.coding_seconds < b.coding_seconds;
}

static int compare_rows(const void *a, const void *b)
{
    const merit first = merit_of(*(const row *const *)a);
    const merit second = merit_of(*(const row *const *)b);
    return is_better(second, first) - is_better(first, second);
}

static bool dominates(const row *a, const row *b)
{
    return merit_of(a).unsafe <= merit_of(b).unsafe && a->line_bytes <= b->line_bytes &&
           a->coding_seconds <= b->coding_seconds &&
           (a->line_bytes < b->line_bytes || a->coding_seconds < b->coding_seconds);
}

static void rank(const results *self, sample *file)
{
    derive(self, &file->copy);
    file->ranked_count = 0;
    for (row *r = file->rows; r < file->rows + self->compared.count; r++) {
        if (r->measured.state == ROW_VERIFIED) {
            derive(self, r);
            file->ranked[file->ranked_count++] = r;
        }
    }
    qsort(file->ranked, file->ranked_count, sizeof(row *), compare_rows);
    for (size_t i = 0; i < file->ranked_count; i++) {
        row *r = file->ranked[i];
        r->on_front = isfinite(r->line_bytes);
        for (size_t other = 0; other < file->ranked_count; other++)
            r->on_front &= !dominates(file->ranked[other], r);
    }
}

/* A candidate's figures over all files. */
typedef struct total {
    merit merit;
    double input_bytes, line_bytes, deliver_seconds, saved_seconds;
} total;

static bool add_up(const results *self, size_t index, total *sum)
{
    *sum = (total){0};
    for (const sample *file = self->files; file < self->files + self->file_count; file++) {
        const row *r = &file->rows[index];
        if (r->measured.state != ROW_VERIFIED || !isfinite(r->line_bytes))
            return false;
        const merit part = merit_of(r);
        sum->merit.unsafe |= part.unsafe;
        sum->merit.cost += part.cost;
        sum->merit.coding_seconds += part.coding_seconds;
        sum->input_bytes += (double)file->source.bytes.size;
        sum->line_bytes += r->line_bytes;
        sum->deliver_seconds += r->deliver_seconds;
        sum->saved_seconds += r->saved_seconds;
    }
    return true;
}

static void write_verdict(results *self, const total *best)
{
    const char *doubt = best->merit.unsafe ? ", but it accepts damaged packets" : "";
    const double share = best->line_bytes / MAX(best->input_bytes, 1);
    char *text = self->verdict;
    const size_t room = sizeof self->verdict;
    if (self->line.bits_per_second > 0)
        (void)snprintf(text, room, "delivers in %s, %s %s than sending as is%s%s",
                       format_seconds(best->deliver_seconds).text,
                       format_seconds(fabs(best->saved_seconds)).text,
                       best->saved_seconds >= 0 ? "sooner" : "later",
                       self->options.has_errors ? " on a clean line" : "", doubt);
    else if (self->options.has_errors)
        (void)snprintf(text, room, "the best goodput, %.1f%% of the line rate%s", 100 / share,
                       doubt);
    else
        (void)snprintf(text, room, "the smallest, at %.0f bytes, %.2f%% of the input",
                       best->line_bytes, 100 * share);
}

void results_judge(results *self)
{
    for (size_t i = 0; i < self->file_count; i++)
        rank(self, &self->files[i]);

    total best = {0};
    self->winner = NULL;
    for (size_t i = 0; i < self->compared.count; i++) {
        total sum;
        if (add_up(self, i, &sum) && (!self->winner || is_better(sum.merit, best.merit))) {
            self->winner = &self->compared.candidates[i];
            best = sum;
        }
    }
    if (self->winner)
        write_verdict(self, &best);
    else
        (void)snprintf(self->verdict, sizeof self->verdict, "no pipeline delivers every file");
}

size_t results_count(const results *self, row_state state)
{
    size_t count = 0;
    for (size_t file = 0; file < self->file_count; file++)
        for (size_t i = 0; i < self->compared.count; i++)
            count += self->files[file].rows[i].measured.state == state;
    return count;
}

void results_free(results *self)
{
    for (size_t i = 0; i < self->file_count; i++) {
        input_close(&self->files[i].source);
        free(self->files[i].rows);
        free(self->files[i].ranked);
    }
    free(self->files);
    input_close(&self->old);
    plan_free(&self->compared);
}
