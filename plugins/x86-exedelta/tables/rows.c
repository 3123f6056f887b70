#include "x86-exedelta/tables/rows.h"

#include "x86-exedelta/model/walk.h"

/* How many rows a search passes before it gives up. */
#define PATIENCE 64

dln_status rows_create(const dln_host *host, size_t count, old_rows *rows)
{
    *rows = (old_rows){.host = host, .count = (uint32_t)count};
    ALLOCATE(host, rows->keys, count);
    ALLOCATE(host, rows->links, count);
    ALLOCATE(host, rows->chains, (size_t)1 << bit_length(count | 1));
    return DLN_OK;
}

void rows_release(old_rows *rows)
{
    release(rows->host, rows->keys);
    release(rows->host, rows->links);
    release(rows->host, rows->chains);
}

uint32_t rows_from(const old_rows *rows, uint32_t row)
{
    for (unsigned passed = 0; passed < PATIENCE && row < rows->count; passed++, row++) {
        if (rows->keys[row] != NO_TARGET)
            return row;
    }
    return NO_ROW;
}

static uint32_t row_after(const old_rows *rows, uint32_t row)
{
    return row == NO_ROW ? NO_ROW : rows_from(rows, row + 1);
}

next_keys rows_next_keys(const old_rows *rows)
{
    const uint32_t first = rows_from(rows, rows->next);
    const uint32_t second = row_after(rows, first);
    return (next_keys){rows_key(rows, first), rows_key(rows, second),
                       rows_key(rows, row_after(rows, second)),
                       rows_key(rows, rows_from(rows, rows->left))};
}

static uint32_t *chain_of(const old_rows *rows, uint32_t key)
{
    return &rows->chains[key * 0x9E3779B1U >> (32 - rows->chain_bits)];
}

static void link_rows(old_rows *rows)
{
    rows->chain_bits = bit_length(rows->count | 1);
    for (uint32_t row = rows->count; row--;) {
        if (rows->keys[row] == NO_TARGET)
            continue;
        uint32_t *chain = chain_of(rows, rows->keys[row]);
        rows->links[row] = *chain;
        *chain = row + 1;
    }
}

uint32_t rows_find(old_rows *rows, uint32_t key)
{
    uint32_t row = rows_from(rows, rows->next);
    for (int tried = 0; tried < 3 && row != NO_ROW; tried++, row = row_after(rows, row)) {
        if (rows->keys[row] == key)
            return row;
    }
    if (!rows->chain_bits)
        link_rows(rows);
    uint32_t *link = chain_of(rows, key);
    for (unsigned passed = 0; *link && passed < PATIENCE;) {
        row = *link - 1;
        if (rows->keys[row] == NO_TARGET) {
            *link = rows->links[row];
        } else if (rows->keys[row] == key) {
            return row;
        } else {
            link = &rows->links[row];
            passed++;
        }
    }
    return NO_ROW;
}

void rows_use(old_rows *rows, uint32_t row)
{
    if (row == NO_ROW)
        return;
    if (row != rows_from(rows, rows->next))
        rows->left = rows->next;
    rows->keys[row] = NO_TARGET;
    rows->next = row + 1;
}

bool code_row_miss(model *m, uint32_t doubt, bool miss)
{
    const exe_kind kind = m->region->kind;
    if (m->walk.calm >= CALM_ENOUGH && !doubt) {
        miss = rarity_code(&m->row_odds[kind], &m->coder, miss);
    } else {
        const uint32_t sort = kind * 16 + doubt;
        miss = CODE_FLAG(m, ABOUT_ROW_MISS, miss, sort, hash2(sort, calm_class(m)),
                         hash2(sort, m->walk.misses & 0x3F));
    }
    note_outcome(m, miss);
    charge(m, FOR_MISSES);
    return miss;
}

uint32_t code_row_number(model *m, const choice *among, uint32_t near, uint32_t value)
{
    if (!code_choice(m, among, &value))
        value = CODE_NEAR(m, ABOUT_ROW_NUMBER, value, near, among->label,
                          hash2(among->label, among->contexts[0]));
    charge(m, FOR_CHANGES);
    return value;
}

uint32_t code_row_address(model *m, const choice *among, uint32_t near, uint32_t address)
{
    if (!code_choice(m, among, &address)) {
        const target_query query = {
            TARGET_ROW, 0, near, {among->label, hash2(among->label, among->contexts[0])}, false};
        address = code_target(m, &query, address);
    }
    note_target(m, TARGET_ROW, address);
    charge(m, FOR_TARGETS);
    return address;
}
