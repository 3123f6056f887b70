/* Any plugin, named by FUZZ_PLUGIN. An input is
 *
 *     mode, number of pieces, one byte for each option, old file's size (two bytes), old file, data
 *
 * The data goes to the decoder, which must not crash; or, in the mode ROUND_TRIP, through the
 * encoder and the decoder, which must give it back. */
#include "fuzz/fuzz.h"

#include <inttypes.h>

#include "runner/chain.h"
#include "shared/reader.h"
#include "support/pieces.h"
#include "support/random.h"

enum { ROUND_TRIP = 1, RAW = 2, PLAIN_C = 4, HAS_OLD = 8 };
enum { MAX_OUTPUT = 80 << 10, MAX_MEMORY = 512 << 20 };

static const dln_plugin *plugin;
static dln_key_pair keys;

typedef struct trial {
    uint8_t mode, pieces;
    uint8_t choices[MAX_OPTIONS]; /* 0 for the default */
    dln_bytes old;
} trial;

static void choose(stage *tested, const dln_option *option, uint8_t choice)
{
    char number[24];
    const char *text = NULL;
    size_t count = 0;
    dln_error error;
    if (option->type == DLN_OPTION_KEY)
        stage_set_bytes(tested, option->name, (dln_bytes){keys.secret_key, keys.secret_size},
                        &error);
    if (choice == 0)
        return;
    if (option->type == DLN_OPTION_CHOICE) {
        while (option->choices[count])
            count++;
        text = option->choices[(choice - 1U) % MAX(count, 1)];
    } else if (option->type == DLN_OPTION_BOOL) {
        text = choice % 2 ? "yes" : "no";
    } else if (option->type == DLN_OPTION_INT && (option->flags & DLN_OPTION_FORMAT)) {
        /* A header can set these to anything in their range. */
        const int64_t value = choice == UINT8_MAX ? option->max : option->min + choice - 1;
        snprintf(number, sizeof number, "%" PRId64, MIN(value, option->max));
        text = number;
    }
    if (text)
        REQUIRE(stage_set(tested, option->name, text, &error) == DLN_OK);
}

static dln_status run(const trial *how, direction way, dln_bytes data, buffer *output)
{
    stage tested;
    dln_error error;
    REQUIRE(stage_init(&tested, plugin->name, plugin, &error) == DLN_OK);
    for (size_t i = 0; i < plugin->option_count; i++)
        choose(&tested, &plugin->options[i], how->choices[i]);

    run_options options = run_defaults();
    options.raw = how->mode & RAW;
    options.cpu = (how->mode & PLAIN_C) && way == DECODE ? 0 : options.cpu;
    options.threads = 1;
    options.has_old = (how->mode & HAS_OLD) || stage_can(&tested, DLN_CAP_NEEDS_OLD);
    options.old = how->old;
    options.max_output = MAX_OUTPUT;
    options.max_memory = MAX_MEMORY;
    const size_t piece_size = how->pieces ? 1 + data.size / (1 + how->pieces % 32U) : 0;
    chain *running = NULL;
    dln_status status =
        chain_open(&tested, 1, way, &options, buffer_sink(output), &running, &error);
    if (status == DLN_OK)
        status = push_in_pieces(chain_sink(running), data, piece_size, how->pieces, &error);
    REQUIRE(status == DLN_OK || !strstr(error.message, "gave no reason"));
    chain_close(running);
    stage_free(&tested);
    return status;
}

static void round_trip(trial how, dln_bytes data)
{
    buffer encoded = {0};
    buffer decoded = {0};
    if (plugin->capabilities & DLN_CAP_MAKES_RECORDS) /* whose ends raw data would lose */
        how.mode &= (uint8_t)~RAW;
    if (data.size <= MAX_OUTPUT && run(&how, ENCODE, data, &encoded) == DLN_OK) {
        REQUIRE(run(&how, DECODE, buffer_bytes(&encoded), &decoded) == DLN_OK);
        REQUIRE(decoded.size == data.size);
        REQUIRE(data.size == 0 || memcmp(decoded.data, data.data, data.size) == 0);
    }
    buffer_free(&encoded);
    buffer_free(&decoded);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    byte_reader input = {data, size, false};
    trial how = {0};
    how.mode = read_byte(&input);
    how.pieces = read_byte(&input);
    for (size_t i = 0; i < plugin->option_count; i++)
        how.choices[i] = read_byte(&input);
    const uint8_t *old_size = read_bytes(&input, 2);
    if (input.failed || load_le16(old_size) > input.left)
        return 0;

    /* On the heap by itself, so that a read past its end is seen. */
    buffer old = random_bytes(0, load_le16(old_size));
    memcpy(old.data, read_bytes(&input, old.size), old.size);
    how.old = buffer_bytes(&old);
    buffer output = {0};
    if (how.mode & ROUND_TRIP)
        round_trip(how, (dln_bytes){input.at, input.left});
    else
        run(&how, DECODE, (dln_bytes){input.at, input.left}, &output);
    buffer_free(&output);
    buffer_free(&old);
    return 0;
}

static void add_seed(const trial *how, dln_bytes data)
{
    uint8_t start[2 + MAX_OPTIONS + 2] = {how->mode, how->pieces};
    memcpy(start + 2, how->choices, plugin->option_count);
    store_le16(start + 2 + plugin->option_count, (uint16_t)how->old.size);
    buffer seed = {0};
    dln_error error;
    buffer_append(&seed, start, 4 + plugin->option_count, &error);
    buffer_append(&seed, how->old.data, how->old.size, &error);
    buffer_append(&seed, data.data, data.size, &error);
    fuzz_add_seed(buffer_bytes(&seed));
    buffer_free(&seed);
}

static void add_encoded_seed(const trial *how, dln_bytes data)
{
    buffer encoded = {0};
    if (run(how, ENCODE, data, &encoded) == DLN_OK)
        add_seed(how, buffer_bytes(&encoded));
    buffer_free(&encoded);
}

static void add_seeds(dln_bytes old, dln_bytes new)
{
    trial how = {0};
    if (old.size > UINT16_MAX || new.size > UINT16_MAX)
        return;
    if (plugin->capabilities & (DLN_CAP_USES_OLD | DLN_CAP_NEEDS_OLD))
        how = (trial){.mode = HAS_OLD, .old = old};
    add_encoded_seed(&how, new);
    for (size_t i = 0; i < plugin->option_count; i++) {
        const dln_option *option = &plugin->options[i];
        for (uint8_t c = 0; option->type == DLN_OPTION_CHOICE && option->choices[c]; c++) {
            how.choices[i] = c + 1;
            add_encoded_seed(&how, new);
        }
        how.choices[i] = 0;
    }
    how.mode |= ROUND_TRIP;
    add_seed(&how, new);
}

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    (void)argc;
    (void)argv;
    const char *name = getenv("FUZZ_PLUGIN");
    stage first;
    dln_error error;
    REQUIRE(name && pipeline_load_stage(&first, name, &(config){0}, &error) == DLN_OK);
    plugin = first.plugin;
    REQUIRE(!plugin->keygen || stage_keygen(&first, &keys, &error) == DLN_OK);
    stage_free(&first);

    buffer text = random_text(1, 700);
    add_seeds((dln_bytes){text.data, 600}, (dln_bytes){text.data + 50, 650});
    buffer_free(&text);
    if (plugin->explain) /* it looks into its input */
        fuzz_each_sample(add_seeds);
    return 0;
}
