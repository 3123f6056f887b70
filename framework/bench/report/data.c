/* The reports that programs read: JSON and CSV, which share their fields. */
#include <inttypes.h>
#include <math.h>

#include "base/machine.h"
#include "bench/report/columns.h"
#include "bench/report/environment.h"
#include "bench/report/escape.h"
#include "bench/report/report.h"

enum { MAX_FIELDS = 40 };

typedef enum field_type { FIELD_TEXT, FIELD_COUNT, FIELD_REAL, FIELD_TRUTH } field_type;

/* A NULL text, or a number that is not finite, is a missing value. */
typedef struct field {
    const char *name;
    field_type type;
    const char *text;
    double number;
} field;

typedef struct record {
    field fields[MAX_FIELDS];
    size_t count;
    bool measured; /* if not, the figures that are added count as missing */
} record;

static void add_text(record *self, const char *name, const char *text)
{
    self->fields[self->count++] = (field){name, FIELD_TEXT, text, 0};
}

static void add(record *self, const char *name, field_type type, double number)
{
    self->fields[self->count++] = (field){name, type, NULL, self->measured ? number : NAN};
}

static void add_timings(record *self, const row *r)
{
    static const char *const names[DIRECTIONS][5] = {
        {"encode_seconds", "encode_bytes_per_second", "encode_spread", "encode_runs",
         "encode_peak_memory_bytes"},
        {"decode_seconds", "decode_bytes_per_second", "decode_spread", "decode_runs",
         "decode_peak_memory_bytes"}};
    for (direction way = ENCODE; way <= DECODE; way++) {
        const timing *t = &r->measured.ways[way];
        add(self, names[way][0], FIELD_REAL, t->seconds);
        add(self, names[way][1], FIELD_REAL, row_speed(r, way));
        add(self, names[way][2], FIELD_REAL, t->runs > 1 ? t->spread : NAN);
        add(self, names[way][3], FIELD_COUNT, (double)t->runs);
        add(self, names[way][4], FIELD_COUNT, (double)t->peak_memory);
    }
}

static void add_line_figures(record *self, const results *all, const row *r)
{
    if (all->line.bits_per_second > 0) {
        add(self, "transfer_seconds", FIELD_REAL, r->transfer_seconds);
        add(self, "deliver_seconds", FIELD_REAL, r->deliver_seconds);
        add(self, "saved_seconds", FIELD_REAL, r->saved_seconds);
    }
    if (all->options.has_errors) {
        const packet_shares *packets = &r->measured.packets;
        self->measured &= r->subject != NULL;
        add(self, "packets", FIELD_COUNT, (double)packets->sent);
        add(self, "intact", FIELD_REAL, packets->intact);
        add(self, "corrected", FIELD_REAL, packets->corrected);
        add(self, "rejected", FIELD_REAL, packets->rejected);
        add(self, "wrongly_accepted", FIELD_REAL, packets->wrongly_accepted);
        add(self, "goodput", FIELD_REAL, row_goodput(r));
    }
}

static record record_of(const results *all, const row *r)
{
    const bool verified = r->measured.state == ROW_VERIFIED;
    record self = {.measured = true};
    add_text(&self, "pipeline", r->label);
    add_text(&self, "file", r->file->source.name);
    add(&self, "input_bytes", FIELD_COUNT, (double)r->file->source.bytes.size);
    add(&self, "output_bytes", FIELD_COUNT, verified ? (double)r->measured.output_bytes : NAN);
    add(&self, "verified", FIELD_TRUTH, verified);
    add_text(&self, "status", verified ? "ok" : row_trouble(r));
    add_text(&self, "reason", verified ? NULL : r->measured.error.message);
    add(&self, "pareto", FIELD_TRUTH, r->on_front);
    add(&self, "winner", FIELD_TRUTH, r->subject && r->subject == all->winner);

    self.measured = verified;
    add(&self, "ratio", FIELD_REAL, row_ratio(r));
    add_timings(&self, r);
    add_line_figures(&self, all, r);
    return self;
}

static void put_value(FILE *out, const field *f, bool json)
{
    if (f->type == FIELD_TEXT ? !f->text : !isfinite(f->number))
        put(out, "%s", json ? "null" : "");
    else if (f->type == FIELD_TEXT)
        (json ? put_json : put_csv)(out, f->text);
    else if (f->type == FIELD_TRUTH)
        put(out, "%s", f->number != 0 ? "true" : "false");
    else
        put(out, f->type == FIELD_COUNT ? "%.0f" : "%.9g", f->number);
}

/* CSV */

static void put_csv_row(FILE *out, const results *all, const row *r)
{
    const record values = record_of(all, r);
    for (size_t i = 0; i < values.count; i++) {
        put_value(out, &values.fields[i], false);
        put(out, "%s", i + 1 < values.count ? "," : "\n");
    }
}

void report_csv(FILE *out, const results *all)
{
    const record names = record_of(all, &all->files[0].copy);
    for (size_t i = 0; i < names.count; i++)
        put(out, "%s%s", names.fields[i].name, i + 1 < names.count ? "," : "\n");
    for (const sample *file = all->files; file < all->files + all->file_count; file++) {
        for (const row *r = file->rows; r < file->rows + all->compared.count; r++)
            if (r->measured.state != ROW_NO_CODEC)
                put_csv_row(out, all, r);
        put_csv_row(out, all, &file->copy);
    }
}

/* JSON */

/* Leaves the object open. */
static void begin_object(FILE *out, const record *values)
{
    for (size_t i = 0; i < values->count; i++) {
        put(out, "%s\"%s\": ", i > 0 ? ", " : "{", values->fields[i].name);
        put_value(out, &values->fields[i], true);
    }
}

