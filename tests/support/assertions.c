#include "support/support.h"

void check_bytes_equal(dln_bytes a, dln_bytes b, const char *file, int line)
{
    size_t same = 0;
    while (same < MIN(a.size, b.size) && a.data[same] == b.data[same])
        same++;
    if (same == a.size && same == b.size)
        return;
    print_error("%zu and %zu bytes differ at offset %zu", a.size, b.size, same);
    if (same < MIN(a.size, b.size))
        print_error(": %02x and %02x", a.data[same], b.data[same]);
    print_error("\n");
    _fail(file, line);
}

void check_contains(const char *text, const char *part, const char *file, int line)
{
    if (strstr(text, part))
        return;
    print_error("'%s' is not in '%s'\n", part, text);
    _fail(file, line);
}

static void assert_succeeded(const trial *how, const outcome *result)
{
    if (result->status != DLN_OK)
        fail_msg("%s (%s): %s", how->stages, how->settings ? how->settings : "defaults",
                 result->error.message);
}

static void assert_output(const trial *how, outcome result, dln_bytes expected)
{
    assert_succeeded(how, &result);
    assert_bytes_equal(buffer_bytes(&result.output), expected);
    outcome_free(&result);
}

static void assert_failure(outcome result, dln_status status, const char *message)
{
    if (result.status != status)
        fail_msg("status %d, not %d: %s", result.status, status, result.error.message);
    assert_contains(result.error.message, message ? message : "");
    outcome_free(&result);
}

size_t assert_round_trip(const trial *how, dln_bytes data)
{
    outcome encoded = trial_encode(how, data);
    assert_succeeded(how, &encoded);
    assert_decodes_to(how, buffer_bytes(&encoded.output), data);
    const size_t size = encoded.output.size;
    outcome_free(&encoded);
    return size;
}

void assert_encodes_to(const trial *how, dln_bytes data, dln_bytes expected)
{
    assert_output(how, trial_encode(how, data), expected);
}

void assert_decodes_to(const trial *how, dln_bytes data, dln_bytes expected)
{
    assert_output(how, trial_decode(how, data), expected);
}

void assert_encode_fails(const trial *how, dln_bytes data, dln_status status, const char *message)
{
    assert_failure(trial_encode(how, data), status, message);
}

void assert_decode_fails(const trial *how, dln_bytes data, dln_status status, const char *message)
{
    assert_failure(trial_decode(how, data), status, message);
}
