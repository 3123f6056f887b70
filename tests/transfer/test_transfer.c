/* Transfers over a simulated line, one situation at a time. */
#include <unistd.h>

#include "delivery.h"

enum { SIZE = 64 * 1024 };

static buffer file;
static dln_pipeline *clean, *noisy, *secure;

static int set_up(void **state)
{
    (void)state;
    file = random_bytes(1, SIZE);
    clean = open_ready_pipeline("clean-line", 1);
    noisy = open_ready_pipeline("noisy-line", 1);
    secure = open_ready_pipeline("secure", 1);
    return 0;
}

static int tear_down(void **state)
{
    (void)state;
    buffer_free(&file);
    dln_pipeline_close(clean);
    dln_pipeline_close(noisy);
    dln_pipeline_close(secure);
    return 0;
}

static dln_bytes first(size_t size)
{
    return (dln_bytes){file.data, size};
}

static void assert_delivered(delivery *run, dln_bytes content)
{
    if (!deliver(run, content))
        fail_msg("%s", run->ends[SENDER].error.message);
    assert_int_not_equal(access(scratch_path("out.downline-part").text, F_OK), 0);
}

static void assert_end_fails(const delivery *run, size_t end, dln_status status, const char *text)
{
    assert_contains(run->ends[end].error.message, text);
    assert_int_equal(run->ends[end].status, status);
}

static void assert_goodput(delivery run, faults line, double least)
{
    set_faults(&run, line);
    assert_delivered(&run, first(SIZE));
    if (goodput(&run, SIZE) < least)
        fail_msg("%.3f of the line at a bit error rate of %g", goodput(&run, SIZE), line.bit_error);
}

static void the_line_is_kept_busy_with_useful_bytes(void **state)
{
    (void)state;
    for (uint64_t seed = 1; seed <= 3; seed++) {
        assert_goodput(delivery_over(clean, seed), (faults){0}, 0.95);
        assert_goodput(delivery_over(clean, seed), (faults){.bit_error = 1e-5}, 0.88);
        assert_goodput(delivery_over(clean, seed), (faults){.bit_error = 1e-3}, 0.3);
        assert_goodput(delivery_over(noisy, seed), (faults){.bit_error = 1e-4}, 0.85);
        assert_goodput(delivery_over(noisy, seed), (faults){.bit_error = 1e-3}, 0.8);
        assert_goodput(delivery_over(noisy, seed), (faults){.drop = 1e-4}, 0.7);
        assert_goodput(delivery_over(noisy, seed), (faults){.stray_xon = 0.01}, 0.85);
    }
}

static void the_window_fits_a_long_line(void **state)
{
    (void)state;
    delivery run = delivery_over(noisy, 1);
    run.line.delay = 300000; /* a round trip holds seven frames, and the exchange takes two */
    assert_goodput(run, (faults){0}, 0.65);
}

static void a_frame_may_outlast_the_timeout(void **state)
{
    (void)state;
    delivery run = delivery_over(clean, 1);
    run.line.baud = 300; /* 70 s a frame */
    assert_delivered(&run, first(20000));
    assert_int_equal(run.ends[SENDER].report.retransmitted, 0);
}

static void errors_are_mended_rather_than_sent_again(void **state)
{
    (void)state;
    delivery run = delivery_over(noisy, 1);
    set_faults(&run, (faults){.bit_error = 1e-4});
    assert_delivered(&run, first(SIZE));
    assert_int_equal(run.ends[SENDER].report.retransmitted, 0);
    assert_in_range(run.ends[SENDER].report.corrected, 35, 80);
    assert_int_equal(run.ends[SENDER].report.corrected, run.ends[RECEIVER].report.corrected);
}

static void only_the_lost_frame_is_sent_again(void **state)
{
    (void)state;
    delivery run = delivery_over(noisy, 1);
    run.line.parties[SENDER].faults.lost_writes = 1 << 10;
    assert_delivered(&run, first(SIZE));
    assert_int_equal(run.ends[SENDER].report.retransmitted, 1);
    assert_int_equal(run.ends[RECEIVER].report.retransmitted, 1);
}

static void any_run_of_writes_may_be_lost(void **state)
{
    (void)state;
    for (size_t end = 0; end < 2; end++) {
        for (unsigned write = 0; write < 10; write++) {
            for (uint64_t lost = 1; lost < 8; lost = 2 * lost + 1) {
                delivery run = delivery_over(noisy, 1);
                run.line.parties[end].faults.lost_writes = lost << write;
                assert_delivered(&run, first(2000));
                assert_in_range(run.line.parties[SENDER].finish, 0, MICROSECONDS(6));
                assert_in_range(run.line.parties[RECEIVER].finish, 0, MICROSECONDS(10));
            }
        }
    }
}

/* The round trip is so long that the waiting sender speaks more often than the receiver probes. */
static void a_lost_verdict_is_repeated_on_a_slow_line(void **state)
{
    (void)state;
    for (unsigned write = 0; write < 12; write++) {
        delivery run = delivery_over(noisy, 1);
        run.line.delay = 900000;
        run.line.parties[RECEIVER].faults.lost_writes = (uint64_t)1 << write;
        assert_delivered(&run, first(100));
    }
}

static void every_size_around_a_packet_arrives(void **state)
{
    (void)state;
    dln_pipeline *small = open_channel("packetize, crc, link", "packetize.size=96");
    for (size_t size = 0; size <= 200; size++) {
        delivery run = delivery_over(small, size);
        assert_delivered(&run, first(size));
    }
    dln_pipeline_close(small);
}

