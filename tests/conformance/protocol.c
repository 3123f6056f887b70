/* The duties that plugin.h puts on a stage, beyond transforming data. */
#include "conformance/checks.h"

#include "runner/chain.h"
#include "runner/records.h"

static dln_status refuse(void *calls, const uint8_t *data, size_t size, uint32_t flags,
                         dln_error *error)
{
    (void)data;
    (void)size;
    (void)flags;
    ++*(int *)calls;
    return error_set(error, DLN_SYSTEM, "the disk is full");
}

static chain *open_alone(const subject *self, direction way, dln_bytes old, bool records,
                         sink target)
{
    run_options options = run_defaults();
    options.old = old;
    options.has_old = old.data != NULL;
    options.records = records;
    chain *opened = NULL;
    dln_error error;
    if (chain_open(self->stage, 1, way, &options, target, &opened, &error) != DLN_OK)
        fail_msg("%s", error.message);
    return opened;
}

/* The stage is closed in mid-stream, where a sanitizer would find what it leaks. */
void a_failed_write_stops_the_stage(void **state)
{
    made_sample input = sample_make(*state, 5000);
    buffer encoded = subject_must_run(*state, ENCODE, (manner){.bare = true}, input.view);
    for (direction way = ENCODE; way <= DECODE; way++) {
        int calls = 0;
        dln_error error;
        const dln_bytes data = way == ENCODE ? input.view.data : buffer_bytes(&encoded);
        chain *running = open_alone(*state, way, input.view.old, false, (sink){refuse, &calls});
        assert_int_equal(chain_push(running, data.data, data.size, DLN_END_STREAM, &error),
                         DLN_SYSTEM);
        assert_string_equal(error.message, "the disk is full");
        assert_int_equal(calls, 1);
        chain_close(running);
    }
    buffer_free(&encoded);
    sample_free(&input);
}

/* Stands between an encoder and a decoder as a link would, behind which each record is rejected
 * the first time that it comes. */
typedef struct fussy_line {
    chain *decoder;
    buffer sent, arriving, accepted;
    bool is_second_try;
    size_t rejections;
} fussy_line;

static dln_status accept_second_try(void *context, const uint8_t *data, size_t size, uint32_t flags,
                                    dln_error *error)
{
    fussy_line *line = context;
    TRY(buffer_append(&line->arriving, data, size, error));
    if (flags == 0)
        return DLN_OK;
    const size_t record_size = line->arriving.size;
    line->arriving.size = 0;
    if (!line->is_second_try)
        return error_set(error, DLN_REJECTED, "once more, please");
    return buffer_append(&line->accepted, line->arriving.data, record_size, error);
}

static dln_status carry(void *context, const uint8_t *data, size_t size, uint32_t flags,
                        dln_error *error)
{
    fussy_line *line = context;
    TRY(buffer_append(&line->sent, data, size, error));
    dln_status status = DLN_REJECTED;
    for (int try = 0; flags != 0 && status == DLN_REJECTED && try < 2; try++) {
        line->is_second_try = try == 1;
        line->rejections += line->is_second_try;
        status = chain_push(line->decoder, line->sent.data, line->sent.size, flags, error);
    }
    if (flags == 0)
        return DLN_OK;
    line->sent.size = 0;
    return status;
}

void a_rejected_record_can_come_again(void **state)
{
    const subject *self = *state;
    if (!stage_can(self->stage, DLN_CAP_KEEPS_RECORDS) || stage_can(self->stage, DLN_CAP_LINK))
        skip();
    made_sample input = sample_make(self, 2 * CUT_RECORD_SIZE + 10);
    fussy_line line = {0};
    dln_error error;
    line.decoder = open_alone(self, DECODE, input.view.old, true, (sink){accept_second_try, &line});
    chain *encoder = open_alone(self, ENCODE, input.view.old, true, (sink){carry, &line});
    if (chain_push(encoder, input.data.data, input.data.size, DLN_END_STREAM, &error) != DLN_OK)
        fail_msg("%s", error.message);
    assert_true(line.rejections > 0);
    assert_same(buffer_bytes(&line.accepted), input.view.data, "decoding each record twice");
    chain_close(encoder);
    chain_close(line.decoder);
    buffer_free(&line.sent);
    buffer_free(&line.arriving);
    buffer_free(&line.accepted);
    sample_free(&input);
}

static void assert_limited_or_same(result got, dln_bytes expected)
{
    if (got.status != DLN_OK && got.status != DLN_LIMIT)
        fail_msg("a want of memory gave status %d: %s", got.status, got.error.message);
    if (got.status == DLN_OK && expected.data)
        assert_same(buffer_bytes(&got.output), expected, "running with little memory");
    buffer_free(&got.output);
}

void limits_are_obeyed(void **state)
{
    made_sample input = sample_make(*state, 5000);
    buffer bytes = subject_must_run(*state, ENCODE, (manner){.bare = true}, input.view);
    const sample encoded = {input.view.old, buffer_bytes(&bytes)};
    for (uint64_t memory = 1; memory < 64 << 20; memory *= 6) {
        const manner tight = {.bare = true, .max_memory = memory};
        assert_limited_or_same(subject_run(*state, ENCODE, tight, input.view), (dln_bytes){0});
        assert_limited_or_same(subject_run(*state, DECODE, tight, encoded), input.view.data);
    }

    buffer exact =
        subject_must_run(*state, DECODE, (manner){.bare = true, .max_output = 5000}, encoded);
    result short_by_one =
        subject_run(*state, DECODE, (manner){.bare = true, .max_output = 4999}, encoded);
    assert_int_equal(exit_status(short_by_one.status), DLN_CORRUPT);
    buffer_free(&short_by_one.output);
    buffer_free(&exact);
    buffer_free(&bytes);
    sample_free(&input);
}
