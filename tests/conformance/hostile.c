#include "conformance/checks.h"

#include "support/random.h"

enum { SAMPLE_SIZE = 1500, TRIES = 48 };

/* Bad data is the data's fault, and the message says what is wrong with it. */
static void assert_refused(result got, const char *what, size_t where)
{
    if (got.status == DLN_OK)
        fail_msg("%s at %zu went unnoticed", what, where);
    if (exit_status(got.status) != DLN_CORRUPT || strstr(got.error.message, "gave no reason"))
        fail_msg("%s at %zu gave status %d: %s", what, where, got.status, got.error.message);
    buffer_free(&got.output);
}

static void assert_survived(result got, const char *what, size_t where)
{
    if (got.status == DLN_OK)
        buffer_free(&got.output);
    else
        assert_refused(got, what, where);
}

static void try_truncation(const subject *self, sample input)
{
    buffer encoded = subject_must_run(self, ENCODE, (manner){0}, input);
    buffer bare = subject_must_run(self, ENCODE, (manner){.bare = true}, input);
    rng source = {8};
    for (size_t i = 1; i <= TRIES / 2; i++) {
        /* The last few bytes, then anywhere. Error correction may make up for a lost end. */
        const size_t size = i <= 4 ? encoded.size - i : rng_below(&source, encoded.size);
        result got =
            subject_run(self, DECODE, (manner){0}, (sample){input.old, {encoded.data, size}});
        if (got.status == DLN_OK)
            assert_same(buffer_bytes(&got.output), input.data, "decoding truncated data");
        if (got.status == DLN_OK && size < encoded.size / 2)
            fail_msg("the loss of most of the data went unnoticed");
        assert_survived(got, "truncation", size);

        const sample cut = {input.old, {bare.data, rng_below(&source, bare.size + 1)}};
        assert_survived(subject_run(self, DECODE, (manner){.bare = true}, cut), "truncation",
                        cut.data.size);
    }
    buffer_free(&encoded);
    buffer_free(&bare);
}

void truncation_is_noticed(void **state)
{
    made_sample input = sample_make(*state, SAMPLE_SIZE);
    try_truncation(*state, input.view);
    sample_free(&input);
}

static result decode_flipped(const subject *self, manner how, dln_bytes old, buffer *encoded,
                             size_t bit)
{
    const uint8_t mask = (uint8_t)(1 << bit % 8);
    encoded->data[bit / 8] ^= mask;
    const result got = subject_run(self, DECODE, how, (sample){old, buffer_bytes(encoded)});
    encoded->data[bit / 8] ^= mask;
    return got;
}

static void flip_bits(const subject *self, manner how, sample input, size_t count)
{
    buffer encoded = subject_must_run(self, ENCODE, how, input);
    rng source = {9};
    for (size_t i = 0; i < count; i++) {
        const size_t bit = rng_below(&source, 8 * encoded.size);
        const result got = decode_flipped(self, how, input.old, &encoded, bit);
        if (got.status == DLN_OK)
            assert_same(buffer_bytes(&got.output), input.data, "decoding with a flipped bit");
        else if (how.bare && !stage_can(self->stage, DLN_CAP_LINK) &&
                 stage_can(self->stage, DLN_CAP_CORRECTS))
            fail_msg("bit %zu was not corrected: %s", bit, got.error.message);
        assert_survived(got, "a flipped bit", bit);
    }
    buffer_free(&encoded);
}

void try_flipped_bits(const subject *self, sample input, size_t count)
{
    flip_bits(self, (manner){0}, input, count);
}

void flipped_bits_never_give_a_wrong_file(void **state)
{
    const subject *self = *state;
    made_sample input = sample_make(self, SAMPLE_SIZE);
    try_flipped_bits(self, input.view, TRIES);
    sample_free(&input);
    for (size_t i = 0; i < self->program_count; i++)
        try_flipped_bits(self, self->programs[i], TRIES / 4);
}

void garbage_is_refused_in_words(void **state)
{
    made_sample input = sample_make(*state, SAMPLE_SIZE);
    for (size_t i = 0; i < TRIES; i++) {
        buffer garbage = random_bytes(i, i * i / 4);
        if (i % 8 == 7)
            memset(garbage.data, i % 16 == 7 ? 0 : 0xFF, garbage.size);
        const manner how = {.bare = true, .raw = i % 2 == 0, .max_output = 20000};
        assert_survived(
            subject_run(*state, DECODE, how, (sample){input.view.old, buffer_bytes(&garbage)}),
            "garbage", i);
        buffer_free(&garbage);
    }
    sample_free(&input);
}

/* With no download file, whose checksum would do the stage's job. */
void declared_protection_holds(void **state)
{
    const subject *self = *state;
    if (!stage_can(self->stage,
                   DLN_CAP_DETECTS | DLN_CAP_CORRECTS | DLN_CAP_AUTHENTICATES | DLN_CAP_ENCRYPTS))
        skip();
    made_sample input = sample_make(self, SAMPLE_SIZE);
    if (stage_can(self->stage, DLN_CAP_DETECTS | DLN_CAP_CORRECTS | DLN_CAP_AUTHENTICATES))
        flip_bits(self, (manner){.bare = true}, input.view, 4 * TRIES);
    if (stage_can(self->stage, DLN_CAP_ENCRYPTS)) {
        buffer first = subject_must_run(self, ENCODE, (manner){.bare = true}, input.view);
        buffer second = subject_must_run(self, ENCODE, (manner){.bare = true}, input.view);
        assert_null(memmem(first.data, first.size, input.data.data + 64, 16));
        assert_false(are_same(buffer_bytes(&first), buffer_bytes(&second)));
        buffer_free(&first);
        buffer_free(&second);
    }
    sample_free(&input);
}
