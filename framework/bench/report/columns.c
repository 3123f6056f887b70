#include "bench/report/columns.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

cell format_cell(const char *format, ...)
{
    cell result;
    va_list values;
    va_start(values, format);
    (void)vsnprintf(result.text, sizeof result.text, format, values);
    va_end(values);
    return result;
}

cell format_figure(double value)
{
    if (!isfinite(value))
        return format_cell("-");
    return format_cell("%.*f", (value < 99.95) + (value < 9.995) + (value < 0.9995), value);
}

static cell format_share(double share)
{
    if (!isfinite(share))
        return format_cell("-");
    if (share > 0 && share < 0.00005)
        return format_cell("<0.01%%");
    return format_cell("%.*f%%", share == 0 || share >= 10 ? 0 : 2, 100 * share);
}

static cell format_spread(const timing *t)
{
    return t->runs > 1 ? format_cell("%.0f%%", MIN(100 * t->spread, 99)) : format_cell("-");
}

static const column speed_columns[] = {{"bytes", 11},      {"ratio", 7},      {"enc MB/s", 9},
                                       {"+-", 4},          {"dec MB/s", 9},   {"+-", 4},
                                       {"enc memory", 11}, {"dec memory", 11}};

static void fill_speed(const row *r, cell cells[MAX_COLUMNS])
{
    cells[0] = format_cell("%" PRIu64, r->measured.output_bytes);
    cells[1] = format_figure(row_ratio(r));
    for (direction way = ENCODE; way <= DECODE; way++) {
        const timing *t = &r->measured.ways[way];
        cells[2 + 2 * way] = format_figure(row_speed(r, way) / 1e6);
        cells[3 + 2 * way] = format_spread(t);
        cells[6 + way] = format_cell("%s", r->subject ? format_size(t->peak_memory).text : "-");
    }
}

static const column delivery_columns[] = {
    {"encode", 13}, {"transfer", 13}, {"decode", 13}, {"in all", 13}, {"saved", 14}};

static void fill_delivery(const row *r, cell cells[MAX_COLUMNS])
{
    cells[0] = format_seconds(r->measured.ways[ENCODE].seconds);
    cells[1] = format_seconds(r->transfer_seconds);
    cells[2] = format_seconds(r->measured.ways[DECODE].seconds);
    cells[3] = format_seconds(r->deliver_seconds);
    cells[4] = isfinite(r->saved_seconds) ? format_seconds(r->saved_seconds) : format_cell("-");
}

static const column error_columns[] = {{"packets", 8},           {"intact", 9},
                                       {"corrected", 11},        {"rejected", 10},
                                       {"wrongly accepted", 18}, {"goodput", 10}};

static void fill_errors(const row *r, cell cells[MAX_COLUMNS])
{
    const packet_shares *packets = &r->measured.packets;
    cells[0] = packets->sent > 0 ? format_cell("%" PRIu64, packets->sent) : format_cell("-");
    cells[1] = format_share(packets->intact);
    cells[2] = format_share(packets->corrected);
    cells[3] = format_share(packets->rejected);
    cells[4] = format_share(packets->wrongly_accepted);
    cells[5] = format_share(row_goodput(r));
}

size_t tables_of(const results *all, table tables[MAX_TABLES])
{
    table *t = tables;
    *t++ = (table){"Size and speed", speed_columns, COUNT_OF(speed_columns), true, fill_speed};
    if (all->options.has_errors) {
        *t = (table){"", error_columns, COUNT_OF(error_columns), false, fill_errors};
        (void)snprintf(t->title, sizeof t->title, "At a bit error rate of %g",
                       all->options.errors.bit_error_rate);
        t++;
    }
    if (all->line.bits_per_second > 0) {
        *t = (table){"Time to deliver on a 1553 bus, at 20 us a word", delivery_columns,
                     COUNT_OF(delivery_columns), true, fill_delivery};
        if (!all->line.is_bus)
            (void)snprintf(t->title, sizeof t->title,
                           "Time to deliver at %.0f bit/s, 10 bits a byte",
                           all->line.bits_per_second);
        t++;
    }
    return (size_t)(t - tables);
}

const char *row_trouble(const row *r)
{
    if (r->measured.state == ROW_FAILED)
        return "failed";
    return r->measured.state == ROW_CANNOT_WORK ? "cannot work" : NULL;
}
