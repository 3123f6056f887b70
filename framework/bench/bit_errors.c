#include "bench/bit_errors.h"

#include <math.h>

#include "base/buffer.h"
#include "download/flow.h"
#include "runner/chain.h"

/* The sample's size depends on no clock, so that a seed always gives the same figures. */
enum { MIN_PACKETS = 100, MAX_PACKETS = 20000, ENOUGH_BYTES = 4 << 20 };

typedef enum fate { INTACT, CORRECTED, REJECTED, WRONGLY_ACCEPTED, FATES } fate;

typedef struct packet {
    size_t start, size;
    uint32_t flags;
    size_t plain_size; /* what a decoder has put out once it has this packet */
} packet;

typedef struct trial {
    const stage *stages;
    size_t stage_count;
    run_options options;

    buffer plain, encoded, packets;
    size_t packet_start;

    chain *decoder;
    size_t decoded_size;
    bool decoded_wrongly;

    error_model model;
    double clean_bits; /* before the next error */
    buffer damaged;

    uint64_t fates[FATES], sent, sent_bytes, delivered_bytes;
} trial;

/* The line */

/* SplitMix64, scaled to (0, 1]. */
static double next_uniform(uint64_t *state)
{
    uint64_t x = *state += 0x9E3779B97F4A7C15U;
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9U;
    x = (x ^ x >> 27) * 0x94D049BB133111EBU;
    return (double)(((x ^ x >> 31) >> 11) + 1) / 0x1p53;
}

/* The gaps between errors are geometric, so clean bits cost nothing. */
static double next_gap(error_model *model)
{
    if (model->bit_error_rate <= 0)
        return INFINITY;
    return floor(log(next_uniform(&model->seed)) / log1p(-model->bit_error_rate));
}

/* Returns whether any bit was hit. */
static bool damage(trial *self, uint8_t *data, size_t size)
{
    const double bits = 8 * (double)size;
    const bool hit = self->clean_bits < bits;
    while (self->clean_bits < bits) {
        const uint64_t bit = (uint64_t)self->clean_bits;
        data[bit / 8] ^= (uint8_t)(1U << bit % 8);
        self->clean_bits += 1 + next_gap(&self->model);
    }
    self->clean_bits -= bits;
    return hit;
}

/* The sender */

static dln_status collect_packet(void *context, const uint8_t *data, size_t size, uint32_t flags,
                                 dln_error *error)
{
    trial *self = context;
    TRY(buffer_append(&self->encoded, data, size, error));
    if (flags == 0)
        return DLN_OK;
    const packet ended = {self->packet_start, self->encoded.size - self->packet_start, flags, 0};
    self->packet_start = self->encoded.size;
    return buffer_append(&self->packets, &ended, sizeof ended, error);
}

static dln_status make_packets(trial *self, dln_error *error)
{
    chain *encoder = NULL;
    TRY(chain_open(self->stages, self->stage_count, ENCODE, &self->options,
                   (sink){collect_packet, self}, &encoder, error));
    const dln_status status =
        chain_push(encoder, self->plain.data, self->plain.size, DLN_END_STREAM, error);
    chain_close(encoder);
    return status;
}

/* The receiver */

static dln_status compare_plain(void *context, const uint8_t *data, size_t size, uint32_t flags,
                                dln_error *error)
{
    (void)flags;
    (void)error;
    trial *self = context;
    if (size > self->plain.size - self->decoded_size ||
        (size > 0 && memcmp(data, self->plain.data + self->decoded_size, size) != 0))
        self->decoded_wrongly = true;
    else
        self->decoded_size += size;
    return DLN_OK;
}

static dln_status restart_decoder(trial *self, dln_error *error)
{
    chain_close(self->decoder);
    self->decoder = NULL;
    self->decoded_size = 0;
    self->decoded_wrongly = false;
    return chain_open(self->stages, self->stage_count, DECODE, &self->options,
                      (sink){compare_plain, self}, &self->decoder, error);
}

static dln_status push_clean(trial *self, const packet *sent, dln_error *error)
{
    return chain_push(self->decoder, self->encoded.data + sent->start, sent->size, sent->flags,
                      error);
}

/* Sends a packet once through the errors, and again unharmed if it is rejected. *going_on is
 * false if the decoder is past saving. */
