#include <inttypes.h>

#include "base/text.h"
#include "download/flow.h"
#include "io/output.h"
#include "transfer/exchange.h"

/* How long to repeat a verdict. The sender leaves as soon as it has one, so its acknowledgement
 * may never come. */
enum { LINGER_SECONDS = 8 };

dln_status transfer_prepare_receive(transfer *self, const char *output_path, dln_error *error)
{
    TRY(transfer_check(self, DECODE, error));
    return spool_open_beside(&self->payload, output_path, error);
}

typedef struct intake {
    transfer *job;
    const note *offer;
    uint8_t start[NOTE_SIZE];
    size_t filled;
} intake;

static dln_status take_start(intake *self, dln_error *error)
{
    note start;
    TRY(note_decode((dln_bytes){self->start, self->filled}, NOTE_DATA, self->offer, &start, error));
    self->job->report.resumed_at = start.size;
    if (start.size == 0)
        return spool_empty(&self->job->payload, error);
    if (start.size != self->job->payload.size)
        return error_set(error, DLN_CORRUPT, "the sender skipped bytes that are not here");
    return DLN_OK;
}

static dln_status take(void *context, const uint8_t *data, size_t size, uint32_t flags,
                       dln_error *error)
{
    intake *self = context;
    spool *payload = &self->job->payload;
    if (self->filled < NOTE_SIZE) {
        for (; size > 0 && self->filled < NOTE_SIZE; size--)
            self->start[self->filled++] = *data++;
        if (self->filled == NOTE_SIZE || (flags & DLN_END_STREAM))
            TRY(take_start(self, error));
    }
    if (size > 0 && payload->size + size > self->offer->size)
        return error_set(error, DLN_CORRUPT, "the sender sent more than it offered");
    TRY(spool_append(payload, data, size, error));
    transfer_advance(self->job, "receiving", payload->size, size);
    return DLN_OK;
}

static dln_status receive_data(transfer *self, const channel *carrier, const note *offer,
                               dln_error *error)
{
    run_stats stats;
    const channel counted = carrier_counting(carrier, &stats);
    const dln_status status =
        stream_receive(&counted, (sink){take, &(intake){.job = self, .offer = offer}}, error);
    transfer_count(self, &stats);
    return status;
}

/* Takes an offer, and answers with what is here already. */
static dln_status meet_sender(transfer *self, const channel *carrier, note *offer, dln_error *error)
{
    note have = {.kind = NOTE_HAVE, .size = self->payload.size};
    TRY(spool_checksum(&self->payload, have.size, &have.checksum, error));
    const channel listening = carrier_waiting(carrier, self->wait);
    TRY(note_receive(&listening, NOTE_OFFER, NULL, offer, NULL, error));
    have.attempt = offer->attempt;
    self->report.size = offer->size;
    TRY(note_send(carrier, &have, NULL, error));
    transfer_start_clock(self, carrier);
    return DLN_OK;
}

/* The offer may have lain on the line since a sender that is gone. */
static dln_status await_sender(transfer *self, const channel *carrier, note *offer,
                               dln_error *error)
{
    for (;;) {
        const dln_status status = meet_sender(self, carrier, offer, error);
        const dln_line_event event = carrier->line.state->event;
        const bool keep_waiting =
            event == DLN_LINE_RESTARTED || (event == DLN_LINE_SILENT && self->wait == DLN_FOREVER);
        if (status == DLN_OK || !keep_waiting)
            return status;
    }
}

/* A payload may be somewhat larger than the file that it holds. */
static dln_status check_size(const transfer *self, const note *offer, dln_error *error)
{
    enum { SLACK = 1 << 20 };
    const uint64_t limit = run_output_limit(&self->options, 0);
    if (offer->size > SLACK && (offer->size - SLACK) / 2 > limit)
        return error_set(error, DLN_LIMIT, "%s are offered, and --max-output is %s",
                         format_size(offer->size).text, format_size(limit).text);
    return DLN_OK;
}

static dln_status decode_payload(transfer *self, sink target, dln_error *error)
{
    const dln_pipeline half = payload_half(self->pipeline);
    run_options options = self->options;
    options.input_name = self->line_name;
    flow *stages = NULL;
    TRY(flow_open(&half, FLOW_ALL, DECODE, &options, target, &stages, error));
    const dln_status status =
        spool_copy(&self->payload, 0, self->payload.size, SPOOL_PIECE, flow_sink(stages), error);
    flow_close(stages);
    return status;
}

static dln_status store(transfer *self, const note *offer, const char *path, mode_t mode,
                        dln_error *error)
{
    uint64_t checksum = 0;
    TRY(spool_checksum(&self->payload, self->payload.size, &checksum, error));
    if (self->payload.size != offer->size || checksum != offer->checksum)
        return error_set(error, DLN_CORRUPT, "%s: what came is not what was offered",
                         self->line_name);
    output *file = NULL;
    TRY(output_open(path, mode, &file, error));
    const dln_status status = decode_payload(self, output_committing_sink(file), error);
    output_close(file);
    return status;
}

static void send_verdict(const transfer *self, const channel *carrier, const note *offer,
                         dln_status status, const dln_error *error)
{
    const note verdict = {.kind = NOTE_VERDICT,
                          .attempt = offer->attempt,
                          .corrected = self->report.corrected,
                          .outcome = status};
    const channel brief = carrier_waiting(carrier, MICROSECONDS(LINGER_SECONDS));
    dln_error ignored;
    (void)note_send(&brief, &verdict, status == DLN_OK ? NULL : error->message, &ignored);
}

dln_status transfer_receive(transfer *self, const dln_line *line, const char *output_path,
                            mode_t mode, dln_error *error)
{
    channel carrier;
    TRY(carrier_init(&carrier, self, line, error));
    note offer;
    dln_status status = DLN_OK;
    do {
        TRY(await_sender(self, &carrier, &offer, error));
        status = check_size(self, &offer, error);
        if (status == DLN_OK)
            status = receive_data(self, &carrier, &offer, error);
    } while (status != DLN_OK && line->state->event == DLN_LINE_RESTARTED);
    transfer_stop_clock(self, &carrier);
    if (status == DLN_OK)
        status = store(self, &offer, output_path, mode, error);
    if (status != DLN_SYSTEM)
        spool_close(&self->payload, false);
    if (line->state->event == DLN_LINE_NO_EVENT)
        send_verdict(self, &carrier, &offer, status, error);
    if (status == DLN_SYSTEM && self->payload.path && self->payload.size > 0)
        error_append(error, "; %" PRIu64 " bytes are kept in %s, from which the next run resumes",
                     self->payload.size, self->payload.path);
    return status;
}