static void frame_numbers_wrap(void **state)
{
    (void)state;
    dln_pipeline *tiny = open_channel("link", "link.frame=16");
    delivery run = delivery_over(tiny, 1);
    run.line.delay = 300000;
    assert_goodput(run, (faults){.bit_error = 1e-4}, 0.05);
    dln_pipeline_close(tiny);
}

/* Leaves about 60% of the file with the receiver. */
static delivery interrupted(const dln_pipeline *pipeline)
{
    delivery run = delivery_over(pipeline, 1);
    run.line.parties[SENDER].faults.kill_after = SIZE * 2 / 3;
    assert_false(deliver(&run, first(SIZE)));
    assert_end_fails(&run, RECEIVER, DLN_SYSTEM, "fallen silent");
    assert_end_fails(&run, RECEIVER, DLN_SYSTEM, "resumes");
    run.line.seed++;
    set_faults(&run, (faults){0});
    return run;
}

static void a_transfer_resumes_after_both_ends_restart(void **state)
{
    (void)state;
    const dln_pipeline *pipelines[] = {clean, secure};
    for (size_t i = 0; i < COUNT_OF(pipelines); i++) {
        delivery run = interrupted(pipelines[i]);
        assert_delivered(&run, first(SIZE));
        assert_in_range(run.line.parties[SENDER].bytes_written, SIZE / 3, SIZE / 2);
    }
}

static void another_file_starts_afresh(void **state)
{
    (void)state;
    delivery run = interrupted(clean);
    assert_delivered(&run, (dln_bytes){file.data + 1, SIZE - 1});
    assert_int_equal(run.ends[SENDER].report.resumed_at, 0);
}

static void a_damaged_part_is_not_resumed(void **state)
{
    (void)state;
    delivery run = interrupted(clean);
    buffer part = read_file(scratch_path("out.downline-part").text);
    part.data[part.size / 2] ^= 1;
    write_file(scratch_path("out.downline-part").text, buffer_bytes(&part));
    buffer_free(&part);
    assert_delivered(&run, first(SIZE));
    assert_int_equal(run.ends[SENDER].report.resumed_at, 0);
}

static void one_end_may_restart_while_the_other_runs(void **state)
{
    (void)state;
    for (size_t end = 0; end < 2; end++) {
        delivery run = delivery_over(secure, 1);
        run.ends[end].restarts = true;
        run.line.parties[end].faults.kill_after = end == SENDER ? SIZE / 2 : 600;
        assert_delivered(&run, first(SIZE));
        assert_in_range(run.ends[SENDER].report.resumed_at, SIZE / 3, SIZE * 2 / 3);
        assert_in_range(run.line.parties[SENDER].finish, 0, MICROSECONDS(8));
    }
}

static void a_dead_line_is_given_up(void **state)
{
    (void)state;
    delivery run = delivery_over(clean, 1);
    set_faults(&run, (faults){.drop = 1});
    assert_false(deliver(&run, first(SIZE)));
    assert_end_fails(&run, SENDER, DLN_SYSTEM, "no answer");
    assert_in_range(run.line.parties[SENDER].finish, MICROSECONDS(30), MICROSECONDS(31));
}

static void retries_are_bounded(void **state)
{
    (void)state;
    delivery run = delivery_over(clean, 1);
    run.line.parties[SENDER].faults.drop = 0.01; /* which no long frame survives */
    assert_false(deliver(&run, first(SIZE)));
    assert_end_fails(&run, SENDER, DLN_SYSTEM, "ran out of retries");
}

static void a_wrong_key_fails_both_ends_at_once(void **state)
{
    (void)state;
    delivery run = delivery_over(secure, 1);
    dln_pipeline *other = open_ready_pipeline("secure", 2);
    run.ends[RECEIVER].pipeline = other;
    assert_false(deliver(&run, first(100)));
    assert_end_fails(&run, SENDER, DLN_CORRUPT, "keys");
    assert_end_fails(&run, RECEIVER, DLN_CORRUPT, "the key is wrong");
    assert_in_range(run.line.parties[SENDER].finish, 0, MICROSECONDS(1));
    dln_pipeline_close(other);
}

static void the_sender_hears_why_the_receiver_failed(void **state)
{
    (void)state;
    delivery run = delivery_over(secure, 1);
    dln_pipeline *other_signer = open_ready_pipeline("secure", 1);
    run.ends[RECEIVER].pipeline = other_signer;
    assert_false(deliver(&run, first(5000)));
    assert_end_fails(&run, SENDER, DLN_CORRUPT, "bad signature");
    assert_int_not_equal(access(scratch_path("out.downline-part").text, F_OK), 0);
    dln_pipeline_close(other_signer);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_line_is_kept_busy_with_useful_bytes),
        cmocka_unit_test(the_window_fits_a_long_line),
        cmocka_unit_test(a_frame_may_outlast_the_timeout),
        cmocka_unit_test(errors_are_mended_rather_than_sent_again),
        cmocka_unit_test(only_the_lost_frame_is_sent_again),
        cmocka_unit_test(any_run_of_writes_may_be_lost),
        cmocka_unit_test(a_lost_verdict_is_repeated_on_a_slow_line),
        cmocka_unit_test(every_size_around_a_packet_arrives),
        cmocka_unit_test(frame_numbers_wrap),
        cmocka_unit_test(a_transfer_resumes_after_both_ends_restart),
        cmocka_unit_test(another_file_starts_afresh),
        cmocka_unit_test(a_damaged_part_is_not_resumed),
        cmocka_unit_test(one_end_may_restart_while_the_other_runs),
        cmocka_unit_test(a_dead_line_is_given_up),
        cmocka_unit_test(retries_are_bounded),
        cmocka_unit_test(a_wrong_key_fails_both_ends_at_once),
        cmocka_unit_test(the_sender_hears_why_the_receiver_failed),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