static dln_status send_packet(trial *self, const packet *sent, bool *going_on, dln_error *error)
{
    self->damaged.size = 0;
    TRY(buffer_append(&self->damaged, self->encoded.data + sent->start, sent->size, error));
    const bool hit = damage(self, self->damaged.data, sent->size);
    dln_error refusal;
    const dln_status status =
        chain_push(self->decoder, self->damaged.data, sent->size, sent->flags, &refusal);

    fate outcome = hit ? CORRECTED : INTACT;
    if (status != DLN_OK)
        outcome = REJECTED;
    else if (self->decoded_wrongly || self->decoded_size != sent->plain_size)
        outcome = WRONGLY_ACCEPTED;
    if (sent->size > 0) {
        self->fates[outcome]++;
        self->sent++;
        self->sent_bytes += sent->size;
        self->delivered_bytes += outcome <= CORRECTED ? sent->size : 0;
    }
    *going_on = outcome <= CORRECTED;
    if (status == DLN_REJECTED)
        *going_on = push_clean(self, sent, &refusal) == DLN_OK && !self->decoded_wrongly;
    return DLN_OK;
}

static bool has_enough(const trial *self)
{
    return self->sent >= MAX_PACKETS ||
           (self->sent >= MIN_PACKETS && self->sent_bytes >= ENOUGH_BYTES);
}

static dln_status send_packets(trial *self, dln_error *error)
{
    packet *packets = (packet *)(void *)self->packets.data;
    const size_t count = self->packets.size / sizeof *packets;
    TRY(restart_decoder(self, error));
    for (size_t i = 0; i < count; i++) {
        TRY(push_clean(self, &packets[i], error));
        packets[i].plain_size = self->decoded_size;
    }

    self->clean_bits = next_gap(&self->model);
    while (self->encoded.size > 0 && !has_enough(self)) {
        TRY(restart_decoder(self, error));
        bool going_on = true;
        for (size_t i = 0; i < count && going_on && !has_enough(self); i++)
            TRY(send_packet(self, &packets[i], &going_on, error));
    }
    return DLN_OK;
}

/* The stages that work packet by packet: from the last that cuts packets, up to the link. */
static void choose_stages(trial *self, const stage_list *channel)
{
    size_t end = channel->count;
    if (end > 0 && stage_can(&channel->stages[end - 1], DLN_CAP_LINK))
        end--;
    size_t start = 0;
    for (size_t i = 0; i < end; i++)
        if (stage_can(&channel->stages[i], DLN_CAP_MAKES_RECORDS))
            start = i;
    self->stages = channel->stages + start;
    self->stage_count = end - start;
}

static dln_status run_trial(trial *self, const dln_pipeline *pipeline, dln_bytes data,
                            dln_error *error)
{
    TRY(flow_run(pipeline, FLOW_CODEC, ENCODE, &self->options, data, buffer_sink(&self->plain),
                 error));
    self->plain.size = MIN(self->plain.size, ENOUGH_BYTES);
    self->options.records = true;
    TRY(buffer_reserve(&self->encoded, 1, error));
    TRY(make_packets(self, error));
    return send_packets(self, error);
}

dln_status send_through_errors(const dln_pipeline *pipeline, const run_options *options,
                               error_model model, dln_bytes data, uint64_t encoded_size,
                               packet_shares *result, dln_error *error)
{
    trial self = {.options = *options, .model = model};
    choose_stages(&self, &pipeline->channel);
    const dln_status status =
        self.stage_count > 0 ? run_trial(&self, pipeline, data, error) : DLN_OK;
    chain_close(self.decoder);
    buffer_free(&self.plain);
    buffer_free(&self.encoded);
    buffer_free(&self.packets);
    buffer_free(&self.damaged);

    if (self.sent == 0) { /* the file is one packet, and its checksum the only guard */
        const double clean = exp(8 * (double)encoded_size * log1p(-model.bit_error_rate));
        *result = (packet_shares){.intact = clean, .delivered_bytes = clean};
        *(options->raw ? &result->wrongly_accepted : &result->rejected) = 1 - clean;
        return status;
    }
    const double each = 1 / (double)self.sent;
    *result = (packet_shares){self.sent,
                              each * (double)self.fates[INTACT],
                              each * (double)self.fates[CORRECTED],
                              each * (double)self.fates[REJECTED],
                              each * (double)self.fates[WRONGLY_ACCEPTED],
                              (double)self.delivered_bytes / (double)self.sent_bytes};
    return status;
}
