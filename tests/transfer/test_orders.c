/* Channel stages in any order either work or are refused when the pipeline is loaded. */
#include <stdio.h>

#include "delivery.h"
#include "download/flow.h"

static const char *const names[] = {"packetize", "crc",  "hamming", "reed-solomon",
                                    "des-cbc",   "aead", "sign",    "link"};

static void give_keys(stage_list *list)
{
    for (stage *each = list->stages; each < list->stages + list->count; each++) {
        dln_key_pair keys;
        dln_error error;
        if (!each->plugin->keygen)
            continue;
        assert_int_equal(stage_keygen(each, &keys, &error), DLN_OK);
        const dln_bytes secret = {keys.secret_key, keys.secret_size};
        assert_int_equal(stage_set_bytes(each, "key_file", secret, &error), DLN_OK);
    }
}

static void assert_works(const char *order, const dln_pipeline *pipeline, dln_bytes data)
{
    const run_options options = run_defaults();
    buffer encoded = {0};
    dln_error error;
    if (flow_run(pipeline, FLOW_ALL, ENCODE, &options, data, buffer_sink(&encoded), &error) ||
        flow_verify(pipeline, FLOW_ALL, &options, buffer_bytes(&encoded), data, &error))
        fail_msg("%s: %s", order, error.message);
    buffer_free(&encoded);
    if (!stage_list_can(&pipeline->channel, DLN_CAP_LINK))
        return;
    delivery run = delivery_over(pipeline, data.size);
    set_faults(&run, (faults){.bit_error = 1e-4});
    if (!deliver(&run, data))
        fail_msg("%s: %s", order, run.ends[SENDER].error.message);
}

static void try_order(const char *order, dln_bytes data)
{
    dln_pipeline pipeline;
    dln_error error;
    if (pipeline_load_lists(&pipeline, NULL, order, NULL, &error) != DLN_OK) {
        assert_contains(error.message, "link must be the last");
        return;
    }
    give_keys(&pipeline.channel);
    assert_works(order, &pipeline, data);
    pipeline_free(&pipeline);
}

static void shuffled_stages_round_trip_or_are_refused(void **state)
{
    (void)state;
    buffer data = random_bytes(1, 6000);
    rng random = {1};
    for (size_t round = 0; round < 600; round++) {
        char order[128] = "";
        size_t length = 0;
        unsigned used = 0;
        const size_t draws = 1 + round % 12;
        for (size_t i = 0; i <= draws; i++) {
            /* Half of the orders end with the link, and few have it elsewhere. */
            const size_t pick = i < draws ? rng_below(&random, round % 10 ? 7 : 8) : 7;
            if (!(used >> pick & 1) && (i < draws || rng_below(&random, 2)))
                length +=
                    (size_t)snprintf(order + length, sizeof order - length, "%s,", names[pick]);
            used |= 1U << pick;
        }
        try_order(order, (dln_bytes){data.data, rng_below(&random, data.size)});
    }
    buffer_free(&data);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(shuffled_stages_round_trip_or_are_refused)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
