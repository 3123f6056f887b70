/* ELF relocations, which are known by their symbols. One that has none is known by its site, or by
 * its addend if the linker leaves the sites blank, so that they all look alike. */
#include "x86-exedelta/tables/rows.h"
#include "x86-exedelta/tables/tables.h"

#define BY_SYMBOL 0x80000000U /* in a key */
#define SLOTS_AHEAD 64

/* The site counts from the base. */
typedef struct relocation {
    uint32_t site, type, symbol, addend;
    uint32_t site_high, addend_high;
} relocation;

typedef struct relocation_coder {
    model *m;
    source old;
    size_t row_size;
    bool has_addends;
    bool blank_sites;
    old_rows rows;
    relocation last;
    uint32_t stride;
    bool in_step; /* sites have lately kept their old distances, whatever the map says */
    source near;  /* the new region that was looked into last */
} relocation_coder;

static relocation load_relocation(const relocation_coder *self, const exe_layout *layout,
                                  const uint8_t *row)
{
    const uint32_t site = load_le32(row) - (uint32_t)layout->base;
    if (!layout->wide)
        return (relocation){
            site, row[4], load_le32(row + 4) >> 8, self->has_addends ? load_le32(row + 8) : 0,
            0,    0};
    const uint64_t addend = self->has_addends ? load_le64(row + 16) : 0;
    return (relocation){site,
                        load_le32(row + 8),
                        load_le32(row + 12),
                        (uint32_t)addend,
                        load_le32(row + 4),
                        (uint32_t)(addend >> 32)};
}

static void store_relocation(const relocation_coder *self, uint8_t *row, relocation some)
{
    const exe_layout *layout = self->m->new.layout;
    const uint32_t site = some.site + (uint32_t)layout->base;
    const uint32_t wide[] = {site,        some.site_high, some.type,
                             some.symbol, some.addend,    some.addend_high};
    const uint32_t narrow[] = {site, some.symbol << 8 | (some.type & 0xFF), some.addend};
    for (size_t i = 0; i < self->row_size / 4; i++)
        store_le32(row + 4 * i, (layout->wide ? wide : narrow)[i]);
}

static relocation old_relocation(const relocation_coder *self, uint32_t row)
{
    return load_relocation(self, self->m->old.layout, self->old.bytes + row * self->row_size);
}

static uint32_t moved_symbol(const model *m, uint32_t symbol)
{
    return symbol && symbol < m->symbols.old_count && m->region->loaded
               ? m->symbols.new_of_old[symbol]
               : symbol;
}

/* The new word at a site; 0 if it is not at hand. */
static uint32_t word_at(relocation_coder *self, uint32_t site)
{
    if (site - self->near.address >= self->near.left)
        self->near = new_source_at(self->m, site);
    const size_t skipped = site - self->near.address;
    return self->near.left >= 4 && skipped <= self->near.left - 4
               ? load_le32(self->near.bytes + skipped)
               : 0;
}

static uint32_t moved_addend(const model *m, relocation was)
{
    const uint32_t address = was.addend - (uint32_t)m->old.layout->base;
    return was.symbol || !was.addend
               ? was.addend
               : map_address(&m->map, address) + (uint32_t)m->new.layout->base;
}

/* Most linkers store a relative relocation's addend at its site as well. */
static uint32_t expected_addend(relocation_coder *self, relocation was, uint32_t site)
{
    const uint32_t stored =
        self->has_addends && !self->blank_sites && !was.symbol && was.type == self->last.type
            ? word_at(self, site)
            : 0;
    return stored ? stored : moved_addend(self->m, was);
}

static uint32_t site_in_step(const relocation_coder *self, uint32_t row)
{
    return row ? self->last.site +
                     (old_relocation(self, row).site - old_relocation(self, row - 1).site)
               : NO_TARGET;
}

/* The next word that looks like a pointer. */
static uint32_t next_slot(relocation_coder *self)
{
    const exe_layout *layout = self->m->new.layout;
    uint32_t site = self->last.site;
    for (unsigned i = 0; i < SLOTS_AHEAD; i++) {
        site += exe_pointer_size(layout);
        if (exe_is_target(layout, word_at(self, site) - (uint32_t)layout->base))
            return site;
    }
    return NO_TARGET;
}

static relocation predict(relocation_coder *self, uint32_t row)
{
    const relocation was = old_relocation(self, row);
    relocation guess = was;
    guess.symbol = moved_symbol(self->m, was.symbol);
    if (!was.symbol && !self->blank_sites)
        guess.site = self->rows.keys[row];
    else
        guess.site =
            self->in_step && row ? site_in_step(self, row) : map_address(&self->m->map, was.site);
    guess.addend = expected_addend(self, was, guess.site);
    return guess;
}

static uint32_t symbol_in(uint32_t key)
{
    return key == NO_TARGET ? key : key & BY_SYMBOL ? key - BY_SYMBOL : 0;
}

static uint32_t address_in(uint32_t key)
{
    return key & BY_SYMBOL ? NO_TARGET : key;
}

