#include "codebook.h"

#include "huffman.h"
#include "number.h"
#include "shared/try.h"

/* Each length of a table has a symbol, or doubles the room for symbols. */
#define MAX_TABLE_SIZE (2 * MAX_SYMBOLS + 64)

static dln_status damaged(const codebook *self, const char *what)
{
    return self->host->fail(self->host, DLN_CORRUPT, "%s is damaged", what);
}

static dln_status code_alphabet(codebook *self)
{
    range_coder *coder = self->coder;
    alphabet *names = &self->names;
    const uint64_t operation_count = code_number(coder, names->operation_count);
    const uint64_t pair_count = code_number(coder, names->pair_count);
    if (operation_count > MAX_OPERATIONS || pair_count > MAX_PAIRS)
        return damaged(self, "the list of operations");
    names->operation_count = (uint32_t)operation_count;
    names->pair_count = (uint32_t)pair_count;
    for (spelling *name = names->operations; name < names->operations + operation_count; name++) {
        name->size = (uint8_t)range_code_bits(coder, name->size, SPELLING_SIZE_BITS);
        for (size_t i = 0; i < name->size; i++)
            name->bytes[i] = (uint8_t)range_code_bits(coder, name->bytes[i], 8);
    }
    for (size_t i = 0; i < 2 * pair_count; i++) {
        const uint64_t earlier = operation_count + i / 2;
        uint16_t *symbol = &names->pairs[i / 2][i % 2];
        *symbol = (uint16_t)range_code_bits(coder, *symbol, bit_length(earlier));
        if (*symbol >= earlier)
            return damaged(self, "the list of pairs");
    }
    return DLN_OK;
}

dln_status codebook_open(const dln_host *host, range_coder *coder, const operations *list,
                         unsigned order, codebook **result)
{
    codebook *self = *result = host->alloc(host, 1, sizeof *self);
    if (!self)
        return DLN_LIMIT;
    self->host = host;
    self->coder = coder;
    self->order = order;
    self->context = last_symbols(START_CONTEXT, order);
    if (!list)
        return code_alphabet(self);

    self->names = list->names;
    self->symbols = list->symbols;
    TRY(operations_count(host, list, order + 1, 1, &self->runs));
    tally_sort(&self->runs);
    const uint64_t spent = range_spent(coder);
    TRY(code_alphabet(self));
    self->table_cost = range_spent(coder) - spent;
    return DLN_OK;
}

void codebook_close(codebook *self)
{
    const dln_host *host = self->host;
    tally_free(host, &self->tables);
    tally_free(host, &self->runs);
    tally_free(host, &self->codes);
    if (self->pool)
        host->release(host, self->pool);
    host->release(host, self);
}

static dln_status make_room_for_table(codebook *self)
{
    if (self->pool_capacity - self->pool_size >= MAX_TABLE_SIZE)
        return DLN_OK;
    self->pool_capacity = 2 * (self->pool_capacity + MAX_TABLE_SIZE);
    uint16_t *larger = self->host->alloc(self->host, self->pool_capacity, sizeof *larger);
    if (!larger)
        return DLN_LIMIT;
    if (self->pool) {
        memcpy(larger, self->pool, self->pool_size * sizeof *larger);
        self->host->release(self->host, self->pool);
    }
    self->pool = larger;
    return DLN_OK;
}

/* The runs of the present context. Building a table reorders them, but only among themselves. */
static tally_entry *find_runs(const codebook *self, size_t *count)
{
    tally_entry *runs = self->runs.entries;
    size_t first = 0;
    for (size_t end = self->runs.count; first < end;) {
        const size_t middle = first + (end - first) / 2;
        if (runs[middle].key >> SYMBOL_BITS < self->context)
            first = middle + 1;
        else
            end = middle;
    }
    for (*count = 1; first + *count < self->runs.count; ++*count)
        if (runs[first + *count].key >> SYMBOL_BITS != self->context)
            break;
    return runs + first;
}

/* The encoder lays the table where the decoder will. Shorter codes are the smaller numbers. */
static dln_status build_table(codebook *self, uint16_t *table)
{
    size_t count = 0;
    tally_entry *runs = find_runs(self, &count);
    huffman_lengths(runs, count);
    uint64_t code = 1;
    for (size_t i = 0, length = 0; i < count; length++, code <<= 1) {
        uint16_t *of_length = table++;
        for (*of_length = 0; i < count && runs[i].value == length; i++, ++*of_length) {
            uint64_t *slot = tally_find(self->host, &self->codes, runs[i].key);
            if (!slot)
                return DLN_LIMIT;
            *slot = code++;
            *table++ = (uint16_t)runs[i].key;
        }
    }
    return DLN_OK;
}

/* Returns the table's size, or 0 if it is damaged. It ends when its codes leave no room. */
static size_t code_table(range_coder *coder, uint16_t *table, uint64_t symbol_count)
{
    size_t size = 0;
    for (uint64_t room = 1, unused = symbol_count; room; room *= 2) {
        const uint64_t count = code_number(coder, table[size]);
        if (count > room || room > unused)
            return 0;
        table[size++] = (uint16_t)count;
        for (uint64_t i = 0, least = 0; i < count; i++) {
            const uint64_t gap = code_number(coder, (uint16_t)(table[size] - least));
            if (gap >= symbol_count - least)
                return 0;
            table[size++] = (uint16_t)(least + gap);
            least += gap + 1;
        }
        room -= count;
        unused -= count;
    }
    return size;
}

static dln_status add_table(codebook *self)
{
    TRY(make_room_for_table(self));
    uint16_t *table = self->pool + self->pool_size;
    if (self->symbols) {
        TRY(build_table(self, table));
        self->table_cost -= range_spent(self->coder);
    }
    const size_t size =
        code_table(self->coder, table, self->names.operation_count + self->names.pair_count);
    if (self->symbols)
        self->table_cost += range_spent(self->coder);
    self->pool_size += size;
    return size ? DLN_OK : damaged(self, "a code table");
}

static uint16_t read_symbol(range_coder *coder, const uint16_t *table)
{
    uint64_t code = 0;
    for (; code >= *table; table += 1 + *table)
        code = 2 * (code - *table) + range_code_bits(coder, 0, 1);
    return table[1 + code];
}

static dln_status code_symbol(codebook *self, uint16_t *symbol)
{
    uint64_t *place = tally_find(self->host, &self->tables, self->context);
    if (!place)
        return DLN_LIMIT;
    if (!*place) {
        *place = self->pool_size + 1;
        TRY(add_table(self));
    }
    *symbol = self->symbols ? *self->symbols++ : read_symbol(self->coder, self->pool + *place - 1);
    const uint64_t run = self->context << SYMBOL_BITS | *symbol;
    self->context = last_symbols(run, self->order);
    if (self->symbols) {
        const uint64_t *code = tally_find(self->host, &self->codes, run);
        if (!code)
            return DLN_LIMIT;
        range_code_bits(self->coder, *code, bit_length(*code) - 1);
    }
    return DLN_OK;
}

dln_status codebook_next(codebook *self, spelling *operation)
{
    const alphabet *names = &self->names;
    uint16_t symbol = 0;
    if (self->pending_count)
        symbol = self->pending[--self->pending_count];
    else
        TRY(code_symbol(self, &symbol));
    while (symbol >= names->operation_count) {
        const uint16_t *pair = names->pairs[symbol - names->operation_count];
        self->pending[self->pending_count++] = pair[1];
        symbol = pair[0];
    }
    *operation = names->operations[symbol];
    return DLN_OK;
}
