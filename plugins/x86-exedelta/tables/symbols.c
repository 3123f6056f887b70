/* ELF symbols, which are known by their names, and their versions. */
#include "x86-exedelta/tables/names.h"
#include "x86-exedelta/tables/rows.h"
#include "x86-exedelta/tables/tables.h"

#define TYPE_TLS 6
#define FIRST_RESERVED_SECTION 0xFF00

typedef struct symbol {
    uint32_t name;
    uint32_t type; /* st_info, st_other and st_shndx */
    uint32_t value, size;
    uint32_t value_high, size_high;
} symbol;

typedef struct symbol_coder {
    model *m;
    source old;
    size_t row_size;
    name_mover names;
    old_rows rows;
    uint32_t *order; /* the old symbol at each of `rows`; NULL if they stay in order */
    symbol last;
    uint32_t last_new_name;
} symbol_coder;

static symbol load_symbol(const symbol_coder *self, const uint8_t *row)
{
    if (self->m->new.layout->wide)
        return (symbol){load_le32(row),      load_le32(row + 4),  load_le32(row + 8),
                        load_le32(row + 16), load_le32(row + 12), load_le32(row + 20)};
    return (symbol){
        load_le32(row), load_le32(row + 12), load_le32(row + 4), load_le32(row + 8), 0, 0};
}

static void store_symbol(const symbol_coder *self, uint8_t *row, symbol some)
{
    const uint32_t wide[] = {some.name,       some.type, some.value,
                             some.value_high, some.size, some.size_high};
    const uint32_t narrow[] = {some.name, some.value, some.size, some.type};
    for (size_t i = 0; i < self->row_size / 4; i++)
        store_le32(row + 4 * i, (self->m->new.layout->wide ? wide : narrow)[i]);
}

static bool has_address(symbol some)
{
    return (some.type >> 16) - 1 < FIRST_RESERVED_SECTION - 1 && (some.type & 15) != TYPE_TLS;
}

static uint32_t old_number(const symbol_coder *self, uint32_t row)
{
    return self->order && row != NO_ROW ? self->order[row] : row;
}

static symbol old_symbol(const symbol_coder *self, uint32_t row)
{
    return load_symbol(self, self->old.bytes + old_number(self, row) * self->row_size);
}

static uint32_t section_key(uint32_t type)
{
    return hash2(KEPT_SECTION, type >> 16);
}

static symbol predict(const symbol_coder *self, uint32_t row, uint32_t *doubt)
{
    const model *m = self->m;
    symbol guess = old_symbol(self, row);
    guess.name = self->rows.keys[row];
    *doubt = 0;
    if (has_address(guess)) {
        const uint32_t address = guess.value - (uint32_t)m->old.layout->base;
        const map_piece *first = map_find(&m->map, address);
        const map_piece *last = guess.size > first[1].first - address
                                    ? map_find(&m->map, address + guess.size - 1)
                                    : first;
        const uint32_t growth = last->shift - first->shift;
        /* Its end may have been copied to somewhere else altogether. */
        const bool torn = growth + guess.size / 2 + 64 > 2 * guess.size + 256;
        *doubt = (first->guessed && exe_is_code(m->old.layout, address)) + 2U * (first != last) +
                 4U * torn;
        guess.value = address + first->shift + (uint32_t)m->new.layout->base;
        guess.size += torn ? 0 : growth;
    }
    guess.type = (guess.type & 0xFFFF) | recall(m, section_key(guess.type), guess.type >> 16) << 16;
    return guess;
}

static uint32_t name_after(symbol_coder *self, uint32_t offset)
{
    const dln_bytes name = name_at(&self->names.new, offset);
    return name.data ? offset + (uint32_t)name.size + 1 : NO_TARGET;
}

static uint32_t spell_name(symbol_coder *self, uint32_t name)
{
    const next_keys next = rows_next_keys(&self->rows);
    const uint32_t after_last = name_after(self, self->last.name);
    const uint32_t after_new = name_after(self, self->last_new_name);
    const choice among = {
        CHOOSE_NAME,
        {self->m->region->kind, self->m->walk.misses & 7},
        GUESSES(next.first, after_last, next.second, next.resumed, after_new, next.third)};
    return code_row_number(self->m, &among, self->last.name, name);
}

