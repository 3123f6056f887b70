/* The .pdata of x86-64 PE files: each function's start, end and unwind record. */
#include "x86-exedelta/tables/functions.h"
#include "x86-exedelta/tables/tables.h"

#define ROW_SIZE 12
#define FOLLOWER_REACH 256

typedef struct function_row {
    uint32_t begin, end, unwind;
} function_row;

typedef struct function_coder {
    function_reader reader;
    source old;
    old_rows rows;
    uint32_t newest_unwind; /* the last that came for the first time */
    bitmap unwinds;         /* those that have come */
} function_coder;

static function_row load_row(const uint8_t *row)
{
    return (function_row){load_le32(row), load_le32(row + 4), load_le32(row + 8)};
}

static function_row predict(const function_coder *self, uint32_t row)
{
    const address_map *map = &self->reader.m->map;
    const function_row was = load_row(self->old.bytes + (size_t)row * ROW_SIZE);
    return (function_row){self->rows.keys[row], map_end(map, was.end),
                          map_address(map, was.unwind)};
}

/* Whether the bytes begin as an unwind record does: a version, flags, and codes that count down. */
static bool seems_unwind(source record)
{
    if (record.left < 8 || (record.bytes[0] & 0xC7) - 1U > 1)
        return false;
    return record.bytes[2] ? record.bytes[4] <= record.bytes[1] && record.bytes[1]
                           : !load_le16(record.bytes + 1) && record.bytes[0] > 8;
}

/* Records mostly lie in the order of their functions, with their handlers' data between them. */
static uint32_t unwind_after(const model *m, uint32_t unwind)
{
    source record = new_source_at(m, unwind);
    if (record.left < 4)
        return NO_TARGET;
    source_skip(&record, 4 + (record.bytes[2] + 1U) / 2 * 4);
    for (; record.left && record.address - unwind < FOLLOWER_REACH; source_skip(&record, 4)) {
        if (seems_unwind(record))
            return record.address;
    }
    return NO_TARGET;
}

/* Functions that open alike share a record. */
static uint32_t prologue_key(const model *m, uint32_t begin)
{
    const source code = new_source_at(m, begin);
    uint32_t key = KEPT_UNWIND;
    for (size_t i = 0; i + 3 < MIN(code.left, 32); i++) {
        key = hash_mix(key, code.bytes[i]);
        if (i && (code.bytes[i - 1] | 2) == 0x83 && code.bytes[i] == 0xEC)
            return hash_mix(key, code.bytes[i - 1] == 0x83 ? code.bytes[i + 1]
                                                           : load_le16(code.bytes + i + 1));
    }
    return key;
}

static uint32_t spell_row(function_coder *self, function_row *some)
{
    model *m = self->reader.m;
    some->begin = code_function_begin(&self->reader, &self->rows, some->begin);
    const uint32_t row = rows_find(&self->rows, some->begin);
    const function_row guess =
        row == NO_ROW ? (function_row){0, NO_TARGET, NO_TARGET} : predict(self, row);
    some->end = code_function_end(&self->reader, some->begin, guess.end, some->end);
    charge(m, FOR_CHANGES);

    const uint32_t follower = unwind_after(m, self->newest_unwind);
    const choice among = {
        CHOOSE_HANDLER,
        {row == NO_ROW ? 2U : bitmap_has(self->unwinds, guess.unwind), some->end == guess.end},
        GUESSES(follower, guess.unwind, recall(m, prologue_key(m, some->begin), NO_TARGET),
                unwind_after(m, follower))};
    some->unwind = code_row_address(m, &among, follower, some->unwind);
    return row;
}

static void code_row(function_coder *self, cursor *at)
{
    model *m = self->reader.m;
    const function_row truth = load_row(at->truth);
    uint32_t row = rows_from(&self->rows, self->rows.next);
    function_row some = truth;
    uint32_t doubt = 0;
    if (row != NO_ROW) {
        const function_row was = load_row(self->old.bytes + (size_t)row * ROW_SIZE);
        some = predict(self, row);
        doubt = some.begin - self->reader.ends[0] >= 16 ? 14U + (some.begin < self->reader.ends[0])
                                                        : function_doubt(m, was.begin, was.end);
        if (doubt < 6 && !bitmap_has(self->unwinds, some.unwind) &&
            some.unwind != unwind_after(m, self->newest_unwind))
            doubt += 8;
    }
    if (row == NO_ROW || code_row_miss(m, doubt, memcmp(&some, &truth, sizeof some) != 0)) {
        some = truth;
        row = spell_row(self, &some);
    }
    rows_use(&self->rows, row);
    note_function(&self->reader, some.begin, some.end);
    if (!m->light)
        remember(m, prologue_key(m, some.begin), some.unwind);
    self->newest_unwind =
        bitmap_has(self->unwinds, some.unwind) ? self->newest_unwind : some.unwind;
    bitmap_add(self->unwinds, some.unwind);
    store_le32(at->bytes, some.begin);
    store_le32(at->bytes + 4, some.end);
    store_le32(at->bytes + 8, some.unwind);
    cursor_skip(at, ROW_SIZE);
}

dln_status code_function_table(model *m, cursor *at, source old)
{
    function_coder self = {.reader = function_reader_for(m), .old = old};
    TRY(rows_create(m->host, old.left / ROW_SIZE, &self.rows));
    TRY(bitmap_create(m->host, &self.unwinds, m->new.layout->image_end, 22));
    for (uint32_t row = 0; row < self.rows.count; row++) {
        const function_row was = load_row(old.bytes + (size_t)row * ROW_SIZE);
        self.rows.keys[row] = moved_function(m, was.begin, was.end);
    }
    while (at->left >= ROW_SIZE && !has_run_dry(m))
        code_row(&self, at);
    release(m->host, self.unwinds.words);
    rows_release(&self.rows);
    return DLN_OK;
}