static void put_member(FILE *out, const char *name, const record *values)
{
    put(out, "  \"%s\": ", name);
    begin_object(out, values);
    put(out, "},\n");
}

static void put_settings(FILE *out, const config *settings)
{
    const char *comma = "";
    put(out, ",\n     \"settings\": [");
    for (size_t i = 0; i < settings->count; i++) {
        const setting *s = &settings->settings[i];
        if (!s->key || config_find(settings, s->section, s->key) != s)
            continue;
        record values = {0};
        add_text(&values, "section", s->section);
        add_text(&values, "key", s->key);
        add_text(&values, "value", s->value);
        put(out, "%s", comma);
        begin_object(out, &values);
        put(out, "}");
        comma = ", ";
    }
    put(out, "]");
}

static void put_stages(FILE *out, const measurement *m)
{
    put(out, ",\n     \"stages\": [");
    for (const stage_figures *s = m->stages; s < m->stages + m->stage_count; s++) {
        record values = {.measured = true};
        add_text(&values, "name", s->name);
        add_text(&values, "plugin", s->plugin);
        add(&values, "format_version", FIELD_COUNT, s->format_version);
        add(&values, "bytes_in", FIELD_COUNT, (double)s->bytes_in);
        add(&values, "bytes_out", FIELD_COUNT, (double)s->bytes_out);
        add(&values, "encode_seconds", FIELD_REAL, s->seconds[ENCODE]);
        add(&values, "decode_seconds", FIELD_REAL, s->seconds[DECODE]);
        put(out, "%s", s > m->stages ? ", " : "");
        begin_object(out, &values);
        put(out, "}");
    }
    put(out, "],\n     \"libraries\": ");
    put_json(out, m->libraries);
}

static void put_json_row(FILE *out, const results *all, const row *r, bool *first)
{
    const record values = record_of(all, r);
    put(out, "%s\n    ", *first ? "" : ",");
    *first = false;
    begin_object(out, &values);
    if (r->subject) {
        put_settings(out, &r->subject->settings);
        put_stages(out, &r->measured);
    }
    put(out, "}");
}

static void put_rows(FILE *out, const results *all, const char *name, row_state one,
                     row_state other)
{
    bool first = true;
    put(out, "  \"%s\": [", name);
    for (const sample *file = all->files; file < all->files + all->file_count; file++)
        for (const row *r = file->rows; r < file->rows + all->compared.count; r++)
            if (r->measured.state == one || r->measured.state == other)
                put_json_row(out, all, r, &first);
    put(out, "%s],\n", first ? "" : "\n  ");
}

static void put_input(FILE *out, const input *source, uint64_t checksum)
{
    put(out, "{\"file\": ");
    put_json(out, source->name);
    put(out, ", \"bytes\": %zu, \"checksum\": \"xxh3-64:%016" PRIx64 "\"}", source->bytes.size,
        checksum);
}

static void put_conditions(FILE *out, const results *all)
{
    const environment here = environment_here();
    const measure_options *options = &all->options;
    put(out, "  \"version\": \"%s\",\n  \"plugin_abi\": %d,\n  \"date\": \"%s\",\n", DLN_VERSION,
        DLN_PLUGIN_ABI, here.date);

    record values = {.measured = true};
    add_text(&values, "processor", here.processor);
    add_text(&values, "system", here.system);
    add(&values, "memory_bytes", FIELD_COUNT, (double)machine_memory());
    add(&values, "threads", FIELD_COUNT, options->run.threads);
    add(&values, "cpu_features", FIELD_COUNT, options->run.cpu);
    put_member(out, "machine", &values);

    values.count = 0;
    add_text(&values, "version", here.compiler);
    add_text(&values, "flags", here.compiler_flags);
    put_member(out, "compiler", &values);

    values.count = 0;
    add(&values, "min_seconds", FIELD_REAL, options->min_seconds);
    add(&values, "raw", FIELD_TRUTH, options->run.raw);
    add(&values, "line_bits_per_second", FIELD_REAL,
        all->line.bits_per_second > 0 ? all->line.bits_per_second : NAN);
    add(&values, "line_is_1553", FIELD_TRUTH, all->line.is_bus);
    values.measured = options->has_errors;
    add(&values, "bit_error_rate", FIELD_REAL, options->errors.bit_error_rate);
    add(&values, "seed", FIELD_COUNT, (double)options->errors.seed);
    put_member(out, "options", &values);
}

void report_json(FILE *out, const results *all)
{
    put(out, "{\n");
    put_conditions(out, all);
    put(out, "  \"inputs\": [");
    for (size_t i = 0; i < all->file_count; i++) {
        put(out, "%s", i > 0 ? ", " : "");
        put_input(out, &all->files[i].source, all->files[i].checksum);
    }
    put(out, "],\n  \"old\": ");
    if (all->options.run.has_old)
        put_input(out, &all->old, all->old_checksum);
    else
        put(out, "null");
    put(out, ",\n");

    put_rows(out, all, "results", ROW_VERIFIED, ROW_FAILED);
    put_rows(out, all, "cannot_work", ROW_CANNOT_WORK, ROW_CANNOT_WORK);
    put(out, "  \"plain_copy\": [");
    bool first = true;
    for (size_t i = 0; i < all->file_count; i++)
        put_json_row(out, all, &all->files[i].copy, &first);
    put(out, "\n  ],\n  \"winner\": ");
    put_value(out, &(field){.text = all->winner ? all->winner->label : NULL}, true);
    put(out, ",\n  \"verdict\": ");
    put_json(out, all->verdict);
    put(out, "\n}\n");
}
