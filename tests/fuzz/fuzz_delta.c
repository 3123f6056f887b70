/* x86-exedelta on edits of the sample programs, which keep most of their structure. An input is
 *
 *     sample pair, options, then edits: target, part, place (two bytes), length, that many bytes
 *
 * An edit overwrites a part of the old file, the new one or their patch. Whatever the files have
 * become, they must round-trip; whatever the patch has become, the decoder must not crash. */
#include "fuzz/fuzz.h"

#include "runner/chain.h"
#include "shared/exe/exe.h"
#include "shared/reader.h"
#include "support/pieces.h"
#include "support/random.h"

enum { EDITS_OLD = 1, EDITS_NEW = 2, EDITS_PATCH = 4 };
enum { MAX_SAMPLES = 64, MAX_EDIT_SIZE = 16 };

static struct {
    buffer old, new;
} samples[MAX_SAMPLES];
static size_t sample_count;
static const dln_plugin *plugin;

/* With nothing after it, so that a read past its end is seen. */
static buffer copy_of(dln_bytes bytes)
{
    const buffer copy = random_bytes(0, bytes.size);
    memcpy(copy.data, bytes.data, bytes.size);
    return copy;
}

/* A place counts from the start of a region, so that small tables get their share of the edits. */
static buffer edited(const buffer *file, byte_reader edits, uint8_t target)
{
    static exe_layout layout;
    const buffer copy = copy_of(buffer_bytes(file));
    exe_parse(file->data, file->size, &layout);
    for (const uint8_t *edit; layout.region_count && (edit = read_bytes(&edits, 5));) {
        const exe_region *region = &layout.regions[edit[1] % layout.region_count];
        const size_t at = (size_t)(region->offset + load_le16(edit + 2) % region->size);
        const size_t size = 1 + edit[4] % MAX_EDIT_SIZE;
        const uint8_t *bytes = read_bytes(&edits, size);
        if (bytes && (edit[0] & target) && at < copy.size)
            memcpy(copy.data + at, bytes, MIN(size, copy.size - at));
    }
    return copy;
}

static dln_status run(uint8_t choices, direction way, const buffer *old, const buffer *data,
                      buffer *output)
{
    static const char *const levels[] = {"default", "fast", "default", "best"};
    static const char *const isas[] = {"auto", "i386", "x86-64", "aarch64"};
    stage delta;
    dln_error error;
    REQUIRE(stage_init(&delta, plugin->name, plugin, &error) == DLN_OK);
    REQUIRE(stage_set(&delta, "level", levels[choices % 4], &error) == DLN_OK);
    REQUIRE(stage_set(&delta, "isa", isas[choices / 4 % 4], &error) == DLN_OK);

    run_options options = run_defaults();
    options.raw = options.has_old = true;
    options.old = buffer_bytes(old);
    options.threads = 1;
    options.max_output = 1 << 20;
    chain *running = NULL;
    REQUIRE(chain_open(&delta, 1, way, &options, buffer_sink(output), &running, &error) == DLN_OK);
    const dln_status status = push_in_pieces(chain_sink(running), buffer_bytes(data), 0, 0, &error);
    chain_close(running);
    stage_free(&delta);
    return status;
}

static bool are_equal(const buffer *a, const buffer *b)
{
    return a->size == b->size && (a->size == 0 || memcmp(a->data, b->data, a->size) == 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    byte_reader input = {data, size, false};
    const size_t sample = read_byte(&input) % sample_count;
    const uint8_t choices = read_byte(&input);
    buffer old = edited(&samples[sample].old, input, EDITS_OLD);
    buffer new = edited(&samples[sample].new, input, EDITS_NEW);
    buffer patch = {0};
    buffer rebuilt = {0};
    REQUIRE(run(choices, ENCODE, &old, &new, &patch) == DLN_OK);
    REQUIRE(run(choices, DECODE, &old, &patch, &rebuilt) == DLN_OK && are_equal(&rebuilt, &new));

    buffer damaged = edited(&patch, input, EDITS_PATCH);
    if (!are_equal(&damaged, &patch))
        run(choices, DECODE, &old, &damaged, &rebuilt);
    buffer *const buffers[] = {&old, &new, &patch, &rebuilt, &damaged};
    for (size_t i = 0; i < COUNT_OF(buffers); i++)
        buffer_free(buffers[i]);
    return 0;
}

static void add_sample(dln_bytes old, dln_bytes new)
{
    uint8_t seed[64];
    rng random = {sample_count};
    REQUIRE(sample_count < MAX_SAMPLES);
    samples[sample_count].old = copy_of(old);
    samples[sample_count].new = copy_of(new);
    rng_fill(&random, seed, sizeof seed);
    seed[0] = (uint8_t)sample_count++;
    seed[1] = 0;
    fuzz_add_seed((dln_bytes){seed, sizeof seed});
}

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    (void)argc;
    (void)argv;
    stage first;
    dln_error error;
    REQUIRE(pipeline_load_stage(&first, "x86-exedelta", &(config){0}, &error) == DLN_OK);
    plugin = first.plugin;
    stage_free(&first);
    fuzz_each_sample(add_sample);
    REQUIRE(sample_count > 0);
    return 0;
}
