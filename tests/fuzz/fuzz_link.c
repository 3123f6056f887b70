/* The link and the transfer on a line whose other end follows the fuzzer's script. Most steps
 * make a sound frame, since random bytes would seldom pass a header's CRC. */
#include "fuzz/fuzz.h"

#include <errno.h>

#include "io/output.h"
#include "link/frame.h"
#include "shared/reader.h"
#include "transfer/transfer.h"

enum { STEP_JUNK = 0x10, STEP_SILENCE = 0x20, STEP_DAMAGE = 0x40, STEP_ARMOUR = 0x80 };
enum { RECEIVE_FILE = 0x80, MAX_MESSAGE = 4000 };

typedef struct peer {
    byte_reader script;
    uint64_t now;
    frame heard; /* the last header that the link wrote */
    uint8_t out[MAX_FRAME_SIZE];
    size_t start, end;
} peer;

static dln_pipeline pipelines[2];

static uint64_t read_clock(const dln_line *line)
{
    return ((const peer *)line->context)->now;
}

static dln_status hear(const dln_line *line, const uint8_t *data, size_t size, uint64_t deadline,
                       size_t *moved)
{
    (void)deadline;
    REQUIRE(size >= HEADER_SIZE && frame_decode_header(data, &((peer *)line->context)->heard));
    for (size_t i = 0; i < size; i++)
        REQUIRE(data[i] != XON && data[i] != XOFF && data[i] != CONTROL_Z);
    *moved = size;
    return DLN_OK;
}

/* A step is its kind and a frame's type, its stream and stamp relative to those last heard, its
 * number, and a payload with its size. */
static void take_step(peer *self)
{
    const uint8_t kind = read_byte(&self->script);
    frame_header header = {.type = kind & 0xF, .coding = kind & STEP_ARMOUR ? CODING_ARMOUR : 0};
    header.stream = (uint16_t)(self->heard.header.stream + read_byte(&self->script));
    header.stamp = (uint16_t)(self->heard.header.stamp - read_byte(&self->script));
    header.number = read_byte(&self->script);
    header.size = read_byte(&self->script);
    const uint8_t *payload = read_bytes(&self->script, header.size);
    self->start = self->end = 0;
    if (self->script.failed || (kind & STEP_SILENCE))
        return;
    if (kind & STEP_JUNK) {
        memcpy(self->out, payload, self->end = header.size);
        return;
    }
    self->end = frame_encode(header, payload, self->out);
    if (kind & STEP_DAMAGE)
        self->out[self->end - 1] ^= 3;
}

static dln_status speak(const dln_line *line, uint8_t *data, size_t size, uint64_t deadline,
                        size_t *moved)
{
    peer *self = line->context;
    if (self->start == self->end)
        take_step(self);
    *moved = MIN(size, self->end - self->start);
    memcpy(data, self->out + self->start, *moved);
    self->start += *moved;
    self->now = *moved ? self->now + 1000 : MAX(self->now, deadline);
    errno = EPIPE;
    return self->script.failed ? DLN_SYSTEM : DLN_OK;
}

/* Each bit of `turns` says whether to send or to receive. A failure must leave the line usable. */
static void exchange_messages(const dln_pipeline *pipeline, const dln_line *line, unsigned turns)
{
    static const uint8_t text[300];
    channel carrier;
    dln_error error;
    buffer message = {0};
    REQUIRE(channel_init(&carrier, pipeline, line, &error) == DLN_OK);
    for (unsigned turn = 0; turn < 5; turn++) {
        const dln_status status = turns >> turn & 1
                                      ? message_send(&carrier, (dln_bytes){text, turn * 60}, &error)
                                      : message_receive(&carrier, MAX_MESSAGE, &message, &error);
        REQUIRE(status == DLN_OK || (status < DLN_REJECTED && error.message[0]));
        REQUIRE(message.size <= MAX_MESSAGE);
    }
    buffer_free(&message);
}

static void receive_file(const dln_line *line)
{
    transfer job = {.pipeline = pipelines, .options = run_defaults(), .line_name = "line"};
    dln_error error;
    REQUIRE(transfer_prepare_receive(&job, "/dev/null", &error) == DLN_OK);
    REQUIRE(transfer_receive(&job, line, "/dev/null", OUTPUT_USUAL_MODE, &error) < DLN_REJECTED);
    transfer_close(&job);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static dln_line_state state;
    static peer other;
    state = (dln_line_state){.seed = 1};
    other = (peer){.script = {data, size, false}, .now = 1};
    const uint8_t plan = read_byte(&other.script);
    const uint32_t flags = plan & 0x20 ? DLN_LINE_AWAITS_REPLY : 0;
    const dln_line line = {sizeof line, flags, 0, &state, &other, read_clock, speak, hear};
    if (plan & RECEIVE_FILE)
        receive_file(&line);
    else
        exchange_messages(&pipelines[plan >> 6], &line, plan);
    return 0;
}

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    (void)argc;
    (void)argv;
    dln_error error;
    const char *const small[] = {"link.frame=32", "link.window=6", "link.retries=3", NULL};
    REQUIRE(pipeline_load_lists(&pipelines[0], NULL, "link", small, &error) == DLN_OK);
    REQUIRE(pipeline_load_lists(&pipelines[1], NULL, "crc, hamming, link", small, &error) ==
            DLN_OK);

    /* A message in two frames that come out of order, and the acknowledgement of a reply. */
    static const uint8_t messages[] = {2, 7, 1, 0, 1, 1, 'b', 4, 0, 0, 0, 1, 'a', 8, 0, 0, 2, 0};
    /* An offer of one byte, and the data, which also acknowledges the receiver's answer. */
    static const uint8_t file[62] = {
        RECEIVE_FILE, 7, 1, 0, 0, 25, 1, [15] = 1, [31] = 3, 1, 0, 0, 26, 3, [61] = 'x'};
    fuzz_add_seed((dln_bytes){messages, sizeof messages});
    fuzz_add_seed((dln_bytes){file, sizeof file});
    return 0;
}
