/* Reads both files, aligns them, and fits the model's settings to the size of the change. */
#include "shared/exe/mz.h"
#include "x86-exedelta/encode/align.h"
#include "x86-exedelta/encode/code_end.h"
#include "x86-exedelta/encode/encode.h"
#include "x86-exedelta/encode/overrides.h"

/* The views, their fields and the votes take about this many bytes for each byte of the files. */
#define MEMORY_PER_BYTE 2
#define MEMORY_PER_PLACE 8

static uint32_t dos_data_start(dln_bytes file, uint32_t known)
{
    mz_file program;
    if (known || !mz_parse(file.data, file.size, &program))
        return known;
    return (uint32_t)mz_guess_data_start(&program);
}

/* Pairs regions by name, and else by kind. */
static void find_partners(delta_plan *plan)
{
    bool taken[EXE_MAX_REGIONS] = {false};
    for (unsigned i = 0; i < plan->new.region_count; i++)
        plan->partners[i] = NO_PARTNER;
    for (int by_name = 1; by_name >= 0; by_name--) {
        for (unsigned i = 0; i < plan->new.region_count; i++) {
            const exe_region *region = &plan->new.regions[i];
            for (unsigned k = 0; k < plan->old.region_count && plan->partners[i] == NO_PARTNER;
                 k++) {
                const exe_region *was = &plan->old.regions[k];
                if (taken[k] || was->kind != region->kind ||
                    (by_name && strcmp(was->name, region->name) != 0))
                    continue;
                taken[k] = true;
                plan->partners[i] = (int)k;
            }
        }
    }
}

static void read_layouts(const dln_host *host, const delta_request *request, delta_plan *plan)
{
    const dln_bytes files[] = {host->old, request->new};
    exe_layout *layouts[] = {&plan->old, &plan->new};
    reading readings[2];
    for (size_t i = 0; i < 2; i++) {
        exe_parse(files[i].data, files[i].size, layouts[i]);
        readings[i] = (reading){.data_start = dos_data_start(files[i], request->data_starts[i])};
        if (layouts[i]->format == EXE_RAW)
            readings[i] = (reading){request->isa, request->isa ? request->base : 0, 0};
        read_layout(files[i], &readings[i], layouts[i]);
        if (layouts[i]->format == EXE_FLAT) {
            const size_t code_size = guess_code_end(files[i], request->isa);
            readings[i].data_start = code_size ? layouts[i]->code_start + (uint32_t)code_size : 0;
            read_layout(files[i], &readings[i], layouts[i]);
        }
    }
    plan->settings.old = readings[0];
    find_partners(plan);
}

static search_effort effort_for(const delta_request *request, size_t old_size, uint64_t spare)
{
    static const search_effort efforts[] = {{4, 3, 4}, {1, 8, 12}, {1, 32, MAX_PATHS}};
    static const uint64_t most_places[] = {1 << 22, 1 << 23, 1 << 25};
    search_effort effort = efforts[request->level];
    const uint64_t places = MAX(MIN(most_places[request->level], spare / MEMORY_PER_PLACE), 1024);
    while (old_size / effort.stride > places)
        effort.stride *= 2;
    return effort;
}

/* A small patch should not pay for setting up large tables, nor a large one for much priming. */
static void fit_settings(delta_level level, const exe_layout *new, uint64_t bits,
                         plan_settings *settings)
{
    const uint64_t spelled = bits / 4 + 16;

    const uint64_t size = new->file_size;
    /* The parts of a program have little to teach each other, but those of a text have much. */
    const uint64_t budgets[] = {
        0, new->format == EXE_RAW ? MAX(size / 32, 32 << 10) : size / (uint64_t)TUNE(s0, 256),
        MAX(size / (uint64_t)TUNE(s1, 8), 64 << 10)};
    const uint64_t primed = MIN(budgets[level], 2 << 20);
    const uint64_t reach = MIN(primed * 3 / spelled, 256);
    settings->priming = MIN(bit_length(reach * reach / 2), 15);

    /* The mixers wait mostly for memory, so only `best` may outgrow the processor's cache. */
    static const unsigned most_bits[] = {12, 16, MAX_TABLE_BITS};
    const uint64_t slots = (spelled + MIN(primed, 64 * spelled)) *
                           (uint64_t)(level == LEVEL_BEST ? 4 : TUNE(s4, 8)) /
                           (level == LEVEL_BEST ? 1 : 8);
    const unsigned most =
        MAX(most_bits[level],
            MIN(bit_length(slots / (level == LEVEL_FAST && new->format != EXE_RAW ? 64 : 16)),
                settings->depth == DEPTH_LIGHT ? MAX_LIGHT_TABLE_BITS : MAX_TABLE_BITS));
    settings->table_bits = MAX(MIN_TABLE_BITS + 1, MIN(bit_length(slots), most));
}

/* A DOS program is so small that the next level takes no time worth saving. */
static delta_level level_for(const delta_request *request, const delta_plan *plan)
{
    return plan->new.format == EXE_DOS && request->new.size < 1 << 20
               ? MIN(request->level + 1, LEVEL_BEST)
               : request->level;
}

dln_status plan_delta(const dln_host *host, const delta_request *request, delta_plan *plan)
{
    static const model_depth depths[] = {DEPTH_LIGHT, DEPTH_USUAL, DEPTH_FULL};
    static const unsigned pass_counts[] = {1, 2, 3};
    read_layouts(host, request, plan);
    const delta_level level = level_for(request, plan);
    plan->settings.depth = depths[level];

    view old = {.host = host, .layout = &plan->old, .raw = host->old};
    view new = {.host = host, .layout = &plan->new, .raw = request->new};
    const uint64_t view_memory = ((uint64_t)old.raw.size + new.raw.size) * MEMORY_PER_BYTE;
    old.unmasked = new.unmasked = view_memory > request->memory - request->memory / 8;
    TRY(run_both(host, view_open, &old, &new));
    const search_effort effort =
        effort_for(request, old.raw.size, request->memory - (old.masked ? view_memory : 0));
    const unsigned passes = old.fields.count && new.fields.count ? pass_counts[request->level] : 1;

    uint64_t bits = 0;
    for (unsigned pass = 0; pass < passes; pass++) {
        address_map map;
        TRY(align(&old, &new, effort, (align_pass){pass, passes}, plan, &bits));
        TRY(choose_overrides(&old, &new, plan, &map));
        if (pass + 1 < passes) {
            view_show_targets(&old, &map);
            view_show_targets(&new, NULL);
        }
        map_release(host, &map);
    }
    view_close(&old);
    view_close(&new);
    fit_settings(level, &plan->new, bits, &plan->settings);
    return DLN_OK;
}
