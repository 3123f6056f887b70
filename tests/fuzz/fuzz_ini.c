/* The readers of INI files and key files. */
#include "fuzz/fuzz.h"

#include "config/key_file.h"
#include "config/text_file.h"
#include "pipeline/pipeline.h"

/* An INI may name any file to read or to load, which a fuzzer must not. */
static bool names_a_file(const config *settings)
{
    for (size_t i = 0; i < settings->count; i++) {
        const setting *each = &settings->settings[i];
        if (each->key &&
            (strchr(each->value, '/') || strstr(each->key, "file") || strstr(each->key, "map")))
            return true;
    }
    return false;
}

static void read_as_ini(dln_bytes content)
{
    config settings = {0};
    dln_pipeline pipeline;
    dln_error error;
    if (config_read_text(&settings, content, "fuzz.ini", &error) != DLN_OK)
        REQUIRE(error.status == DLN_USAGE && strstr(error.message, "fuzz.ini"));
    else if (!names_a_file(&settings) && pipeline_load(&pipeline, &settings, &error) == DLN_OK)
        pipeline_free(&pipeline);
    config_free(&settings);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    read_as_ini((dln_bytes){data, size});

    buffer text = {0};
    key found;
    dln_error error;
    if (text_decode((dln_bytes){data, size}, &text, &error) == DLN_OK &&
        key_parse((const char *)text.data, &found, &error) == DLN_OK)
        REQUIRE(found.size > 0 && found.size <= DLN_MAX_KEY_SIZE);
    buffer_free(&text);
    return 0;
}

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    (void)argc;
    (void)argv;
    static const char ini[] =
        "\xEF\xBB\xBF; comment\r\n[pipeline]\r\ncodec = \"runs\", bus1553,\r\n"
        "channel: packetize, crc # why\r\n  [runs]\r\nplugin = rle-hasp.so\r\n"
        "format = 'HASP'\r\n[packetize]\r\nsize = 4k\r\n[crc]\r\nrefin = on\r\n";
    static const char wide[] = "\xFF\xFE[\0a\0]\0\n\0b\0=\0\xE9\0\n";
    static const char hex[] = "# key\n0x00 11:22 aaBB\n";
    fuzz_add_seed((dln_bytes){(const uint8_t *)ini, sizeof ini - 1});
    fuzz_add_seed((dln_bytes){(const uint8_t *)wide, sizeof wide});
    fuzz_add_seed((dln_bytes){(const uint8_t *)hex, sizeof hex - 1});
    return 0;
}
