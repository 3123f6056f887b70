/* opcode: Hehner's operation encoding, as a compressor for whole executables. */
#include "explain.h"
#include "shared/reader.h"
#include "shared/try.h"
#include "stream.h"

enum { OPTION_METHOD, OPTION_ORDER, OPTION_LEVEL, OPTION_ISA };
enum { METHOD_HUFFMAN, METHOD_PAIRING, METHOD_CONDITIONAL, METHOD_MIXED };

/* The low bits of the stream's first byte; fixed codes add their order. Above them is the scale. */
#define CODING_BITS 3
enum { CODING_STORED, CODING_MIXED, CODING_FIXED };

static const char *const methods[] = {"huffman", "pairing", "conditional", "mixed", NULL};

/* Larger tables forget less, and miss the processor's caches more. */
static const char *const levels[] = {"fast", "default", "best", NULL};
static const unsigned scales[] = {5, 7, MODEL_MAX_SCALE};

/* In the order of exe_isa. */
static const char *const isas[] = {"auto", "8086", "i386", "x86-64", NULL};

static const dln_option options[] = {
    [OPTION_METHOD] = {"method", DLN_OPTION_CHOICE, 0, "mixed", 0, 0, methods,
                       "how operations are coded; mixed is the smallest"},
    [OPTION_ORDER] = {"order", DLN_OPTION_INT, 0, "1", 1, MAX_ORDER, NULL,
                      "for conditional: how many operations before choose the code"},
    [OPTION_LEVEL] = {"level", DLN_OPTION_CHOICE, 0, "default", 0, 0, levels,
                      "the model's memory at both ends: up to 7, 28 or 224 MiB"},
    [OPTION_ISA] = {"isa", DLN_OPTION_CHOICE, 0, "auto", 0, 0, isas,
                    "takes all of a file with no header, such as a COM file, for code"},
};

static program *open_program(const dln_host *host, const uint8_t *data, size_t size)
{
    program *source = host->alloc(host, 1, sizeof *source);
    if (source)
        program_open(source, (dln_bytes){data, size}, (exe_isa)host->options[OPTION_ISA].number);
    return source;
}

static unsigned choose_scale(const dln_host *host, size_t size)
{
    return MIN(model_scale_for(size), scales[host->options[OPTION_LEVEL].number]);
}

/* The output is held back, so that a file which does not shrink can be stored instead. */
typedef struct draft {
    uint8_t *bytes;
    size_t size, capacity;
} draft;

static void add_to_draft(void *context, const uint8_t *data, size_t size)
{
    draft *out = context;
    size = MIN(size, out->capacity - out->size);
    memcpy(out->bytes + out->size, data, size);
    out->size += size;
}

static dln_status write_draft(const dln_host *host, const program *source, draft *out)
{
    const int64_t method = host->options[OPTION_METHOD].number;
    const unsigned order =
        method == METHOD_CONDITIONAL ? (unsigned)host->options[OPTION_ORDER].number : 0;
    const unsigned coding = method == METHOD_MIXED ? CODING_MIXED : CODING_FIXED + order;
    const unsigned scale = choose_scale(host, source->file.size);
    uint8_t header[1 + VARINT_MAX_SIZE] = {(uint8_t)(scale << CODING_BITS | coding)};
    add_to_draft(out, header, (size_t)(write_varint(header + 1, source->file.size) - header));

    range_coder coder;
    stream job = {
        .host = host, .coder = &coder, .size = source->file.size, .scale = scale, .source = source};
    range_start_encoder(&coder, add_to_draft, out);
    if (method != METHOD_MIXED) {
        operations *list = NULL;
        TRY(operations_gather(host, source, &list));
        if (method == METHOD_PAIRING)
            TRY(operations_pair(host, list));
        TRY(codebook_open(host, &coder, list, order, &job.codes));
    }
    TRY(stream_code(&job));
    range_finish_encoder(&coder);
    return DLN_OK;
}

static dln_status encode(const dln_host *host, void *state, const uint8_t *data, size_t size,
                         uint32_t flags)
{
    (void)state;
    (void)flags;
    const program *source = open_program(host, data, size);
    draft out = {.bytes = host->alloc(host, size + 1, 1), .capacity = size + 1};
    if (!source || !out.bytes)
        return DLN_LIMIT;
    TRY(write_draft(host, source, &out));
    if (out.size < out.capacity)
        return host->emit(host, out.bytes, out.size, DLN_END_STREAM);
    TRY(host->emit(host, (const uint8_t[]){CODING_STORED}, 1, 0));
    return host->emit(host, data, size, DLN_END_STREAM);
}

static dln_status decode(const dln_host *host, void *state, const uint8_t *data, size_t size,
                         uint32_t flags)
{
    (void)state;
    (void)flags;
    byte_reader input = {data, size, false};
    const unsigned first = read_byte(&input);
    const unsigned coding = first % (1 << CODING_BITS);
    const unsigned scale = first >> CODING_BITS;
    if (coding > CODING_FIXED + MAX_ORDER)
        return host->fail(host, DLN_CORRUPT, "there is no coding %u", coding);
    const uint64_t file_size = coding == CODING_STORED ? input.left : read_varint(&input);
    if (input.failed)
        return host->fail(host, DLN_CORRUPT, "the data is cut short");
    if (file_size > host->max_output)
        return host->fail(host, DLN_LIMIT, "the data claims %llu bytes, more than is allowed",
                          (unsigned long long)file_size);
    if (scale > model_scale_for(file_size))
        return host->fail(host, DLN_CORRUPT, "the model is too large for the file");
    if (coding == CODING_STORED)
        return host->emit(host, input.at, input.left, DLN_END_STREAM);

    range_coder coder;
    stream job = {.host = host, .coder = &coder, .size = file_size, .scale = scale};
    range_start_decoder(&coder, input.at, input.left);
    if (coding >= CODING_FIXED)
        TRY(codebook_open(host, &coder, NULL, coding - CODING_FIXED, &job.codes));
    TRY(stream_code(&job));
    if (range_has_excess(&coder))
        return host->fail(host, DLN_CORRUPT, "there are bytes after the end of the data");
    return DLN_OK;
}

static dln_status explain(const dln_host *host, const uint8_t *data, size_t size)
{
    const program *source = open_program(host, data, size);
    return source ? opcode_explain(host, source, choose_scale(host, size)) : DLN_LIMIT;
}

const dln_plugin *downline_plugin(void)
{
    static const dln_plugin plugin = {
        .abi = DLN_PLUGIN_ABI,
        .struct_size = sizeof(dln_plugin),
        .name = "opcode",
        .summary = "compresses a whole executable by its instructions, for a first install",
        .format_version = 1,
        .capabilities = DLN_CAP_CODEC,
        .options = options,
        .option_count = COUNT_OF(options),
        .encode = {.input = DLN_INPUT_WHOLE, .push = encode},
        .decode = {.input = DLN_INPUT_WHOLE, .push = decode},
        .explain = explain,
    };
    return &plugin;
}
