#include "operations.h"

#include <stdlib.h>

#include "parser.h"
#include "shared/try.h"

typedef struct gatherer {
    operations *list;
    tally symbols; /* by spelling: the symbol plus one */
} gatherer;

/* Returns the instruction's length, as the model will find it. */
static size_t read_operation(x86_mode mode, const uint8_t *code, size_t available, spelling *name)
{
    parser head;
    for (parser_start(&head); head.next != PART_NONE && head.size < available;)
        parser_push(&head, mode, code[head.size]);
    *name = (spelling){.size = (uint8_t)MIN(head.operation_size, sizeof name->bytes)};
    memcpy(name->bytes, code, name->size);
    const size_t length = parser_length(&head, available);
    return length ? length : available;
}

/* The last symbol is kept for the empty spelling, which serves when the others run out. */
static dln_status add_operation(const dln_host *host, gatherer *self, spelling name)
{
    alphabet *names = &self->list->names;
    uint64_t *known = tally_find(host, &self->symbols, load_le64((const uint8_t *)&name));
    if (!known)
        return DLN_LIMIT;
    if (!*known) {
        if (names->operation_count < MAX_OPERATIONS - 1)
            names->operations[names->operation_count++] = name;
        else
            names->operation_count = MAX_OPERATIONS;
        *known = names->operation_count;
    }
    self->list->symbols[self->list->count++] = (uint16_t)(*known - 1);
    return DLN_OK;
}

/* The tables list symbols by their differences, which are small if the common ones come first. */
static dln_status sort_by_frequency(const dln_host *host, operations *list)
{
    struct {
        tally_entry counts[MAX_OPERATIONS];
        spelling operations[MAX_OPERATIONS];
        uint16_t ranks[MAX_OPERATIONS];
    } *old = host->alloc(host, 1, sizeof *old);
    if (!old)
        return DLN_LIMIT;
    memcpy(old->operations, list->names.operations, sizeof old->operations);
    for (size_t i = 0; i < list->count; i++) {
        old->counts[list->symbols[i]].key = list->symbols[i];
        old->counts[list->symbols[i]].value++;
    }
    qsort(old->counts, list->names.operation_count, sizeof *old->counts, tally_compare_values);
    for (uint32_t rank = 0; rank < list->names.operation_count; rank++) {
        old->ranks[old->counts[rank].key] = (uint16_t)rank;
        list->names.operations[rank] = old->operations[old->counts[rank].key];
    }
    for (size_t i = 0; i < list->count; i++)
        list->symbols[i] = old->ranks[list->symbols[i]];
    host->release(host, old);
    return DLN_OK;
}

dln_status operations_gather(const dln_host *host, const program *source, operations **result)
{
    gatherer self = {.list = *result = host->alloc(host, 1, sizeof **result)};
    if (!self.list)
        return DLN_LIMIT;
    self.list->symbols = host->alloc(host, source->file.size + 1, sizeof *self.list->symbols);
    if (!self.list->symbols)
        return DLN_LIMIT;
    for (size_t at = 0; at < source->file.size;) {
        const segment part = program_segment(source, at);
        const size_t end = at + (size_t)part.size;
        while (part.kind < SEGMENT_DATA && at < end) {
            spelling name;
            at += read_operation((x86_mode)part.kind, source->file.data + at, end - at, &name);
            TRY(add_operation(host, &self, name));
        }
        at = end;
    }
    tally_free(host, &self.symbols);
    return sort_by_frequency(host, self.list);
}

dln_status operations_count(const dln_host *host, const operations *list, unsigned size,
                            unsigned step, tally *runs)
{
    uint64_t key = START_CONTEXT;
    for (size_t i = 0; i < list->count; i++) {
        key = last_symbols(key << SYMBOL_BITS | list->symbols[i], size);
        if ((i + 1) % step == 0)
            TRY(tally_add(host, runs, key, 1));
    }
    return DLN_OK;
}
