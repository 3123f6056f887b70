/* The download file: its header, the choice of stages that it makes, and its trailer. */
#include "fuzz/fuzz.h"

#include "download/flow.h"
#include "download/header.h"
#include "support/pieces.h"
#include "support/random.h"

static buffer old;

static run_options small_limits(void)
{
    run_options options = run_defaults();
    options.old = buffer_bytes(&old);
    options.has_old = true;
    options.threads = 1;
    options.max_output = 4 << 10;
    options.max_memory = 256 << 20;
    return options;
}

/* A fuzzer cannot guess the header's CRC, so it is put right. */
static void mend_header(buffer *file)
{
    byte_reader reader = {file->data, file->size, false};
    read_bytes(&reader, 4);
    read_bytes(&reader, read_varint(&reader));
    const size_t size = file->size - reader.left;
    if (!reader.failed && reader.left >= 2)
        store_be16(file->data + size, header_crc(file->data, size));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    buffer file = {0};
    buffer output = {0};
    dln_error error;
    REQUIRE(buffer_append(&file, data, size, &error) == DLN_OK);
    mend_header(&file);

    const run_options options = small_limits();
    const dln_pipeline any = {0};
    flow *running = NULL;
    REQUIRE(flow_open(&any, FLOW_CODEC, DECODE, &options, buffer_sink(&output), &running, &error) ==
            DLN_OK);
    const dln_status status =
        push_in_pieces(flow_sink(running), buffer_bytes(&file), size % 2 * 40, size, &error);
    REQUIRE(status == DLN_OK || (status == error.status && error.message[0]));
    REQUIRE(output.size <= options.max_output);
    flow_close(running);
    buffer_free(&file);
    buffer_free(&output);
    return 0;
}

static void add_seed(const char *codec, const char *assignment)
{
    const run_options options = small_limits();
    dln_pipeline pipeline;
    dln_error error;
    buffer file = {0};
    if (pipeline_load_lists(&pipeline, codec, NULL, (const char *[]){assignment, NULL}, &error) !=
        DLN_OK)
        return; /* its library is not installed */
    REQUIRE(flow_run(&pipeline, FLOW_CODEC, ENCODE, &options, (dln_bytes){old.data + 20, 200},
                     buffer_sink(&file), &error) == DLN_OK);
    fuzz_add_seed(buffer_bytes(&file));
    buffer_free(&file);
    pipeline_free(&pipeline);
}

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    (void)argc;
    (void)argv;
    old = random_text(1, 300);
    add_seed("", NULL);
    add_seed(default_codec_list, NULL);
    add_seed(default_codec_list, "x86-exedelta.format=moves");
    add_seed("rle-hasp, bus1553", "rle-hasp.format=hasp");
    add_seed("bus1553, lz4", "bus1553.set_words=7");
    add_seed("mzhdr, zstd", "zstd.window_log=12");
    return 0;
}
