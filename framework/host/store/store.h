/* The folder that holds all that a host knows. */
#ifndef HOST_STORE_STORE_H
#define HOST_STORE_STORE_H

#include "host/path.h"
#include "host/store/ledger.h"

#define STORE_PIPELINE "pipeline.ini"
#define STORE_WHOLE_PIPELINE "whole.ini"

/* A zeroed one may be closed. */
typedef struct store {
    file_path folder;
    ledger *ledger;
} store;

/* The folder must be missing or empty. */
dln_status store_create(const char *folder, dln_error *error);
dln_status store_open(store *self, const char *folder, dln_error *error);
void store_close(store *self);

typedef struct host_keys {
    exchange_keys exchange;
    signing_keys signing;
} host_keys;

/* The caller wipes them after use. */
dln_status store_read_keys(const store *self, host_keys *result, dln_error *error);

/* Files are named by their SHA-256, and never change. */
typedef enum shelf { SHELF_RELEASES, SHELF_PATCHES } shelf;

file_path store_file(const store *self, shelf place, const bits256 *sha256);
dln_status store_put(const store *self, shelf place, const bits256 *sha256, dln_bytes content,
                     dln_error *error);

#endif
