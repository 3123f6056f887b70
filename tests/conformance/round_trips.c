#include "conformance/checks.h"

#include <inttypes.h>
#include <stdio.h>

#include "runner/records.h"
#include "support/random.h"

static void round_trip(const subject *self, manner how, sample input)
{
    buffer encoded = subject_must_run(self, ENCODE, how, input);
    how.seed *= 3;
    buffer decoded =
        subject_must_run(self, DECODE, how, (sample){input.old, buffer_bytes(&encoded)});
    assert_same(buffer_bytes(&decoded), input.data, "a round trip");
    buffer_free(&encoded);
    buffer_free(&decoded);
}

static void round_trip_of_size(const subject *self, manner how, size_t size)
{
    made_sample input = sample_make(self, size);
    round_trip(self, how, input.view);
    sample_free(&input);
}

void empty_and_tiny_inputs_come_back(void **state)
{
    static const size_t sizes[] = {0, 1, 2, 3, 4, 7, 8, 9, 63, 64, 65, 255, 256, 1000};
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        round_trip_of_size(*state, (manner){0}, sizes[i]);
        round_trip_of_size(*state, (manner){.bare = true, .chunk = 1}, sizes[i]);
    }
}

void large_input_comes_back_in_random_pieces(void **state)
{
    round_trip_of_size(*state, (manner){.chunk = 100, .seed = 1}, 20000);
    round_trip_of_size(*state, (manner){.chunk = 90000, .seed = 2}, 2 * CUT_RECORD_SIZE + 77);
}

void programs_come_back(void **state)
{
    const subject *self = *state;
    if (self->program_count == 0)
        skip();
    for (size_t i = 0; i < self->program_count; i++)
        round_trip(self, (manner){.chunk = 4096, .seed = 1 + i}, self->programs[i]);
}

void any_old_file_will_do(void **state)
{
    const subject *self = *state;
    buffer noise = random_bytes(5, 3000);
    static const size_t sizes[] = {0, 1, 4, 3000};
    for (size_t old = 0; old < COUNT_OF(sizes); old++) {
        for (size_t new = 0; new < COUNT_OF(sizes); new ++)
            round_trip(self, (manner){0},
                       (sample){{noise.data, sizes[old]}, {noise.data, sizes[new]}});
        if (!stage_can(self->stage, DLN_CAP_NEEDS_OLD))
            round_trip(self, (manner){0}, (sample){.data = {noise.data, sizes[old]}});
    }
    buffer_free(&noise);
}

void raw_data_comes_back(void **state)
{
    /* Few enough bytes for one record: raw data has nothing to keep records apart. */
    const subject *self = *state;
    const bool makes_records = stage_can(self->stage, DLN_CAP_MAKES_RECORDS);
    round_trip_of_size(self, (manner){.raw = true}, 0);
    round_trip_of_size(self, (manner){.raw = true, .chunk = 9, .seed = 4},
                       makes_records ? 16 : 5000);
}

static void check_independence(const subject *self, sample input)
{
    const manner ways[] = {{.plain = true}, {.chunk = 777, .seed = 6}};
    buffer usual = subject_must_run(self, ENCODE, (manner){0}, input);
    for (size_t i = 0; i < COUNT_OF(ways); i++) {
        buffer encoded = subject_must_run(self, ENCODE, ways[i], input);
        if (!stage_can(self->stage, DLN_CAP_ENCRYPTS)) /* which draws a nonce */
            assert_same(buffer_bytes(&encoded), buffer_bytes(&usual),
                        ways[i].plain ? "encoding in plain C" : "encoding in pieces");
        buffer decoded =
            subject_must_run(self, DECODE, ways[i], (sample){input.old, buffer_bytes(&usual)});
        assert_same(buffer_bytes(&decoded), input.data, "decoding another way");
        buffer_free(&encoded);
        buffer_free(&decoded);
    }
    buffer_free(&usual);
}

void output_depends_on_the_input_alone(void **state)
{
    const subject *self = *state;
    made_sample input = sample_make(self, 70000);
    check_independence(self, input.view);
    sample_free(&input);
    for (size_t i = 0; i < self->program_count; i++)
        check_independence(self, self->programs[i]);
}

/* A value may clash with the other options' values; then the stage must say so. */
static void try_value(const subject *self, size_t option, const char *text)
{
    stage *tested = self->stage;
    const dln_value usual = tested->values[option];
    const char *name = tested->plugin->options[option].name;
    dln_error error;
    tested->values[option] = (dln_value){0};
    assert_int_equal(stage_set(tested, name, text, &error), DLN_OK);
    print_message("%s = %s\n", name, text);

    made_sample input = sample_make(self, 2400);
    result first = subject_run(self, ENCODE, (manner){0}, input.view);
    if (first.status != DLN_USAGE) {
        round_trip(self, (manner){.chunk = 300, .seed = 7}, input.view);
        round_trip_of_size(self, (manner){0}, 0);
        try_flipped_bits(self, input.view, 8);
        for (size_t i = 0; stage_can(tested, DLN_CAP_CODEC) && i < self->program_count; i++)
            round_trip(self, (manner){0}, self->programs[i]);
    }
    buffer_free(&first.output);
    sample_free(&input);
    value_free(&tested->values[option]);
    tested->values[option] = usual;
}

void every_choice_of_an_option_works(void **state)
{
    const subject *self = *state;
    const dln_plugin *plugin = self->stage->plugin;
    for (size_t i = 0; i < plugin->option_count; i++) {
        const dln_option *option = &plugin->options[i];
        const dln_value usual = self->stage->values[i];
        char least[24];
        snprintf(least, sizeof least, "%" PRId64, option->min);
        if (option->type == DLN_OPTION_INT && (!usual.text || usual.number != option->min))
            try_value(self, i, least);
        if (option->type == DLN_OPTION_BOOL)
            try_value(self, i, usual.number ? "no" : "yes");
        for (int64_t c = 0; option->type == DLN_OPTION_CHOICE && option->choices[c]; c++)
            if (!usual.text || c != usual.number)
                try_value(self, i, option->choices[c]);
    }
}
