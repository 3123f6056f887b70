#include "x86-exedelta/tables/names.h"

#define PROBES 8

static name_table names_in(source strings)
{
    return (name_table){strings, 16 * (uint64_t)strings.left + (1 << 20)};
}

name_table old_names(const model *m, exe_kind kind)
{
    const exe_region *region = exe_find_kind(m->old.layout, kind);
    return names_in(region ? old_source(m, region->offset) : (source){0});
}

name_table new_names(const model *m, exe_kind kind)
{
    return names_in(new_source_of(m, exe_find_kind(m->new.layout, kind)));
}

dln_bytes name_at(name_table *names, uint32_t offset)
{
    if (offset >= names->strings.left)
        return (dln_bytes){0};
    const uint8_t *name = names->strings.bytes + offset;
    const size_t most = (size_t)MIN(names->strings.left - offset, names->budget);
    const uint8_t *end = memchr(name, 0, most);
    names->budget -= end ? (size_t)(end - name) : most;
    return end ? (dln_bytes){name, (size_t)(end - name)} : (dln_bytes){0};
}

uint32_t name_hash(dln_bytes name)
{
    uint32_t hash = 5381;
    size_t i = 0;
    /* Four steps of hash * 33 + byte at once, to shorten the chain of multiplications. */
    for (const uint8_t *s = name.data; i + 4 <= name.size; i += 4)
        hash = hash * (33U * 33 * 33 * 33) + s[i] * (33U * 33 * 33) + s[i + 1] * (33U * 33) +
               s[i + 2] * 33U + s[i + 3];
    for (; i < name.size; i++)
        hash = hash * 33 + name.data[i];
    return hash;
}

name_mover name_mover_for(const model *m, exe_kind kind)
{
    return (name_mover){.m = m, .old = old_names(m, kind), .new = new_names(m, kind)};
}

static bool holds_name(source strings, uint32_t offset, dln_bytes name)
{
    return offset < strings.left && name.size < strings.left - offset &&
           !memcmp(strings.bytes + offset, name.data, name.size + 1);
}

static uint32_t *probe(const name_mover *self, uint32_t hash, uint32_t attempt)
{
    return &self->offsets[(hash + attempt * 0x632BE5ABU) * 0x9E3779B1U >> (32 - self->bits)];
}

static dln_status index_new_names(name_mover *self)
{
    name_table names = self->new;
    self->bits = MAX(bit_length(names.strings.left / 32), 10);
    ALLOCATE(self->m->host, self->offsets, (size_t)1 << self->bits);
    dln_bytes name;
    for (uint32_t offset = 0; (name = name_at(&names, offset)).data;
         offset += (uint32_t)name.size + 1) {
        const uint32_t hash = name_hash(name);
        uint32_t attempt = 0;
        while (attempt < PROBES - 1 && *probe(self, hash, attempt))
            attempt++;
        *probe(self, hash, attempt) = offset + 1;
    }
    return DLN_OK;
}

dln_status move_name(name_mover *self, uint32_t offset, uint32_t *moved)
{
    const source strings = self->new.strings;
    const uint32_t address = self->old.strings.address + offset;
    const map_piece *piece = map_find(&self->m->map, address);
    const dln_bytes name = name_at(&self->old, offset);
    *moved = offset ? address + piece->shift - strings.address : 0;
    if (!offset || !strings.left || !name.data || holds_name(strings, *moved, name))
        return DLN_OK;

    if (!self->offsets)
        TRY(index_new_names(self));
    const uint32_t hash = name_hash(name);
    for (uint32_t attempt = 0; attempt < PROBES; attempt++) {
        const uint32_t found = *probe(self, hash, attempt) - 1;
        if (holds_name(strings, found, name)) {
            *moved = found;
            return DLN_OK;
        }
    }
    /* A name that was copied with changes, such as a new suffix, is still the same symbol's. */
    if (piece->guessed || *moved - 1 >= strings.left || strings.bytes[*moved - 1])
        *moved = NO_TARGET;
    return DLN_OK;
}