/* Codes the symbol, the site and whatever else the old row is found by. */
static uint32_t spell_identity(relocation_coder *self, relocation *some)
{
    model *m = self->m;
    const relocation last = self->last;
    const next_keys next = rows_next_keys(&self->rows);
    const choice symbols = {CHOOSE_RELOCATION_SYMBOL,
                            {last.type, m->walk.misses & 7},
                            GUESSES(symbol_in(next.first), last.symbol, symbol_in(next.second),
                                    symbol_in(next.resumed), last.symbol + 1)};
    some->symbol = code_row_number(m, &symbols, last.symbol, some->symbol);
    if (!some->symbol && !self->blank_sites) {
        const choice sites = {CHOOSE_SITE,
                              {last.type, m->walk.misses & 7},
                              GUESSES(next_slot(self), address_in(next.first),
                                      last.site + self->stride, address_in(next.second),
                                      address_in(next.resumed))};
        some->site = code_row_address(m, &sites, last.site, some->site);
        return rows_find(&self->rows, some->site);
    }
    if (!some->symbol) {
        const choice addends = {CHOOSE_ADDEND,
                                {0, m->walk.misses & 7},
                                GUESSES(address_in(next.first), address_in(next.second),
                                        address_in(next.resumed), address_in(next.third))};
        some->addend = code_row_address(m, &addends, address_in(next.first), some->addend);
    }
    const uint32_t row =
        rows_find(&self->rows, some->symbol ? some->symbol | BY_SYMBOL : some->addend);
    const uint32_t mapped =
        row == NO_ROW ? NO_TARGET : map_address(&m->map, old_relocation(self, row).site);
    const uint32_t in_step = row == NO_ROW ? NO_TARGET : site_in_step(self, row);
    const choice sites = {CHOOSE_SYMBOL_SITE,
                          {last.type, m->walk.misses & 7},
                          GUESSES(last.site + self->stride, mapped, in_step)};
    some->site = code_row_address(m, &sites, row == NO_ROW ? last.site : mapped, some->site);
    if ((some->site == mapped) != (some->site == in_step))
        self->in_step = some->site == in_step || !some->symbol;
    return row;
}

static uint32_t spell_relocation(relocation_coder *self, relocation *some)
{
    model *m = self->m;
    const uint32_t row = spell_identity(self, some);
    const relocation like = row == NO_ROW ? self->last : old_relocation(self, row);
    const choice types = {
        CHOOSE_RELOCATION_TYPE, {row == NO_ROW, like.type}, GUESSES(like.type, self->last.type)};
    some->type = code_row_number(m, &types, like.type, some->type);
    if (self->has_addends && (some->symbol || !self->blank_sites)) {
        const uint32_t moved = row == NO_ROW ? NO_TARGET : moved_addend(m, like);
        const choice addends = {CHOOSE_ADDEND,
                                {some->type, row == NO_ROW},
                                GUESSES(word_at(self, some->site), moved, 0)};
        some->addend = some->symbol ? code_row_number(m, &addends, like.addend, some->addend)
                                    : code_row_address(m, &addends, moved, some->addend);
    }
    if (m->new.layout->wide)
        some->site_high = code_high_half(m, some->site_high, like.site_high);
    if (m->new.layout->wide && self->has_addends)
        some->addend_high = code_high_half(m, some->addend_high, 0U - (some->addend >> 31));
    return row;
}

static void code_relocation(relocation_coder *self, cursor *at)
{
    model *m = self->m;
    const relocation truth = load_relocation(self, m->new.layout, at->truth);
    uint32_t row = rows_from(&self->rows, self->rows.next);
    relocation some = row == NO_ROW ? truth : predict(self, row);
    const uint32_t doubt = row == NO_ROW || some.site == site_in_step(self, row) ? 0
                           : some.symbol                                         ? 1
                                         : 2U + (some.site == next_slot(self));
    if (row == NO_ROW || code_row_miss(m, doubt, memcmp(&some, &truth, sizeof some) != 0)) {
        some = truth;
        row = spell_relocation(self, &some);
    }
    rows_use(&self->rows, row);
    store_relocation(self, at->bytes, some);
    self->stride = some.site - self->last.site;
    self->last = load_relocation(self, m->new.layout, at->bytes);
    cursor_skip(at, self->row_size);
}

static bool has_blank_sites(const relocation_coder *self)
{
    const model *m = self->m;
    if (!self->has_addends || !self->rows.count)
        return false;
    const relocation first = old_relocation(self, 0);
    const exe_region *region = exe_find_address(m->old.layout, first.site);
    const source site =
        region ? old_source(m, region->offset + (first.site - region->address)) : (source){0};
    return !first.symbol && site.left >= 4 && !load_le32(site.bytes);
}

dln_status code_relocations(model *m, cursor *at, source old)
{
    relocation_coder self = {.m = m, .old = old, .has_addends = m->region->kind == EXE_RELA};
    self.row_size = (size_t)exe_pointer_size(m->new.layout) * (2U + self.has_addends);
    TRY(rows_create(m->host, old.left / self.row_size, &self.rows));
    self.in_step = self.blank_sites = has_blank_sites(&self);
    for (uint32_t row = 0; row < self.rows.count; row++) {
        const relocation was = old_relocation(&self, row);
        self.rows.keys[row] = was.symbol         ? moved_symbol(m, was.symbol) | BY_SYMBOL
                              : self.blank_sites ? moved_addend(m, was)
                                                 : map_address(&m->map, was.site);
    }
    while (at->left >= self.row_size && !has_run_dry(m))
        code_relocation(&self, at);
    rows_release(&self.rows);
    return DLN_OK;
}
