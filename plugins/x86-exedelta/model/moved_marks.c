/* Gives the new file the old one's landmarks, before any of its bytes are known. */
#include "x86-exedelta/model/plan_coder.h"

/* Adds the marks of `size` old addresses to those of the new ones. */
static void move_marks(bitmap from, bitmap to, uint32_t first, uint32_t size, uint32_t shift)
{
    for (uint32_t done = 0; done < size; done += 64) {
        const uint64_t bits = bitmap_read(from, first + done);
        if (bits)
            bitmap_write(to, first + done + shift, MIN(size - done, 64),
                         bits | bitmap_read(to, first + done + shift));
    }
}

static void move_targets(model *m, const landmarks *old_marks)
{
    const exe_layout *old = m->old.layout;
    for (size_t i = 0; i < m->map.pieces.count; i++) {
        const map_piece *piece = &m->map.pieces.items[i];
        const uint32_t end = MIN(piece[1].first, old->image_end);
        const uint32_t code_first = MAX(piece->first, old->code_start);
        const uint32_t code_end = MIN(end, old->code_end);
        if (piece->first < end)
            move_marks(old_marks->entries, m->marks.entries, piece->first, end - piece->first,
                       piece->shift);
        if (code_first < code_end && !piece->guessed)
            move_marks(old_marks->labels, m->marks.labels, code_first, code_end - code_first,
                       piece->shift);
    }
}

/* Any byte of a gap may start an instruction; a copy has its old self's starts. */
static void move_starts(model *m)
{
    const exe_region *region = m->new.layout->regions;
    memset(m->marks.starts.words, m->new.layout->isa == EXE_AARCH64 ? 0x11 : 0xFF,
           (m->marks.starts.mask + (size_t)1) * sizeof *m->marks.starts.words);
    for (size_t i = 0; i < m->plan->copies.count; i++) {
        const copy *next = &m->plan->copies.items[i];
        while (next->at >= exe_region_end(region))
            region++;
        if (region->kind != EXE_CODE)
            continue;
        const uint32_t from = old_source(m, next->from).address;
        const uint32_t to = region->address + (uint32_t)(next->at - region->offset);
        for (uint32_t done = 0; done < next->size; done += 64)
            bitmap_write(m->marks.starts, to + done, (unsigned)MIN(next->size - done, 64),
                         bitmap_read(m->old_starts, from + done));
    }
}

void move_landmarks(model *m, const landmarks *old_marks)
{
    move_targets(m, old_marks);
    move_starts(m);
}
