/* .eh_frame, whose FDEs are known by their functions, and its index, which follows from it. */
#include "x86-exedelta/tables/frame_program.h"
#include "x86-exedelta/tables/tables.h"

#define INDEX_HEADER_SIZE 12
#define INDEX_FORMAT 0x3B031B01U /* version 1; a relative pointer, a count, and 4-byte offsets */
#define MAX_HEADER_SIZE 25

typedef struct frame_coder {
    function_reader reader;
    source old;
    source truth; /* the whole new table */
    uint8_t *bytes;
    size_t at;

    old_rows rows;                  /* the old FDEs */
    LIST_OF(uint32_t) fdes, others; /* the offsets of the old records */
    size_t others_done;
    uint32_t alignment; /* of most records */
    uint32_t cies[2];   /* the last two in use */
    uint32_t last_handler;
} frame_coder;

static dln_status list_old_records(frame_coder *self)
{
    const model *m = self->reader.m;
    size_t unaligned = 0;
    uint32_t size;
    for (uint32_t at = 0; (size = frame_record_size(self->old, at)); at += size) {
        unaligned += size % 8 != 0;
        if (size >= 17 && load_le32(self->old.bytes + at + 4))
            APPEND(m->host, &self->fdes, at);
        else
            APPEND(m->host, &self->others, at);
    }
    self->alignment = unaligned > self->fdes.count / 8 ? 4 : 8;
    TRY(rows_create(m->host, self->fdes.count, &self->rows));
    for (size_t row = 0; row < self->fdes.count; row++) {
        const uint32_t at = self->fdes.items[row];
        const uint32_t begin = self->old.address + at + 8 + load_le32(self->old.bytes + at + 8);
        self->rows.keys[row] =
            moved_function(m, begin, begin + load_le32(self->old.bytes + at + 12));
    }
    return DLN_OK;
}

static bool read_old(const frame_coder *self, uint32_t row, frame *was)
{
    return row != NO_ROW &&
           frame_read(self->reader.m->old.layout, self->old, self->fdes.items[row], was);
}

static size_t room(const frame_coder *self)
{
    return self->truth.left - self->at;
}

static uint32_t cie_key(uint32_t old_cie)
{
    return hash2(KEPT_CIE, old_cie);
}

/* The header of an old FDE in the new file. */
static frame moved_header(const frame_coder *self, uint32_t row, const frame *was)
{
    const model *m = self->reader.m;
    frame guess = *was;
    guess.cie = recall(m, cie_key(was->cie), was->cie);
    guess.begin = self->rows.keys[row];
    guess.end = map_end(&m->map, was->end);
    guess.handler = was->handler == NO_TARGET ? NO_TARGET : map_address(&m->map, was->handler);
    return guess;
}

/* Writes the program with its places moved through the map. Returns the record's size; 0 for none.
 */
static size_t move_program(const frame_coder *self, const frame *was, const frame *guess)
{
    uint8_t *record = self->bytes + self->at;
    byte_reader program = was->program;
    size_t size = frame_header_size(was->style);
    uint32_t old_place = was->begin;
    uint32_t place = guess->begin;
    for (;;) {
        const uint8_t *start = program.at;
        const frame_op op = frame_read_op(&program);
        if (op.opcode == CFA_NOP)
            break;
        if (size + MAX((size_t)(program.at - start), FRAME_MAX_NUMBER_OP) > room(self))
            return 0;
        if (op.opcode != CFA_ADVANCE) {
            memcpy(record + size, start, (size_t)(program.at - start));
            size += (size_t)(program.at - start);
            continue;
        }
        old_place += op.number * was->style.unit;
        const uint32_t moved = map_end(&self->reader.m->map, old_place);
        if (moved - place - 1 >= guess->end - place)
            return 0;
        size += frame_write_op(record + size, CFA_ADVANCE, (moved - place) / was->style.unit);
        place = moved;
    }
    const size_t padded = size + program.left == was->size
                              ? was->size
                              : (size + self->alignment - 1) / self->alignment * self->alignment;
    if (program.failed || padded > room(self))
        return 0;
    memset(record + size, 0, padded - size);
    return padded;
}

static void finish_fde(frame_coder *self, uint32_t row, const frame *some)
{
    rows_use(&self->rows, row);
    note_function(&self->reader, some->begin, some->end);
    self->cies[1] = some->cie == self->cies[0] ? self->cies[1] : self->cies[0];
    self->cies[0] = some->cie;
    self->last_handler = some->handler == NO_TARGET ? self->last_handler : some->handler;
    self->at += some->size;
}

