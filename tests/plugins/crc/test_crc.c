#include "base/machine.h"
#include "crc/crc.h"
#include "support/packets.h"

/* The definition, a bit at a time. */
static uint64_t reference(const crc_model *model, const uint8_t *data, size_t size)
{
    const unsigned top = model->width - 1;
    uint64_t crc = model->init;
    for (size_t i = 0; i < 8 * size; i++) {
        const unsigned bit = (unsigned)data[i / 8] >> (model->refin ? i % 8 : 7 - i % 8);
        crc = crc << 1 ^ ((crc >> top ^ bit) & 1 ? model->poly : 0);
    }
    uint64_t result = 0;
    for (unsigned i = 0; i <= top; i++)
        result |= (crc >> i & 1) << (model->refout ? top - i : i);
    return result ^ model->xorout;
}

static void every_model_matches_the_definition_on_every_path(void **state)
{
    (void)state;
    static const size_t sizes[] = {0, 1, 7, 8, 9, 64, 127, 128, 129, 255, 256, 257, 384, 512, 1501};
    static crc_engine engine;
    const uint32_t cpu = machine_cpu();
    const int paths = cpu & DLN_CPU_AVX512 ? 3 : cpu & DLN_CPU_CLMUL ? 2 : 1;
    buffer data = random_bytes(1, 1600);
    assert_int_equal(crc_catalogue_size, 112);
    for (const crc_model *model = crc_catalogue; model < crc_catalogue + 112; model++) {
        assert_ptr_equal(crc_find_model(model->name), model);
        for (int path = 0; path < paths; path++) {
            crc_init(&engine, model, (crc_path)path);
            for (size_t i = 0; i < COUNT_OF(sizes); i++)
                assert_int_equal(crc_compute(&engine, data.data + i, sizes[i]),
                                 reference(model, data.data + i, sizes[i]));
        }
    }
    buffer_free(&data);
}

static void assert_check_value(const char *settings, dln_bytes expected)
{
    const trial how = {"crc", settings, .raw = true};
    assert_encodes_to(&how, TEXT("123456789"), expected);
    assert_decodes_to(&how, expected, TEXT("123456789"));
}

static void published_check_values_are_appended_in_the_models_order(void **state)
{
    (void)state;
    assert_check_value(NULL, TEXT("123456789\x26\x39\xF4\xCB"));
    assert_check_value("model=crc-32c", TEXT("123456789\x83\x92\x06\xE3"));
    assert_check_value("model=CRC-16/KERMIT", TEXT("123456789\x89\x21"));
    assert_check_value("model=CRC-16/XMODEM", TEXT("123456789\x31\xC3"));
    assert_check_value("model=CRC-5/USB", TEXT("123456789\x19"));
    assert_check_value("model=CRC-12/UMTS", TEXT("123456789\xAF\x0D"));
    assert_check_value("model=CRC-64/XZ", TEXT("123456789\xFA\x39\x19\xDF\xBB\xC9\x5D\x99"));
}

static void explicit_parameters_make_a_model(void **state)
{
    (void)state;
    assert_check_value("width=16 poly=0x1021 init=0xFFFF", TEXT("123456789\x29\xB1"));
    assert_check_value("width=16 poly=4129 init=65535 refin=yes refout=yes xorout=0xffff",
                       TEXT("123456789\x6E\x90"));
}

static void wrong_options_are_explained(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"model=CRC-16/KERMET", "KERMIT"},    {"model=md5", "unknown model"},
        {"model=CRC-82/DARC", "64 bits"},     {"model=CRC-8 width=8 poly=7", "not both"},
        {"poly=7", "both width and poly"},    {"width=8 poly=0x107", "at most 8 bits"},
        {"width=64 poly=-1", "not a number"}, {"width=16 poly=0x8408", "unreflected"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_encode_fails(&(trial){.stages = "crc", .settings = cases[i][0]}, TEXT(""), DLN_USAGE,
                            cases[i][1]);
}

static void a_damaged_record_is_rejected_and_may_come_again(void **state)
{
    (void)state;
    packets *run = packets_encode("crc", NULL, TEXT(""), TEXT("a record"));
    buffer *record = &run->packet[0];
    for (size_t bit = 0; bit < 8 * record->size; bit++) {
        record->data[bit / 8] ^= (uint8_t)(1U << bit % 8);
        assert_int_equal(packets_push(run, record), DLN_REJECTED);
        record->data[bit / 8] ^= (uint8_t)(1U << bit % 8);
    }
    assert_int_equal(packets_push(run, &(buffer){record->data, 3, 0}), DLN_REJECTED);
    assert_packets_finish(run, 0, TEXT("a record"));
    packets_free(run);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_model_matches_the_definition_on_every_path),
        cmocka_unit_test(published_check_values_are_appended_in_the_models_order),
        cmocka_unit_test(explicit_parameters_make_a_model),
        cmocka_unit_test(wrong_options_are_explained),
        cmocka_unit_test(a_damaged_record_is_rejected_and_may_come_again),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
