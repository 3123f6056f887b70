#include <unistd.h>

#include "download/flow.h"
#include "io/input.h"
#include "transfer/exchange.h"

enum { MAX_ATTEMPTS = 100, PROGRESS_STEP = 4096 };

static dln_status encode_file(transfer *self, input *file, dln_error *error)
{
    const dln_pipeline half = payload_half(self->pipeline);
    run_options options = self->options;
    options.input_name = file->name;
    flow *stages = NULL;
    TRY(flow_open(&half, FLOW_ALL, ENCODE, &options, spool_sink(&self->payload), &stages, error));
    uint8_t piece[SPOOL_PIECE];
    size_t size = 1;
    dln_status status = DLN_OK;
    while (status == DLN_OK && size > 0) {
        status = input_read(file, piece, sizeof piece, &size, error);
        if (status == DLN_OK)
            status = flow_push(stages, piece, size, size ? 0 : DLN_END_STREAM, error);
        self->report.file_size += size;
    }
    flow_close(stages);
    return status;
}

dln_status transfer_prepare_send(transfer *self, const char *input_path, dln_error *error)
{
    TRY(transfer_check(self, ENCODE, error));
    TRY(spool_open_temporary(&self->payload, error));
    input file = {0};
    dln_status status = input_open(&file, input_path, error);
    if (status == DLN_OK)
        status = encode_file(self, &file, error);
    input_close(&file);
    self->report.size = self->payload.size;
    return status;
}

typedef struct feeder {
    transfer *job;
    chain *stream;
    uint64_t position;
} feeder;

static dln_status feed(void *context, const uint8_t *data, size_t size, uint32_t flags,
                       dln_error *error)
{
    feeder *self = context;
    TRY(chain_push(self->stream, data, size, flags, error));
    self->position += size;
    transfer_advance(self->job, "sending", self->position, size);
    return DLN_OK;
}

static dln_status send_data(transfer *self, const channel *carrier, const note *offer,
                            dln_error *error)
{
    run_stats stats;
    const channel counted = carrier_counting(carrier, &stats);
    feeder state = {self, NULL, self->report.resumed_at};
    uint8_t start[NOTE_SIZE];
    note_encode(&(note){.kind = NOTE_DATA, .attempt = offer->attempt, .size = state.position},
                start);
    TRY(stream_open(&counted, &state.stream, error));
    dln_status status = chain_push(state.stream, start, sizeof start, 0, error);
    if (status == DLN_OK)
        status = spool_copy(&self->payload, state.position, self->payload.size, PROGRESS_STEP,
                            (sink){feed, &state}, error);
    chain_close(state.stream);
    transfer_count(self, &stats);
    return status;
}

/* What the receiver has counts only if it is the very start of this payload. */
static dln_status choose_start(transfer *self, const note *have, dln_error *error)
{
    self->report.resumed_at = 0;
    if (have->size > self->payload.size)
        return DLN_OK;
    uint64_t checksum = 0;
    TRY(spool_checksum(&self->payload, have->size, &checksum, error));
    if (checksum == have->checksum)
        self->report.resumed_at = have->size;
    return DLN_OK;
}

/* Beyond the link's own timeout, a large file may be decoded and stored at 1 MiB a second. */
static uint64_t time_to_store(const transfer *self)
{
    const uint64_t mebibytes = self->report.file_size >> 20;
    return mebibytes < 8 ? 0 : MICROSECONDS(60 + mebibytes);
}

static dln_status await_verdict(transfer *self, const channel *carrier, const note *offer,
                                dln_error *error)
{
    const channel patient = carrier_waiting(carrier, time_to_store(self));
    note verdict;
    remark said;
    TRY(note_receive(&patient, NOTE_VERDICT, offer, &verdict, &said, error));
    self->report.corrected = verdict.corrected;
    if (verdict.outcome == DLN_OK)
        return DLN_OK;
    const dln_status status =
        verdict.outcome < DLN_REJECTED ? (dln_status)verdict.outcome : DLN_CORRUPT;
    return error_set(error, status, "the receiver failed: %s", said.text);
}

static dln_status attempt(transfer *self, const channel *carrier, note *offer, dln_error *error)
{
    if (getentropy(&offer->attempt, sizeof offer->attempt) != 0)
        return error_system(error, "no random numbers");
    const channel calling = carrier_waiting(carrier, self->wait);
    TRY(note_send(&calling, offer, NULL, error));
    transfer_start_clock(self, carrier);
    note have;
    TRY(note_receive(carrier, NOTE_HAVE, offer, &have, NULL, error));
    TRY(choose_start(self, &have, error));
    const dln_status status = send_data(self, carrier, offer, error);
    if (status != DLN_OK && carrier->line.state->event != DLN_LINE_REFUSED)
        return status;
    return await_verdict(self, carrier, offer, error);
}

dln_status transfer_send(transfer *self, const dln_line *line, dln_error *error)
{
    channel carrier;
    TRY(carrier_init(&carrier, self, line, error));
    if (!(line->flags & DLN_LINE_RELIABLE)) /* a connection would be closed */
        carrier.line.flags |= DLN_LINE_AWAITS_REPLY;
    note offer = {.kind = NOTE_OFFER, .size = self->payload.size};
    TRY(spool_checksum(&self->payload, offer.size, &offer.checksum, error));
    dln_status status = DLN_OK;
    unsigned attempts = 0;
    do
        status = attempt(self, &carrier, &offer, error);
    while (status != DLN_OK && line->state->event == DLN_LINE_RESTARTED &&
           ++attempts < MAX_ATTEMPTS);
    transfer_stop_clock(self, &carrier);
    return status;
}
