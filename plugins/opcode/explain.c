#include "explain.h"

#include "shared/try.h"
#include "stream.h"

#define MAX_TUPLE (MAX_ORDER + 1)

/* In bits. */
typedef struct cost {
    double codes, tables;
} cost;

enum { ROW_STORED, ROW_HUFFMAN, ROW_CONDITIONAL, ROW_PAIRING = ROW_HUFFMAN + MAX_TUPLE, ROW_MIXED };

typedef struct findings {
    size_t count;
    cost rows[ROW_MIXED + 1];
    double g[MAX_TUPLE], f[MAX_TUPLE];
    uint64_t mixed_size;
} findings;

static void discard(void *context, const uint8_t *data, size_t size)
{
    (void)context;
    (void)data;
    (void)size;
}

static dln_status measure_codebook(const dln_host *host, const operations *list, unsigned order,
                                   size_t count, cost *result)
{
    range_coder coder;
    codebook *codes = NULL;
    spelling operation;
    range_start_encoder(&coder, discard, NULL);
    TRY(codebook_open(host, &coder, list, order, &codes));
    for (size_t i = 0; i < count; i++)
        TRY(codebook_next(codes, &operation));
    *result = (cost){(double)(range_spent(&coder) - codes->table_cost) / 256,
                     (double)codes->table_cost / 256};
    codebook_close(codes);
    return DLN_OK;
}

static dln_status measure_mixed(const dln_host *host, const program *source, unsigned scale,
                                findings *found)
{
    range_coder coder;
    uint64_t spent = 0;
    range_start_encoder(&coder, discard, NULL);
    TRY(stream_code(&(stream){host, &coder, source->file.size, scale, source, NULL, &spent}));
    found->rows[ROW_MIXED].codes = (double)spent / 256;
    found->mixed_size = range_spent(&coder) / 256 / 8;
    return DLN_OK;
}

/* The entropy of the runs that operations_count finds, in bits a run. */
static dln_status measure_entropy(const dln_host *host, const operations *list, unsigned size,
                                  unsigned step, double *entropy)
{
    tally runs = {0};
    const size_t total = list->count / step;
    TRY(operations_count(host, list, size, step, &runs));
    double bits = weighted_log(total);
    for (size_t i = 0; i < runs.capacity; i++)
        bits -= weighted_log(runs.entries[i].value);
    *entropy = total ? bits / (double)total : 0;
    tally_free(host, &runs);
    return DLN_OK;
}

static dln_status measure_orders(const dln_host *host, const operations *list, findings *found)
{
    double shorter = 0;
    for (unsigned m = 1; m <= MAX_TUPLE; m++) {
        double apart = 0;
        double overlapping = 0;
        TRY(measure_entropy(host, list, m, m, &apart));
        TRY(measure_entropy(host, list, m, 1, &overlapping));
        found->g[m - 1] = apart / m;
        found->f[m - 1] = overlapping - shorter;
        shorter = overlapping;
        TRY(measure_codebook(host, list, m - 1, list->count, &found->rows[ROW_HUFFMAN + m - 1]));
    }
    return DLN_OK;
}

static void print_row(const dln_host *host, const findings *found, const char *name, size_t row)
{
    const cost *rows = found->rows;
    const double count = (double)found->count;
    const double bits = rows[row].codes + rows[row].tables;
    host->print(host, "%-28s %6.2f %7.2f %7.2f %9.1f %9.1f\n", name, rows[row].codes / count,
                rows[row].tables / count, bits / count,
                100 * bits / (rows[ROW_HUFFMAN].codes + rows[ROW_HUFFMAN].tables),
                100 * bits / rows[ROW_STORED].codes);
}

static void print_findings(const dln_host *host, const operations *paired, const findings *found)
{
    host->print(host, "%zu operations of %u kinds. Bits per operation:\n\n", found->count,
                paired->names.operation_count);
    host->print(host, "%-28s %6s %7s %7s %9s %9s\n", "encoding", "codes", "tables", "total",
                "% of (b)", "% of (a)");
    print_row(host, found, "(a) as stored", ROW_STORED);
    print_row(host, found, "(b) huffman", ROW_HUFFMAN);
    print_row(host, found, "(c) pairing", ROW_PAIRING);
    print_row(host, found, "(d) conditional, order 1", ROW_CONDITIONAL);
    print_row(host, found, "    conditional, order 2", ROW_CONDITIONAL + 1);
    print_row(host, found, "    conditional, order 3", ROW_CONDITIONAL + 2);
    print_row(host, found, "(e) mixed", ROW_MIXED);
    host->print(host, "\nPairing made %u pairs, and spends %.2f bits per compound operation.\n",
                paired->names.pair_count, found->rows[ROW_PAIRING].codes / (double)paired->count);
    host->print(host, "With mixed, the whole file takes about %llu bytes.\n",
                (unsigned long long)found->mixed_size);

    host->print(host,
                "\nEntropy per operation, from m-tuples (G) and given the m - 1 before (F):\n");
    host->print(host, "\nm      G      F\n");
    for (unsigned m = 1; m <= MAX_TUPLE; m++)
        host->print(host, "%u %6.2f %6.2f\n", m, found->g[m - 1], found->f[m - 1]);
}

dln_status opcode_explain(const dln_host *host, const program *source, unsigned scale)
{
    operations *list = NULL;
    TRY(operations_gather(host, source, &list));
    if (list->count == 0) {
        host->print(host, "No x86 code was found. For a file with no header, set isa.\n");
        return DLN_OK;
    }
    findings found = {.count = list->count};
    for (size_t i = 0; i < list->count; i++)
        found.rows[ROW_STORED].codes += 8 * list->names.operations[list->symbols[i]].size;
    TRY(measure_orders(host, list, &found));
    TRY(operations_pair(host, list));
    TRY(measure_codebook(host, list, 0, found.count, &found.rows[ROW_PAIRING]));
    TRY(measure_mixed(host, source, scale, &found));
    print_findings(host, list, &found);
    return DLN_OK;
}
