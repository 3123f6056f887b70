/* Regions that are rows, not bytes: symbols, relocations and unwind data.
 *
 * They take no copies. A row is predicted from its old self, which is found by what the row speaks
 * of, and some tables follow wholly from others. Each coder takes any bytes at all. */
#ifndef EXEDELTA_TABLES_TABLES_H
#define EXEDELTA_TABLES_TABLES_H

#include "x86-exedelta/model/model.h"

dln_status code_table(model *m, const exe_region *region);

/* Makes as much of a table as it can; the rest is then coded as plain bytes. */
typedef dln_status table_coder(model *m, cursor *at, source old);

table_coder code_symbols, code_versions, code_gnu_hash;
table_coder code_relocations, code_base_relocations;
table_coder code_frames, code_frame_index, code_function_table;

/* Codes `size` bytes against old ones at the same place. */
void code_plainly(model *m, cursor *at, source old, size_t size);

/* The rest of the table has been derived at the cursor. Says if that holds, and then passes it. */
void confirm_derived(model *m, cursor *at);

#endif
