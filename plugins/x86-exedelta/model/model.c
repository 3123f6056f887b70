/* Sets the model up, and takes the new file through it batch by batch. */
#include "x86-exedelta/model/plan_coder.h"
#include "x86-exedelta/model/walk.h"
#include "x86-exedelta/tables/tables.h"

#define LIGHT_MARK_BITS 22
#define MARK_BITS 26
#define PRIMED_BITS 24

static void expect(rarity *odds, size_t count, unsigned one_in_bits)
{
    for (size_t i = 0; i < count; i++)
        odds[i] = (rarity){UINT32_MAX >> one_in_bits, 1U << one_in_bits};
}

/* The tables that are read at random come in one piece, which then may lie on a huge page. */
static dln_status create_tables(model *m)
{
    const unsigned bits = m->plan->settings.table_bits;
    const unsigned vote_bits = MAX(MIN(m->depth == DEPTH_FULL ? bits + 1 : bits - 1, 18), 14);
    const unsigned code_bits = bits - 1;
    const unsigned data_bits =
        m->old.layout->format == EXE_RAW || m->depth == DEPTH_FULL ? bits + 1 : bits - 1;
    const struct {
        nibble_mixer **mixer;
        unsigned contexts[DEPTH_COUNT];
    } mixers[] = {{&m->heads, {4, 3, 10}},
                  {&m->operands, {0, 3, 9}},
                  {&m->targets, {2, 2, 5}},
                  {&m->bytes, {2, 5, 12}},
                  {&m->rows, {0, 4, 6}}};
    const size_t words =
        ((size_t)1 << vote_bits) + ((size_t)1 << code_bits) + ((size_t)1 << data_bits);
    void *block = m->host->alloc(
        m->host, 1,
        (sizeof(nibble_lanes) << bits) + COUNT_OF(mixers) * sizeof(nibble_mixer) +
            words * sizeof(uint32_t) + sizeof(recollections) + (m->light ? sizeof(light_odds) : 0));
    if (!block)
        return DLN_LIMIT;

    m->store = (nibble_store){&m->coder, &m->tables, block, bits, m->host->cpu & DLN_CPU_AVX2};
    nibble_mixer *mixer = (void *)(m->store.slots + ((size_t)1 << bits));
    for (size_t i = 0; i < COUNT_OF(mixers); i++) {
        *mixers[i].mixer = mixer;
        nibble_init(mixer++, &m->store, mixers[i].contexts[m->depth]);
    }
    uint32_t *votes = (void *)mixer;
    m->code_precedents = (precedents){votes + ((size_t)1 << vote_bits), code_bits};
    m->data_precedents =
        (precedents){m->code_precedents.positions + ((size_t)1 << code_bits), data_bits};
    m->known = (void *)(votes + words);
    m->light_odds = m->light ? (void *)(m->known + 1) : NULL;

    logistic_init(&m->tables);
    decision_init(&m->decisions, &m->coder, &m->tables, votes, vote_bits);
    expect(m->calm_odds[0], CALM_CLASSES, 8);
    expect(m->calm_odds[1], CALM_CLASSES, 8);
    expect(m->block_odds, COUNT_OF(m->block_odds), 3);
    expect(m->run_odds, COUNT_OF(m->run_odds), 6);
    expect(m->habit_odds, COUNT_OF(m->habit_odds), 6);
    expect(m->row_odds, COUNT_OF(m->row_odds), 4);
    return DLN_OK;
}

static dln_status prepare_priming(model *m)
{
    const dln_host *host = m->host;
    ALLOCATE(host, m->scratch, PRIMING_CHUNK + 3 * BATCH_MARGIN);
    m->scratch += BATCH_MARGIN;

    return bitmap_create(host, &m->primed, m->old_bytes.size / PRIMING_BLOCK, PRIMED_BITS);
}

static dln_status survey_old(model *m, landmarks *old_marks)
{
    TRY(survey_relocations(m->host, m->old_bytes, &m->old));
    if (m->light)
        return DLN_OK;
    TRY(landmarks_create(m->host, m->old.layout, (mark_bits){MARK_BITS, MARK_BITS}, old_marks));
    TRY(survey_code(m->host, m->old_bytes.data, &m->old, old_marks));
    m->old_starts = old_marks->starts;
    m->old_holders = old_marks->holders;
    return DLN_OK;
}