/* `row` is the symbol's old self, or NO_ROW. */
static symbol spell_symbol(symbol_coder *self, uint32_t row, symbol some)
{
    model *m = self->m;
    const bool known = row != NO_ROW;
    const symbol last = self->last;
    const symbol none = {NO_TARGET, NO_TARGET, NO_TARGET, NO_TARGET, 0, 0};
    uint32_t doubt = 8;
    const symbol guess = known ? predict(self, row, &doubt) : none;
    const symbol was = known ? old_symbol(self, row) : none;

    const choice types = {CHOOSE_SYMBOL_TYPE, {known, doubt}, GUESSES(guess.type, last.type)};
    if (!code_choice(m, &types, &some.type))
        some.type = (uint32_t)CODE_NUMBER(m, ABOUT_ROW_NUMBER, some.type, CHOOSE_SYMBOL_TYPE);
    if (known && has_address(was) && has_address(some))
        remember(m, section_key(was.type), some.type >> 16);

    const uint32_t base = (uint32_t)m->new.layout->base;
    const uint32_t end = last.value + last.size - base;
    if (has_address(some)) {
        const uint32_t expected = known ? guess.value - base : NO_TARGET;
        const choice values = {CHOOSE_SYMBOL_ADDRESS,
                               {doubt, some.type},
                               GUESSES(expected,
                                       known ? expected + m->walk.last_change[0] : NO_TARGET,
                                       (end + 15) & ~15U, end)};
        some.value = code_row_address(m, &values, expected, some.value - base) + base;
        if (known && some.value != guess.value)
            m->walk.last_change[0] = some.value - guess.value;
    } else {
        const choice values = {CHOOSE_SYMBOL_VALUE, {doubt, some.type}, GUESSES(guess.value, 0)};
        some.value = code_row_number(m, &values, known ? guess.value : 0, some.value);
    }

    const choice sizes = {
        CHOOSE_SYMBOL_SIZE,
        {doubt * 2 + (some.value == guess.value), some.type},
        GUESSES(guess.size, was.size, known ? guess.value + guess.size - some.value : 0)};
    some.size = code_row_number(m, &sizes, known ? guess.size : 0, some.size);
    if (m->new.layout->wide) {
        some.value_high =
            code_high_half(m, some.value_high, known ? guess.value_high : last.value_high);
        some.size_high = code_high_half(m, some.size_high, guess.size_high);
    }
    return some;
}

/* Returns the symbol's old row, or NO_ROW. */
static uint32_t code_symbol(symbol_coder *self, cursor *at)
{
    model *m = self->m;
    const symbol truth = load_symbol(self, at->truth);
    uint32_t row = rows_from(&self->rows, self->rows.next);
    uint32_t doubt = 0;
    symbol some = row == NO_ROW ? truth : predict(self, row, &doubt);
    if (row == NO_ROW || code_row_miss(m, doubt, memcmp(&some, &truth, sizeof some) != 0)) {
        some = truth;
        some.name = spell_name(self, truth.name);
        row = rows_find(&self->rows, some.name);
        some = spell_symbol(self, row, some);
        self->last_new_name = row == NO_ROW ? some.name : self->last_new_name;
    }
    rows_use(&self->rows, row);
    store_symbol(self, at->bytes, some);
    cursor_skip(at, self->row_size);
    self->last = some;
    return row;
}

/* Dynamic symbols are sorted by bucket, so a new number of buckets shuffles them all. */
static dln_status order_by_bucket(symbol_coder *self, uint32_t first_hashed, uint32_t buckets)
{
    const dln_host *host = self->m->host;
    const uint32_t count = self->rows.count;
    uint64_t *sorted;
    ALLOCATE(host, sorted, count);
    ALLOCATE(host, self->order, count);
    for (uint32_t row = 0; row < count; row++) {
        const uint32_t name = load_le32(self->old.bytes + row * self->row_size);
        sorted[row] = (uint64_t)(row < first_hashed ? 0 : name) << 32 | row;
    }
    TRY(sort_by_high_half(host, sorted, count));
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t row = (uint32_t)sorted[i];
        const uint32_t hash = name_hash(name_at(&self->names.old, (uint32_t)(sorted[i] >> 32)));
        sorted[i] = (uint64_t)(row < first_hashed ? 0 : hash % buckets) << 32 | row;
    }
    TRY(sort_by_high_half(host, sorted, count));
    for (uint32_t i = 0; i < count; i++)
        self->order[i] = (uint32_t)sorted[i];
    release(host, sorted);
    return DLN_OK;
}

