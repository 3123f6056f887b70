#include "transfer/exchange.h"

void note_encode(const note *self, uint8_t out[NOTE_SIZE])
{
    out[0] = self->kind;
    store_le64(out + 1, self->attempt);
    store_le64(out + 9, self->size);
    store_le64(out + 17, self->checksum);
}

dln_status note_decode(dln_bytes bytes, note_kind kind, const note *offer, note *result,
                       dln_error *error)
{
    if (bytes.size < NOTE_SIZE || bytes.data[0] != kind)
        return error_set(error, DLN_CORRUPT,
                         "the other end is not `downline %s` with the same channel and keys",
                         kind == NOTE_OFFER || kind == NOTE_DATA ? "send" : "receive");
    *result = (note){.kind = bytes.data[0],
                     .attempt = load_le64(bytes.data + 1),
                     .size = load_le64(bytes.data + 9),
                     .checksum = load_le64(bytes.data + 17)};
    if (offer && result->attempt != offer->attempt)
        return error_set(error, DLN_CORRUPT, "the other end sent a part of another transfer");
    return DLN_OK;
}

dln_status note_send(const channel *carrier, const note *self, const char *text, dln_error *error)
{
    uint8_t bytes[NOTE_SIZE + sizeof(remark)];
    note_encode(self, bytes);
    size_t size = NOTE_SIZE;
    for (; text && *text && size < sizeof bytes - 1; text++)
        bytes[size++] = (uint8_t)*text;
    return message_send(carrier, (dln_bytes){bytes, size}, error);
}

static void read_remark(dln_bytes message, remark *said)
{
    *said = (remark){""};
    for (size_t i = 0; NOTE_SIZE + i < message.size && i < sizeof said->text - 1; i++) {
        const uint8_t byte = message.data[NOTE_SIZE + i];
        said->text[i] = (char)(byte >= ' ' && byte <= '~' ? byte : '?');
    }
}

dln_status note_receive(const channel *carrier, note_kind kind, const note *offer, note *result,
                        remark *said, dln_error *error)
{
    buffer message = {0};
    dln_status status = message_receive(carrier, NOTE_SIZE + sizeof(remark), &message, error);
    if (status == DLN_OK)
        status = note_decode(buffer_bytes(&message), kind, offer, result, error);
    if (status == DLN_OK && said)
        read_remark(buffer_bytes(&message), said);
    buffer_free(&message);
    return status;
}

static size_t payload_stage_count(const stage_list *list)
{
    size_t count = list->count;
    while (count > 0 && list->stages[count - 1].plugin->decode.input != DLN_INPUT_WHOLE)
        count--;
    return count;
}

dln_pipeline payload_half(const dln_pipeline *whole)
{
    dln_pipeline half = *whole;
    half.channel.count = payload_stage_count(&whole->channel);
    return half;
}

dln_status carrier_init(channel *carrier, const transfer *self, const dln_line *line,
                        dln_error *error)
{
    TRY(channel_init(carrier, self->pipeline, line, error));
    const size_t skipped = payload_stage_count(&self->pipeline->channel);
    carrier->stages += skipped;
    carrier->count -= skipped;
    carrier->options = self->options;
    carrier->options.input_name = self->line_name;
    carrier->options.stats = NULL;
    carrier->options.max_output = UINT64_MAX; /* the offer bounds the payload */
    carrier->options.observer.progress = NULL;
    return DLN_OK;
}

dln_status transfer_check(const transfer *self, direction way, dln_error *error)
{
    TRY(channel_check(self->pipeline, error));
    const stage_list *list = &self->pipeline->channel;
    run_options options = self->options;
    options.stats = NULL;
    chain *stages = NULL;
    buffer unused = {0};
    TRY(chain_open(list->stages, list->count, way, &options, buffer_sink(&unused), &stages, error));
    chain_close(stages);
    return DLN_OK;
}

void transfer_start_clock(transfer *self, const channel *carrier)
{
    if (self->met_at == 0)
        self->met_at = carrier->line.now(&carrier->line);
}

void transfer_stop_clock(transfer *self, const channel *carrier)
{
    self->report.microseconds = carrier->line.now(&carrier->line) - self->met_at;
}

channel carrier_waiting(const channel *carrier, uint64_t wait)
{
    channel copy = *carrier;
    copy.line.wait = wait;
    return copy;
}

channel carrier_counting(const channel *carrier, run_stats *stats)
{
    channel copy = *carrier;
    *stats = (run_stats){0};
    copy.options.stats = stats;
    return copy;
}

void transfer_advance(transfer *self, const char *label, uint64_t position, size_t size)
{
    const observer *watcher = &self->options.observer;
    self->report.carried += size;
    if (watcher->progress)
        watcher->progress(watcher->context, label, position, self->report.size);
}

void transfer_count(transfer *self, const run_stats *stats)
{
    self->report.corrected += run_stats_counter(stats, "corrected");
    self->report.retransmitted += run_stats_counter(stats, "retransmitted");
    run_stats *all = self->options.stats;
    for (size_t i = 0; all && i < stats->count && all->count < COUNT_OF(all->stages); i++)
        all->stages[all->count++] = stats->stages[i];
}

void transfer_close(transfer *self)
{
    spool_close(&self->payload, true);
}
