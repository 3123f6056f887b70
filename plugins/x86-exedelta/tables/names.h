/* The string tables that hold the names of symbols. */
#ifndef EXEDELTA_TABLES_NAMES_H
#define EXEDELTA_TABLES_NAMES_H

#include "x86-exedelta/model/model.h"

typedef struct name_table {
    source strings;  /* `left` is 0 if they are not at hand */
    uint64_t budget; /* of bytes to read; names may overlap, so their total has no other bound */
} name_table;

name_table old_names(const model *m, exe_kind kind);
name_table new_names(const model *m, exe_kind kind);

/* Its `data` is NULL if there is no name at that offset. */
dln_bytes name_at(name_table *names, uint32_t offset);

/* The hash of .gnu.hash. */
uint32_t name_hash(dln_bytes name);

/* Tells where the names of the old table are in the new one. */
typedef struct name_mover {
    const model *m;
    name_table old, new;
    uint32_t *offsets; /* of the new names plus one, by their hashes; made on the first search */
    unsigned bits;
} name_mover;

name_mover name_mover_for(const model *m, exe_kind kind);

/* Sets *moved to NO_TARGET if the name is gone. */
dln_status move_name(name_mover *self, uint32_t offset, uint32_t *moved);

#endif
