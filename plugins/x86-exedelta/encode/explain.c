/* Where a patch's bytes go, by section and by kind. */
#include "x86-exedelta/encode/encode.h"

#define BYTE (8 * 256) /* in the ledger's unit */

static void discard(void *context, const uint8_t *data, size_t size)
{
    (void)context;
    (void)data;
    (void)size;
}

static const char *type_name(const exe_layout *layout)
{
    static const char *const formats[] = {"data", "ELF", "PE", "DOS", "no header"};
    return formats[layout->format];
}

static void describe(const dln_host *host, const char *which, const exe_layout *layout)
{
    static const char *const isas[] = {"", ", 8086", ", i386", ", x86-64", ", AArch64"};
    host->print(host, "%s: %llu bytes, %s%s\n", which, (unsigned long long)layout->file_size,
                type_name(layout), isas[layout->isa]);
}

static void print_row(const dln_host *host, const char *name, uint64_t size, const uint64_t *spent)
{
    uint64_t total = 0;
    for (size_t i = 0; i < EXPENSE_COUNT; i++)
        total += spent[i];
    if (total < BYTE / 2)
        return;
    host->print(host, "%-22s %11llu", name, (unsigned long long)size);
    for (size_t i = 0; i < EXPENSE_COUNT; i++)
        host->print(host, " %9llu", (unsigned long long)((spent[i] + BYTE / 2) / BYTE));
    host->print(host, " %9llu\n", (unsigned long long)((total + BYTE / 2) / BYTE));
}

dln_status explain_delta(const dln_host *host, const delta_request *request)
{
    delta_plan *plan;
    ledger *costs;
    ALLOCATE(host, costs, 1);
    TRY(choose_plan(host, request, &plan));
    TRY(write_delta(host, plan, request->new, discard, NULL, costs));

    uint64_t copied = 0;
    for (size_t i = 0; i < plan->copies.count; i++)
        copied += plan->copies.items[i].size;
    describe(host, "old", &plan->old);
    describe(host, "new", &plan->new);
    host->print(host, "%zu copies cover %llu bytes; %zu overrides mend the address map\n\n",
                plan->copies.count, (unsigned long long)copied, plan->overrides.count);

    host->print(host, "%-22s %11s %9s %9s %9s %9s %9s %9s\n", "section", "size", "copies", "flags",
                "addresses", "changed", "new", "patch");
    uint64_t totals[EXPENSE_COUNT] = {0};
    for (unsigned row = 0; row <= EXE_MAX_REGIONS; row++) {
        for (size_t i = 0; i < EXPENSE_COUNT; i++)
            totals[i] += costs->spent[row][i];
        if (row < plan->new.region_count)
            print_row(host, plan->new.regions[row].name, plan->new.regions[row].size,
                      costs->spent[row]);
    }
    print_row(host, "(layout and map)", 0, costs->spent[EXE_MAX_REGIONS]);
    print_row(host, "total", plan->new.file_size, totals);
    return DLN_OK;
}
