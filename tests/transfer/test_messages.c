/* Messages back to back, either way, on one simulated line. */
#include "delivery.h"

enum { LONGEST = 3000 };

/* Both parties follow the same seeded script of who sends what. */
typedef struct speaker {
    const dln_pipeline *pipeline;
    size_t side;
    uint64_t seed;
    size_t count, size; /* a size of 0 draws sizes and turns at random */
    size_t max_size;

    size_t completed;
    dln_status status;
    dln_error error;
} speaker;

static dln_status take_turn(speaker *self, const channel *carrier, bool sends, dln_bytes text)
{
    if (sends)
        return message_send(carrier, text, &self->error);
    buffer got = {0};
    dln_status status = message_receive(carrier, self->max_size, &got, &self->error);
    if (status == DLN_OK &&
        (got.size != text.size || (got.size > 0 && memcmp(got.data, text.data, got.size) != 0)))
        status = DLN_UNSUPPORTED;
    buffer_free(&got);
    return status;
}

static void converse(void *context, const dln_line *line)
{
    speaker *self = context;
    rng script = {self->seed};
    channel carrier;
    self->status = channel_init(&carrier, self->pipeline, line, &self->error);
    while (self->status == DLN_OK && self->completed < self->count) {
        uint8_t text[LONGEST];
        const size_t turn = self->size ? self->completed % 2 : rng_below(&script, 2);
        const size_t size = self->size ? self->size : rng_below(&script, LONGEST);
        rng_fill(&script, text, size);
        self->status = take_turn(self, &carrier, turn == self->side, (dln_bytes){text, size});
        self->completed += self->status == DLN_OK;
    }
}

static simulation talk(speaker both[2], speaker script, faults line)
{
    dln_pipeline *pipeline = open_channel("packetize, crc, link", NULL);
    simulation run = {.seed = script.seed, .baud = 115200, .delay = 20000};
    for (size_t side = 0; side < 2; side++) {
        both[side] = script;
        both[side].pipeline = pipeline;
        both[side].side = side;
        run.parties[side] = (party){.run = converse, .context = &both[side], .faults = line};
    }
    simulate(&run);
    dln_pipeline_close(pipeline);
    return run;
}

static void each_message_arrives_once_and_in_turn(void **state)
{
    (void)state;
    enum { COUNT = 12 };
    for (uint64_t seed = 1; seed <= 150; seed++) {
        speaker both[2];
        const faults line = {.bit_error = 2e-4, .drop = 2e-4, .lost_writes = seed * seed << 3};
        talk(both, (speaker){.seed = seed, .count = COUNT, .max_size = LONGEST}, line);
        /* Only the very last acknowledgement can be lost for good. */
        assert_in_range(both[0].completed + both[1].completed, 2 * COUNT - 1, 2 * COUNT);
        assert_int_not_equal(both[0].status, DLN_UNSUPPORTED);
        assert_int_not_equal(both[1].status, DLN_UNSUPPORTED);
    }
}

static void a_short_message_costs_forty_bytes(void **state)
{
    (void)state;
    speaker both[2];
    const simulation run =
        talk(both, (speaker){.count = 4, .size = 30, .max_size = 30}, (faults){0});
    assert_int_equal(both[0].completed + both[1].completed, 8);
    assert_int_equal(run.parties[0].bytes_written + run.parties[1].bytes_written, 4 * (30 + 40));
}

static void a_long_message_is_refused(void **state)
{
    (void)state;
    speaker both[2];
    talk(both, (speaker){.count = 1, .size = 2000, .max_size = 1999}, (faults){0});
    assert_int_equal(both[0].status, DLN_CORRUPT);
    assert_int_equal(both[1].status, DLN_LIMIT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_message_arrives_once_and_in_turn),
        cmocka_unit_test(a_short_message_costs_forty_bytes),
        cmocka_unit_test(a_long_message_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