/* Codes whether the record is an old FDE, moved. `known` says that its function is. */
static bool code_moved_fde(frame_coder *self, uint32_t row, bool known)
{
    model *m = self->reader.m;
    frame was;
    if (!read_old(self, row, &was) || room(self) < frame_header_size(was.style))
        return false;
    uint8_t *record = self->bytes + self->at;
    uint32_t doubt = function_doubt(m, was.begin, was.end);
    frame guess = moved_header(self, row, &was);
    if (doubt > 1)
        guess.size = (uint32_t)move_program(self, &was, &guess);
    else if (was.size <= room(self))
        memcpy(record + frame_header_size(was.style), was.program.at, was.program.left);
    if (!guess.size || guess.size > room(self))
        return false;
    frame_write_header(m->new.layout, self->bytes, self->truth.address, self->at, &guess);

    bool follows = known;
    for (size_t run = 0; run < FUNCTION_RUNS; run++)
        follows |= guess.begin - self->reader.ends[run] < 16;
    if (code_row_miss(m, doubt + 8U * !follows,
                      memcmp(record, self->truth.bytes + self->at, guess.size) != 0))
        return false;
    finish_fde(self, row, &guess);
    return true;
}

static bool is_regular(const frame_coder *self, frame *some)
{
    const exe_layout *layout = self->reader.m->new.layout;
    uint8_t header[MAX_HEADER_SIZE];
    if (!frame_read(layout, self->truth, self->at, some) || !frame_program_is_regular(some))
        return false;
    frame relative = *some;
    relative.cie -= (uint32_t)self->at;
    frame_write_header(layout, header, self->truth.address + (uint32_t)self->at, 0, &relative);
    return !memcmp(header, self->truth.bytes + self->at, frame_header_size(some->style));
}

/* Codes the rest of an FDE whose `begin` is known. */
static dln_status spell_fde(frame_coder *self, uint32_t row, frame *some)
{
    model *m = self->reader.m;
    frame was;
    const bool known = read_old(self, row, &was);
    const frame guess = known ? moved_header(self, row, &was)
                              : (frame){.cie = NO_TARGET, .end = NO_TARGET, .handler = NO_TARGET};
    const choice cies = {
        CHOOSE_CIE, {known, guess.cie}, GUESSES(guess.cie, self->cies[0], self->cies[1])};
    some->cie = code_row_number(m, &cies, self->cies[0], some->cie);
    if (known)
        remember(m, cie_key(was.cie), some->cie);
    if (!frame_read_style(m->new.layout, self->bytes, self->at, some->cie, &some->style) ||
        room(self) < frame_header_size(some->style))
        return model_corrupt(m, "a frame description is damaged");

    some->end = code_function_end(&self->reader, some->begin, guess.end, some->end);
    charge(m, FOR_TARGETS);
    const choice handlers = {CHOOSE_HANDLER, {known, 0}, GUESSES(guess.handler)};
    some->handler = some->style.handler_size
                        ? code_row_number(m, &handlers, self->last_handler, some->handler)
                        : NO_TARGET;

    const uint32_t header_size = frame_header_size(some->style);
    uint8_t *program = self->bytes + self->at + header_size;
    const size_t size = spell_frame_program(&self->reader, some, known ? &was : NULL, program,
                                            room(self) - header_size);
    const uint64_t padding = CODE_NUMBER(m, ABOUT_ROW_NUMBER, some->program.left - size,
                                         hash2(CHOOSE_CIE, (uint32_t)(header_size + size) % 8));
    if (size == SIZE_MAX || padding > room(self) - header_size - size)
        return model_corrupt(m, "a frame description runs past its table");
    charge(m, FOR_NEW);
    memset(program + size, 0, (size_t)padding);
    some->size = header_size + (uint32_t)(size + padding);
    frame_write_header(m->new.layout, self->bytes, self->truth.address, self->at, some);
    finish_fde(self, row, some);
    return DLN_OK;
}

