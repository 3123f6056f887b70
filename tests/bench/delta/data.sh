#!/bin/bash
# Patches between files that are not programs: text, tar files, databases and unrelated noise.
# shellcheck source=lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source=releases.sh
. "$HERE/releases.sh"

# orders FIRST LAST: adds rows that follow from their numbers.
orders() {
    echo "WITH RECURSIVE n(i) AS (SELECT $1 UNION ALL SELECT i + 1 FROM n WHERE i < $2),
              r(i, x) AS (SELECT i, i * i % 1000003 * 48271 % 2147483647 FROM n)
          INSERT INTO orders SELECT i, 'customer ' || (x % 5000), date(2459000 + i / 100),
              x / 7 % 100000 / 100.0, iif(x / 11 % 9, 'open', 'held for payment') FROM r;"
}

# make_databases FOLDER LAST-STATEMENT
make_databases() {
    mkdir -p "$1"
    sqlite3 "$1/old" "CREATE TABLE orders(id INTEGER PRIMARY KEY, customer, day, amount, state);
        CREATE INDEX by_customer ON orders(customer); $(orders 1 50000)"
    cp "$1/old" "$1/new"
    sqlite3 "$1/new" "UPDATE orders SET state = 'shipped' WHERE id % 97 = 0;
        DELETE FROM orders WHERE id % 211 = 0; $(orders 50001 51000) $2"
}

usual_pairs() {
    releases text tar
    if command -v sqlite3 >/dev/null; then
        make_databases "$WORK/made/sqlite-edited" ""
        make_databases "$WORK/made/sqlite-vacuumed" "VACUUM;"
    else
        echo "skipping the databases: sqlite3 is missing" >&2
    fi
    mkdir -p "$WORK/made/unrelated"
    "$BUILD/tests/bench/delta/make_pair" unrelated 2 "$WORK/made/unrelated/"{old,new}
    pairs_in "$WORK/made"
}

if [ -n "${PAIRS:-}" ]; then
    pairs_in "$PAIRS"
else
    usual_pairs
fi | compare zstd-19 "$(level_settings)"
