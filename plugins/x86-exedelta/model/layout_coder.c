/* The settings, and the new layout as a change to the old one. */
#include "x86-exedelta/model/plan_coder.h"

/* Contexts of the layout's decisions. */
enum { ASK_ALIGNED = 4, ASK_PADDING, ASK_SIZE, ASK_SAME_BIAS, ASK_ANCHOR = 10, ASK_OTHER };

#define MAX_PADDING_BITS 16

/* The model's tables do not exist yet, so these go at even odds. */
static uint64_t code_bits(model *m, uint64_t value, unsigned count)
{
    return range_code_bits(&m->coder, value, count);
}

static uint64_t code_sized(model *m, uint64_t value, unsigned length_bits)
{
    const uint64_t length = code_bits(m, bit_length(value), length_bits);
    return code_bits(m, value, (unsigned)MIN(length, 64));
}

dln_status code_settings(model *m)
{
    plan_settings *settings = &m->plan->settings;
    reading *old = &settings->old;
    settings->depth = (model_depth)code_bits(m, settings->depth, 2);

    settings->table_bits =
        MIN_TABLE_BITS + (unsigned)code_bits(m, settings->table_bits - MIN_TABLE_BITS, 4);
    settings->priming = (unsigned)code_bits(m, settings->priming, 4);
    if (code_bits(m, old->flat_isa != EXE_NO_ISA, 1)) {
        old->flat_isa = (exe_isa)(1 + code_bits(m, old->flat_isa - 1U, 2));
        old->flat_base = code_sized(m, old->flat_base, 7);
    }
    if (code_bits(m, old->data_start != 0, 1))
        old->data_start = (uint32_t)code_sized(m, old->data_start, 5);
    if (settings->depth >= DEPTH_COUNT ||
        settings->table_bits >
            (settings->depth == DEPTH_LIGHT ? MAX_LIGHT_TABLE_BITS : MAX_TABLE_BITS))
        return model_corrupt(m, "the patch asks for a model that is too large");
    return DLN_OK;
}

static uint64_t code_other(model *m, uint64_t value)
{
    return CODE_NUMBER(m, ABOUT_LAYOUT, value, ASK_OTHER);
}

/* Layouts mostly stay as they were, and too few decisions are made here to learn that. */
static bool code_usual(model *m, bool usual)
{
    return range_code(&m->coder, usual, PROB_ONE - PROB_ONE / 64);
}

static dln_status code_machine(model *m)
{
    const exe_layout *old = &m->plan->old;
    exe_layout *new = &m->plan->new;
    if (code_usual(m, new->format == old->format &&new->isa == old->isa &&new->wide ==
                          old->wide &&new->fixed == old->fixed &&new->base ==
                          old->base &&new->anchor_count == old->anchor_count)) {
        const uint64_t file_size = new->file_size;
        if (is_decoding(m))
            memcpy(new, old, offsetof(exe_layout, regions));
        new->file_size = file_size;
        return DLN_OK;
    }
    const uint64_t format = code_other(m, new->format);
    const uint64_t isa = code_other(m, new->isa);
    const uint64_t anchor_count = code_other(m, new->anchor_count);
    if (format >= EXE_FORMAT_COUNT || isa >= EXE_ISA_COUNT || anchor_count > EXE_MAX_ANCHORS)
        return model_corrupt(m, "the new file is of no known type");
    new->format = (exe_format)format;
    new->isa = (exe_isa)isa;
    new->anchor_count = (unsigned)anchor_count;
    new->wide = code_bits(m, new->wide, 1);
    new->fixed = code_bits(m, new->fixed, 1);
    new->base = code_other(m, new->base);
    return DLN_OK;
}

static uint64_t align_up(uint64_t value, unsigned bits)
{
    return (value + ((uint64_t)1 << bits) - 1) >> bits << bits;
}

/* Codes a position that follows `end`, as `was` followed `old_end` in the old file: by the same
 * padding, or by rounding up. */