static dln_status code_plan(model *m)
{
    landmarks old_marks = {0};
    TRY(code_layout(m));
    charge(m, FOR_COPIES);
    TRY(survey_old(m, &old_marks));
    m->decisions.most_contexts = by_depth(m, 1, 2, DECISION_MAX_CONTEXTS);
    TRY(code_copies(m));
    m->decisions.most_contexts = by_depth(m, 2, DECISION_MAX_CONTEXTS, DECISION_MAX_CONTEXTS);
    TRY(map_build(m->host, m->plan, &m->map));
    TRY(code_overrides(m));
    TRY(map_override(m->host, &m->plan->overrides, &m->map));
    if (m->ledger)
        m->ledger->row = EXE_MAX_REGIONS;
    charge(m, FOR_TARGETS);

    const mark_bits light = {0, LIGHT_MARK_BITS};
    const mark_bits full = {MARK_BITS, MARK_BITS};
    TRY(landmarks_create(m->host, m->new.layout, m->light ? light : full, &m->marks));
    if (!m->light)
        move_landmarks(m, &old_marks);
    old_marks.starts.words = old_marks.holders.words = NULL;
    landmarks_release(m->host, &old_marks);
    return DLN_OK;
}

static bool in_batch(const model *m, const exe_region *region)
{
    return region->offset < m->batch.end && exe_region_end(region) > m->batch.start;
}

/* Regions go in the order of their kinds, so that each comes after those that it follows from. */
static dln_status code_batch(model *m)
{
    const exe_layout *layout = m->new.layout;
    for (exe_kind kind = 0; kind < EXE_BSS; kind++) {
        for (unsigned i = 0; i < layout->region_count; i++) {
            const exe_region *region = &layout->regions[i];
            if (region->kind != kind || !in_batch(m, region))
                continue;
            m->region = region;
            if (m->ledger)
                m->ledger->row = i;
            TRY(is_table(kind) ? code_table(m, region) : walk_region(m, region));
            charge(m, FOR_CHANGES);
        }
    }
    return DLN_OK;
}

static dln_status code_content(model *m, const uint8_t *new)
{
    const dln_host *host = m->host;
    const uint64_t size = m->new.layout->file_size;
    uint8_t *buffer;
    ALLOCATE(host, buffer, largest_batch(m->plan) + 2 * BATCH_MARGIN);
    uint8_t *bytes = buffer + BATCH_MARGIN;
    while (m->batch.end < size) {
        const uint64_t start = m->batch.end;
        if (start)
            memset(bytes, 0, (size_t)(start - m->batch.start));
        m->batch = (batch){bytes, new ? new + start : bytes, start, batch_end(m->plan, start)};
        TRY(code_batch(m));
        if (has_run_dry(m))
            return model_corrupt(m, "the patch ends too soon");
        if (is_decoding(m) && m->batch.end == size && range_has_excess(&m->coder))
            return model_corrupt(m, "bytes follow the end of the patch");
        if (is_decoding(m))
            TRY(host->emit(host, bytes, (size_t)(m->batch.end - start),
                           m->batch.end == size ? DLN_END_STREAM : 0));
        /* An encoder comes here with two thirds of its work behind it. */
        host->progress(host, m->batch.end + (new ? 2 * size : 0), new ? 3 * size : size);
    }
    return DLN_OK;
}

dln_status model_run(model *m, const uint8_t *new)
{
    delta_plan *plan = m->plan;
    if (m->ledger)
        m->ledger->row = EXE_MAX_REGIONS;
    m->old_bytes = m->host->old;
    TRY(code_settings(m));
    read_layout(m->old_bytes, &plan->settings.old, &plan->old);
    m->depth = plan->settings.depth;
    m->light = m->depth == DEPTH_LIGHT;
    m->old.layout = &plan->old;
    m->new.layout = &plan->new;
    TRY(create_tables(m));
    TRY(code_plan(m));
    TRY(prepare_priming(m));
    TRY(list_boundaries(m));
    return code_content(m, new);
}