static dln_status code_buckets(symbol_coder *self)
{
    model *m = self->m;
    const exe_region *old = exe_find_kind(m->old.layout, EXE_GNU_HASH);
    const exe_region *new = exe_find_kind(m->new.layout, EXE_GNU_HASH);
    if (!old || old->size < 8 || new_source_of(m, new).left < 4)
        return DLN_OK;
    const uint8_t *header = m->old_bytes.data + old->offset;
    const uint32_t was = load_le32(header);
    m->symbols.buckets =
        CODE_NEAR(m, ABOUT_ROW_NUMBER, load_le32(cursor_in(m, new).truth), was, CHOOSE_HASH_HEADER);
    if (m->symbols.buckets == was || !m->symbols.buckets)
        return DLN_OK;
    return order_by_bucket(self, load_le32(header + 4), m->symbols.buckets);
}

static dln_status start_dynamic(symbol_coder *self, size_t count)
{
    symbol_moves *moves = &self->m->symbols;
    moves->old_count = self->rows.count;
    moves->new_count = (uint32_t)count;
    ALLOCATE(self->m->host, moves->new_of_old, moves->old_count);
    ALLOCATE(self->m->host, moves->old_of_new, moves->new_count);
    memset(moves->new_of_old, 0xFF, moves->old_count * sizeof *moves->new_of_old);
    return code_buckets(self);
}

dln_status code_symbols(model *m, cursor *at, source old)
{
    const bool dynamic = m->region->kind == EXE_DYNSYM;
    symbol_coder self = {.m = m,
                         .old = old,
                         .row_size = exe_symbol_size(m->new.layout),
                         .names = name_mover_for(m, dynamic ? EXE_DYNSTR : EXE_STRTAB)};
    TRY(rows_create(m->host, old.left / self.row_size, &self.rows));
    if (dynamic)
        TRY(start_dynamic(&self, at->left / self.row_size));
    for (uint32_t row = 0; row < self.rows.count; row++)
        TRY(move_name(&self.names, old_symbol(&self, row).name, &self.rows.keys[row]));
    release(m->host, self.names.offsets);

    for (uint32_t number = 0; at->left >= self.row_size && !has_run_dry(m); number++) {
        const uint32_t was = old_number(&self, code_symbol(&self, at));
        if (dynamic)
            m->symbols.old_of_new[number] = was;
        if (dynamic && was != NO_ROW)
            m->symbols.new_of_old[was] = number;
    }
    release(m->host, self.order);
    rows_release(&self.rows);
    return DLN_OK;
}

dln_status code_versions(model *m, cursor *at, source old)
{
    uint32_t last = 0;
    for (uint32_t number = 0; number < m->symbols.new_count && at->left >= 2 && !has_run_dry(m);
         number++) {
        const size_t row = m->symbols.old_of_new[number];
        const bool known = row < old.left / 2;
        const uint32_t key =
            hash2(KEPT_VERSION, known ? load_le16(old.bytes + 2 * row) : NO_TARGET);
        uint32_t version = recall(m, key, known ? load_le16(old.bytes + 2 * row) : last);
        if (code_row_miss(m, !known, version != load_le16(at->truth))) {
            version = CODE_NEAR(m, ABOUT_ROW_NUMBER, (uint32_t)load_le16(at->truth), version,
                                CHOOSE_VERSION, key) &
                      0xFFFF;
            remember(m, key, version);
            charge(m, FOR_CHANGES);
        }
        store_le16(at->bytes, (uint16_t)version);
        cursor_skip(at, 2);
        last = version;
    }
    return DLN_OK;
}