static uint64_t code_start(model *m, uint32_t what, uint64_t start, uint64_t end, uint64_t was,
                           uint64_t old_end)
{
    const unsigned most = (unsigned)__builtin_ctzll(was | (uint64_t)1 << MAX_PADDING_BITS);
    const uint64_t padded = end + (was - old_end);
    const uint32_t context = hash3(what, end == old_end, was == old_end);
    if (end == old_end && code_usual(m, start == was))
        return was;
    uint64_t refused = end == old_end ? was : UINT64_MAX;
    for (unsigned bits = MIN(bit_length(was - old_end), most); bits <= most; bits++) {
        const uint64_t rounded = align_up(end, bits);
        if (rounded != refused && align_up(old_end, bits) == was &&
            CODE_FLAG(m, ABOUT_LAYOUT, start == rounded, ASK_ALIGNED, context))
            return rounded;
        refused = rounded;
    }
    if (CODE_FLAG(m, ABOUT_LAYOUT, start == was, ASK_PADDING, context))
        return was;
    return padded + (uint64_t)CODE_SIGNED(m, ABOUT_LAYOUT, (int64_t)(start - padded), ASK_PADDING);
}

/* Where the regions before one end, in the file and in memory. */
typedef struct frontier {
    uint64_t offset;
    uint32_t address, bias;
} frontier;

static frontier frontier_before(const exe_layout *layout, const exe_region *region)
{
    frontier edge = {0};
    for (const exe_region *earlier = layout->regions; earlier < region; earlier++) {
        edge.offset = earlier->kind == EXE_BSS ? edge.offset : exe_region_end(earlier);
        if (earlier->loaded) {
            edge.address = earlier->address + (uint32_t)earlier->size;
            edge.bias = earlier->address - (uint32_t)earlier->offset;
        }
    }
    return edge;
}

static void code_extent(model *m, exe_region *region, const exe_region *was, frontier before)
{
    const frontier edge = frontier_before(&m->plan->new, region);
    if (region->kind != EXE_BSS)
        region->offset = code_start(m, 0, region->offset, edge.offset, was->offset, before.offset);
    region->size =
        was->size + (uint64_t)CODE_SIGNED(m, ABOUT_LAYOUT, (int64_t)(region->size - was->size),
                                          ASK_SIZE, hash2(ASK_SIZE, region->kind));
    if (!region->loaded)
        return;
    /* Within a segment, addresses and offsets keep step. */
    const uint32_t old_bias = was->address - (uint32_t)was->offset;
    const uint32_t in_step = (uint32_t)region->offset + edge.bias + (old_bias - before.bias);
    if (region->kind != EXE_BSS &&
        (old_bias == before.bias || edge.address == before.address
             ? code_usual(m, region->address == in_step)
             : CODE_FLAG(m, ABOUT_LAYOUT, region->address == in_step, ASK_SAME_BIAS)))
        region->address = in_step;
    else
        region->address =
            (uint32_t)code_start(m, 1, region->address, edge.address, was->address, before.address);
}

static dln_status code_region(model *m, unsigned index, int *expected)
{
    static const exe_region nothing = {.kind = EXE_KIND_COUNT};
    delta_plan *plan = m->plan;
    exe_region *region = &plan->new.regions[index];
    int *partner = &plan->partners[index];
    const uint64_t number = code_usual(m, *partner == *expected)
                                ? (uint64_t)*expected + 1
                                : code_other(m, (uint64_t)*partner + 1);
    if (number > plan->old.region_count)
        return model_corrupt(m, "a region succeeds one that the old file lacks");
    *partner = (int)number - 1;
    *expected = number ? (int)number : *expected;

    const exe_region *was = number ? &plan->old.regions[*partner] : &nothing;
    uint64_t kind = was->kind;
    if (number && code_usual(m, region->kind == was->kind && region->loaded == was->loaded)) {
        region->loaded = was->loaded;
    } else {
        kind = code_other(m, region->kind);
        region->loaded = code_bits(m, region->loaded, 1);
    }
    if (kind >= EXE_KIND_COUNT)
        return model_corrupt(m, "a region is of no known kind");
    region->kind = (exe_kind)kind;
    code_extent(m, region, was, number ? frontier_before(&plan->old, was) : (frontier){0});
    return DLN_OK;
}