/* A CIE, the end mark, or anything irregular. */
static dln_status spell_other(frame_coder *self)
{
    model *m = self->reader.m;
    const bool like_fde = CODE_FLAG(
        m, ABOUT_ROW_MISS, room(self) >= 8 && load_le32(self->truth.bytes + self->at + 4), 0);
    const uint32_t row = rows_from(&self->rows, self->rows.next);
    uint32_t was = (uint32_t)self->old.left;
    if (like_fde && row != NO_ROW) {
        was = self->fdes.items[row];
        rows_use(&self->rows, row);
    } else if (!like_fde && self->others_done < self->others.count) {
        was = self->others.items[self->others_done++];
        remember(m, cie_key(was), (uint32_t)self->at);
    }
    const uint32_t true_size = frame_record_size(self->truth, self->at);
    const uint32_t size =
        CODE_NEAR(m, ABOUT_ROW_NUMBER, true_size ? true_size : (uint32_t)room(self),
                  frame_record_size(self->old, was), CHOOSE_CIE);
    if (!size || size > room(self))
        return model_corrupt(m, "a frame record runs past its table");

    source like = self->old;
    source_skip(&like, was);
    cursor at = cursor_in(m, m->region);
    cursor_skip(&at, self->at);
    const walk_state resumed = m->walk;
    code_plainly(m, &at, like, size);
    m->walk = resumed;
    self->at += size;
    return DLN_OK;
}

/* Whether the old table had a record other than an FDE before the next row. */
static bool expects_other(const frame_coder *self, uint32_t row)
{
    return self->others_done < self->others.count &&
           (row == NO_ROW || self->others.items[self->others_done] < self->fdes.items[row]);
}

static dln_status code_record(frame_coder *self)
{
    model *m = self->reader.m;
    const uint32_t next = rows_from(&self->rows, self->rows.next);
    const bool expected = expects_other(self, next);
    frame some = {0};
    if (expected && CODE_FLAG(m, ABOUT_ROW_MISS, !is_decoding(m) && !is_regular(self, &some), 1))
        return spell_other(self);
    if (code_moved_fde(self, next, false))
        return DLN_OK;
    if (!expected && CODE_FLAG(m, ABOUT_ROW_MISS, !is_decoding(m) && !is_regular(self, &some), 2))
        return spell_other(self);
    some.begin = code_function_begin(&self->reader, &self->rows, some.begin);
    const uint32_t row = rows_find(&self->rows, some.begin);
    return row != next && code_moved_fde(self, row, true) ? DLN_OK : spell_fde(self, row, &some);
}

dln_status code_frames(model *m, cursor *at, source old)
{
    frame_coder self = {.reader = function_reader_for(m),
                        .old = old,
                        .truth = {at->truth, at->left, at->address, true},
                        .bytes = at->bytes};
    TRY(list_old_records(&self));
    while (room(&self) && !has_run_dry(m))
        TRY(code_record(&self));
    cursor_skip(at, self.at);
    release(m->host, self.fdes.items);
    release(m->host, self.others.items);
    rows_release(&self.rows);
    return DLN_OK;
}

dln_status code_frame_index(model *m, cursor *at, source old)
{
    (void)old;
    const source frames = new_source_of(m, exe_find_kind(m->new.layout, EXE_EH_FRAME));
    if (at->left < INDEX_HEADER_SIZE || !frames.left)
        return DLN_OK;
    const size_t most = (at->left - INDEX_HEADER_SIZE) / 8;
    uint64_t *entries;
    ALLOCATE(m->host, entries, most);
    size_t count = 0;
    uint32_t size;
    for (uint32_t record = 0; count < most && (size = frame_record_size(frames, record));
         record += size) {
        const uint32_t address = frames.address + record;
        if (size >= 16 && load_le32(frames.bytes + record + 4))
            entries[count++] =
                (uint64_t)(address + 8 + load_le32(frames.bytes + record + 8)) << 32 | address;
    }
    TRY(sort_by_high_half(m->host, entries, count));

    memset(at->bytes, 0, at->left);
    store_le32(at->bytes, INDEX_FORMAT);
    store_le32(at->bytes + 4, frames.address - (at->address + 4));
    store_le32(at->bytes + 8, (uint32_t)count);
    for (size_t i = 0; i < count; i++) {
        store_le32(at->bytes + INDEX_HEADER_SIZE + 8 * i,
                   (uint32_t)(entries[i] >> 32) - at->address);
        store_le32(at->bytes + INDEX_HEADER_SIZE + 8 * i + 4, (uint32_t)entries[i] - at->address);
    }
    release(m->host, entries);
    confirm_derived(m, at);
    return DLN_OK;
}
