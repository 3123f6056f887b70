/* Reads both files, aligns them, and fits the model's settings to the size of the change. */
#include "shared/exe/mz.h"
#include "x86-exedelta/encode/align.h"
#include "x86-exedelta/encode/code_end.h"
#include "x86-exedelta/encode/encode.h"
#include "x86-exedelta/encode/overrides.h"

/* The views, their fields and the votes take about this many bytes for each byte of the files. */
#define MEMORY_PER_BYTE 2
#define MEMORY_PER_PLACE 8

/* So few new bytes are worth the best model at the default level too. */
#define SMALL_CHANGE 32768

typedef struct level_plan {
    model_depth depth;
    unsigned passes; /* of alignment; the later ones tell fields apart by their targets */
    search_effort search;
    uint64_t most_places;                /* in an index */
    uint64_t primed_share, least_primed; /* one old byte in this many is learnt; 0 for none */
    unsigned table_bits;
} level_plan;

static const level_plan levels[] = {
    [LEVEL_FAST] = {DEPTH_LIGHT, 1, {4, 3, 4}, 1 << 22, 0, 0, 12},
    [LEVEL_DEFAULT] = {DEPTH_USUAL, 2, {1, 8, 20}, 1 << 23, 384, 0, 14},
    [LEVEL_BEST] = {DEPTH_FULL, 3, {1, 24, MAX_PATHS}, 1 << 25, 8, 64 << 10, MAX_TABLE_BITS},
};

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

static search_effort effort_for(delta_level level, size_t old_size, uint64_t spare)
{
    search_effort effort = levels[level].search;
    const uint64_t places = MAX(MIN(levels[level].most_places, spare / MEMORY_PER_PLACE), 1024);
    while (old_size / effort.stride > places)
        effort.stride *= 2;
    return effort;
}

/* A small patch should not pay for setting up large tables, nor a large one for much priming. */
static void fit_settings(delta_level level, const exe_layout *new, uint64_t spelled,
                         plan_settings *settings)
{
    /* The parts of a program have little to teach each other, but those of a text have much. */
    const bool raw = new->format == EXE_RAW;
    const level_plan *plan =
        &levels[level + (raw && level == LEVEL_DEFAULT && spelled < SMALL_CHANGE)];
    const uint64_t share = raw && level == LEVEL_DEFAULT ? 32 : plan->primed_share;
    const uint64_t least = raw ? 64 << 10 : plan->least_primed;
    const uint64_t primed = share ? MIN(MAX(new->file_size / share, least), 2 << 20) : 0;
    const uint64_t reach = MIN(primed * 3 / spelled, 256);
    settings->depth = plan->depth;
    settings->priming = MIN(bit_length(reach * reach / 2), 15);

    /* The mixers wait mostly for memory, so tables outgrow the cache only if they would be crowded.
     */
    const uint64_t slots =
        (spelled + MIN(primed, 64 * spelled)) * (plan->depth == DEPTH_FULL ? 4 : 1);
    const unsigned crowded = bit_length(slots / (raw ? 4 : level == LEVEL_FAST ? 64 : 32));
    const unsigned bits = MAX(MIN(bit_length(slots), levels[level].table_bits), crowded);
    settings->table_bits =
        MAX(MIN_TABLE_BITS + 1,
            MIN(bits, plan->depth == DEPTH_LIGHT ? MAX_LIGHT_TABLE_BITS : MAX_TABLE_BITS));
}

/* A DOS program is so small that the next level takes no time worth saving. */
static delta_level level_for(const delta_request *request, const delta_plan *plan)
{
    const bool small = plan->new.format == EXE_DOS && request->new.size < 1 << 20;
    return request->level + (small && request->level != LEVEL_BEST);
}

dln_status plan_delta(const dln_host *host, const delta_request *request, delta_plan *plan)
{
    read_layouts(host, request, plan);
    const delta_level level = level_for(request, plan);
    plan->settings.depth = levels[level].depth;

    view old = {.host = host, .layout = &plan->old, .raw = host->old};
    view new = {.host = host, .layout = &plan->new, .raw = request->new};
    const uint64_t view_memory = ((uint64_t)old.raw.size + new.raw.size) * MEMORY_PER_BYTE;
    old.unmasked = new.unmasked = view_memory > request->memory - request->memory / 8;
    TRY(run_both(host, view_open, &old, &new));
    if (may_copy_itself(plan) && !old.unmasked && level != LEVEL_FAST)
        TRY(view_append(&old, request->new, batch_limit(plan)));
    const search_effort effort =
        effort_for(level, old.raw.size, request->memory - (old.masked ? view_memory : 0));
    const unsigned passes = old.fields.count && new.fields.count ? levels[level].passes : 1;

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
    fit_settings(level, &plan->new, bits / 4 + 16, &plan->settings);
    return DLN_OK;
}