static bool regions_are_sound(exe_layout *layout)
{
    uint64_t end = 0;
    for (unsigned i = 0; i < layout->region_count; i++) {
        exe_region *region = &layout->regions[i];
        if (region->kind == EXE_BSS)
            region->offset = layout->file_size;
        else if (region->offset > layout->file_size ||
                 region->size > layout->file_size - region->offset)
            return false;
        if (!region->size || region->offset < end)
            return false;
        if (region->loaded &&
            (region->address >= EXE_MAX_SIZE || region->size >= EXE_MAX_SIZE - region->address))
            return false;
        if (layout->format == EXE_RAW && (region->kind != EXE_BYTES || region->loaded))
            return false;
        end = exe_region_end(region);
    }
    return layout->format == EXE_RAW || layout->file_size < EXE_MAX_SIZE;
}

/* A boundary keeps its distance from the start of its region, or else from the end. */
static uint32_t code_boundary(model *m, uint32_t address, uint32_t was)
{
    const delta_plan *plan = m->plan;
    uint32_t guess = was;
    for (unsigned i = 0; i < plan->new.region_count; i++) {
        const exe_region *region = &plan->new.regions[i];
        const exe_region *partner = plan_partner(plan, region);
        if (!partner || was + MZ_PARAGRAPH - partner->address > partner->size + MZ_PARAGRAPH)
            continue;
        guess = was + region->address - partner->address;
        if (was - partner->address == partner->size)
            guess = region->address + (uint32_t)region->size;
    }
    return CODE_NEAR(m, ABOUT_LAYOUT, address, guess, ASK_ANCHOR);
}

static void code_anchors(model *m)
{
    exe_layout *new = &m->plan->new;
    for (unsigned i = 0; i < new->anchor_count; i++) {
        const exe_anchor was = m->plan->old.anchors[i];
        exe_anchor *anchor = &new->anchors[i];
        anchor->address = was.address ? code_boundary(m, anchor->address, was.address)
                                      : CODE_NEAR(m, ABOUT_LAYOUT, anchor->address, 0U, ASK_ANCHOR);
        const exe_anchor wide = {anchor->address, new->first_target, new->image_end};
        const exe_anchor moved = {anchor->address, anchor->address + (was.first - was.address),
                                  anchor->address + (was.last - was.address)};
        const exe_anchor guess = was.last == m->plan->old.image_end ? wide : moved;
        if (code_usual(m, anchor->first == guess.first && anchor->last == guess.last)) {
            *anchor = guess;
            continue;
        }
        anchor->first = CODE_NEAR(m, ABOUT_LAYOUT, anchor->first, guess.first, ASK_ANCHOR);
        anchor->last = CODE_NEAR(m, ABOUT_LAYOUT, anchor->last, guess.last, ASK_ANCHOR);
    }
}

static uint64_t end_of_regions(const exe_layout *layout)
{
    return frontier_before(layout, &layout->regions[layout->region_count]).offset;
}

dln_status code_layout(model *m)
{
    const exe_layout *old = &m->plan->old;
    exe_layout *new = &m->plan->new;
    TRY(code_machine(m));
    const uint64_t count = code_usual(m, new->region_count == old->region_count)
                               ? old->region_count
                               : code_other(m, new->region_count);
    if (count > EXE_MAX_REGIONS)
        return model_corrupt(m, "the new file has too many regions");
    new->region_count = (unsigned)count;
    int expected = 0;
    for (unsigned i = 0; i < count; i++)
        TRY(code_region(m, i, &expected));

    const uint64_t end = end_of_regions(new);
    new->file_size =
        end == end_of_regions(old) || old->file_size != end_of_regions(old) ||
                !code_usual(m, new->file_size == end)
            ? code_start(m, 0, new->file_size, end, old->file_size, end_of_regions(old))
            : end;
    if (!regions_are_sound(new))
        return model_corrupt(m, "the regions of the new file do not fit it");
    if (is_decoding(m) && new->file_size > m->host->max_output)
        return m->host->fail(
            m->host, DLN_LIMIT, "the patch claims %llu bytes, over the limit of %llu",
            (unsigned long long)new->file_size, (unsigned long long)m->host->max_output);
    exe_measure(new);
    code_anchors(m);
    return DLN_OK;
}
