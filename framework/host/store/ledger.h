/* The SQLite database of a store. Threads may share one; processes may share its file. */
#ifndef HOST_STORE_LEDGER_H
#define HOST_STORE_LEDGER_H

#include "host/protocol/keys.h"
#include "host/protocol/label.h"

typedef struct ledger ledger;

dln_status ledger_create(const char *path, dln_error *error);
dln_status ledger_open(const char *path, ledger **result, dln_error *error);
void ledger_close(ledger *self); /* accepts NULL */

/* Stops waiting for the disk at each commit. A loss of power may then undo the last commits, but
 * leaves the ledger sound. */
dln_status ledger_defer_syncs(ledger *self, dln_error *error);

/* A transaction, which keeps out other threads and other writers. ledger_end commits it if
 * `status` is DLN_OK and undoes it otherwise; it returns the first failure. */
dln_status ledger_begin(ledger *self, dln_error *error);
dln_status ledger_end(ledger *self, dln_status status, dln_error *error);

/* A parameter of a statement. Empty text and the zero digest are stored as NULL. */
typedef struct parameter {
    const char *text;
    const bits256 *bits;
    uint64_t number;
} parameter;

#define SQL_TEXT(value) ((parameter){.text = (value)})
#define SQL_BITS(value) ((parameter){.bits = (value)})
#define SQL_NUMBER(value) ((parameter){.number = (value)})

typedef struct query {
    const char *sql;
    parameter parameters[8]; /* ?1, ?2 and so on */
} query;

/* A row of a result. Each function reads its next column; NULL reads as 0 or as empty. */
typedef struct row row;
uint64_t row_number(row *self);
const char *row_text(row *self); /* lasts as long as the row */
label row_label(row *self);
bits256 row_bits(row *self);

typedef dln_status row_reader(row *next, void *context, dln_error *error);

/* Runs a statement, and hands each row to `read`, which may run others. */
dln_status ledger_select(ledger *self, const query *asked, row_reader *read, void *context,
                         dln_error *error);

/* The same for a statement with no result, and for one whose result is a number or nothing (0). */
dln_status ledger_run(ledger *self, const query *asked, dln_error *error);
dln_status ledger_number(ledger *self, const query *asked, uint64_t *result, dln_error *error);

#endif
