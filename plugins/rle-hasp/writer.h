/* Writes strings, choosing for each run of the input the cheapest way to send it.
 *
 * Why no search is needed: all that the past means to the future is the units spent so far and
 * the room left in the open literal string. A new literal string costs one unit, so no amount of
 * room is worth more than one. The best state after each run is therefore the cheapest, and among
 * those the roomiest. That gives these rules:
 *
 *   two or more fillers, three or more of another unit   a run string
 *   one filler                                           literal if there is room
 *   two of another unit                                  literal if there is room for both
 *   one unit left over from full repeat strings          literal, in front if there is room
 *
 * Everything here is inline, so that a local copy of the writer lives in registers. */
#ifndef RLE_WRITER_H
#define RLE_WRITER_H

#include "format.h"

typedef enum rle_tail {
    RLE_TAIL_OTHER,
    RLE_TAIL_STRING, /* a string of data */
    RLE_TAIL_RECORD  /* an end-of-record escape, with its string if it has one */
} rle_tail;

typedef struct rle_writer {
    rle_format format;
    rle_codes codes;
    uint8_t *next;
    uint8_t *tail; /* the last thing written, which may still change */
    rle_tail tail_kind;
    size_t room; /* how many more units the tail takes, if it is a literal string */
} rle_writer;

RLE_INLINE void rle_put_unit(rle_writer *w, uint32_t value)
{
    rle_store(w->next, w->format.unit, value);
    w->next += w->format.unit;
}

RLE_INLINE void rle_begin(rle_writer *w, rle_tail kind, uint32_t control)
{
    w->tail = w->next;
    w->tail_kind = kind;
    w->room = 0;
    rle_put_unit(w, control);
}

/* One string of 1..max_run equal units. */
RLE_INLINE void rle_put_run_string(rle_writer *w, uint32_t value, size_t count)
{
    if (value == w->format.filler) {
        rle_begin(w, RLE_TAIL_STRING, w->codes.filler + (uint32_t)count);
    } else {
        rle_begin(w, RLE_TAIL_STRING, w->codes.repeat + (uint32_t)count);
        rle_put_unit(w, value);
    }
}

/* Adds to the open literal string, or opens one. The units must fit. */
RLE_INLINE void rle_put_literal(rle_writer *w, const uint8_t *units, size_t count)
{
    if (w->room == 0) {
        rle_begin(w, RLE_TAIL_STRING, 0);
        w->room = w->codes.max_literal;
    }
    rle_copy(w->next, units, count * w->format.unit);
    w->next += count * w->format.unit;
    w->room -= count;
    rle_store(w->tail, w->format.unit, w->codes.literal + w->codes.max_literal - (uint32_t)w->room);
}

/* Units among which no run is long enough to be worth a string of its own in every case. */
RLE_INLINE void rle_put_text(rle_writer *w, const uint8_t *units, size_t count)
{
    const size_t unit = w->format.unit;
    while (count > 0) {
        const uint32_t value = rle_load(units, unit);
        size_t taken = 1;
        if (w->room < 2 && value == rle_load(units + unit, unit) && count > 1) {
            taken = 2;
            rle_put_run_string(w, value, taken);
        } else if (w->room == 0 && value == w->format.filler) {
            rle_put_run_string(w, value, taken);
        } else {
            /* Stop one short of full, to look for a pair there. */
            if (w->room != 1)
                taken = MIN(count, (w->room ? w->room : w->codes.max_literal) - 1);
            rle_put_literal(w, units, taken);
        }
        units += taken * unit;
        count -= taken;
    }
}

/* Starts a run that is too long for one string. Returns how many units it took. */
RLE_INLINE size_t rle_put_leftover(rle_writer *w, const uint8_t *units, uint64_t count)
{
    if (w->room == 0 || count % w->codes.max_run != 1)
        return 0;
    rle_put_literal(w, units, 1);
    return 1;
}

/* A run, of which `units` holds the first, that is worth a string of its own. */
RLE_INLINE void rle_put_run(rle_writer *w, const uint8_t *units, size_t count)
{
    const uint32_t value = rle_load(units, w->format.unit);
    if (count > w->codes.max_run) {
        count -= rle_put_leftover(w, units, count);
        for (; count > w->codes.max_run; count -= w->codes.max_run)
            rle_put_run_string(w, value, w->codes.max_run);
        if (count == 1 && value != w->format.filler) {
            rle_put_literal(w, units, 1);
            return;
        }
    }
    rle_put_run_string(w, value, count);
}

/* Text and the run after it. In a print file they mostly take one string each, with no choice. */
RLE_INLINE void rle_put_field(rle_writer *w, const uint8_t *units, size_t text, size_t run)
{
    const size_t unit = w->format.unit;
    const uint8_t *run_units = units + text * unit;
    const uint32_t first = rle_load(units, unit);
    const bool is_plain = w->room == 0 && text - 1 < w->codes.max_literal - 1 &&
                          run <= w->codes.max_run && first != w->format.filler &&
                          first != rle_load(units + unit, unit);
    if (__builtin_expect(is_plain, true)) {
        rle_put_literal(w, units, text);
        rle_put_run_string(w, rle_load(run_units, unit), run);
    } else {
        rle_put_text(w, units, text);
        rle_put_run(w, run_units, run);
    }
}

RLE_INLINE void rle_put_escape(rle_writer *w, rle_tail kind, uint32_t descriptor)
{
    rle_begin(w, kind, 0);
    rle_put_unit(w, descriptor);
}

/* Slips an end-of-record escape in front of the string that was written last. */
RLE_INLINE void rle_mark_last_string(rle_writer *w)
{
    const size_t unit = w->format.unit;
    memmove(w->tail + 2 * unit, w->tail, (size_t)(w->next - w->tail));
    rle_store(w->tail, unit, 0);
    rle_store(w->tail + unit, unit, RLE_END_RECORD);
    w->next += 2 * unit;
    w->tail_kind = RLE_TAIL_RECORD;
    w->room = 0;
}

RLE_INLINE void rle_end_record(rle_writer *w)
{
    if (w->format.hasp) {
        rle_begin(w, RLE_TAIL_OTHER, 0);
    } else if (!w->format.mark_before_end) {
        rle_put_escape(w, RLE_TAIL_RECORD, RLE_END_RECORD);
    } else {
        if (w->tail_kind != RLE_TAIL_STRING) /* the escape needs a string: give it an empty one */
            rle_put_run_string(w, w->format.filler, 0);
        rle_mark_last_string(w);
    }
}

#endif
