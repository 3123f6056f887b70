/* One walk serves both directions. Bytes pass through a chunk, which the encoder fills from the
 * file before the model sees it, and the decoder empties after. */
#include "stream.h"

#include "number.h"
#include "shared/try.h"

#define CHUNK_SIZE 4096

typedef struct walk {
    stream job;
    model *predictor;
    uint64_t at;
    uint8_t chunk[CHUNK_SIZE + PARSER_MAX_LENGTH];
} walk;

static dln_status code_segment_header(walk *self, segment *part)
{
    const dln_host *host = self->job.host;
    range_coder *coder = self->job.coder;
    *part = self->job.source ? program_segment(self->job.source, (size_t)self->at) : (segment){0};
    const uint64_t kind = range_code_bits(coder, part->kind, SEGMENT_KIND_BITS);
    const unsigned detail_bits = kind == SEGMENT_FILL ? 8 : kind == SEGMENT_DATA ? STRIDE_BITS : 0;
    part->detail = (uint32_t)range_code_bits(coder, part->detail, detail_bits);
    part->size = code_number(coder, part->size - 1) + 1;
    if (kind > SEGMENT_FILL || part->size == 0 || part->size > self->job.size - self->at)
        return host->fail(host, DLN_CORRUPT, "the segment at byte %llu is damaged",
                          (unsigned long long)self->at);
    part->kind = (segment_kind)kind;
    return DLN_OK;
}

/* The last instruction may run past *size, which then grows. */
static dln_status code_instructions(walk *self, segment rest, size_t *size)
{
    size_t at = 0;
    while (at < *size) {
        spelling operation = {0};
        if (self->job.codes)
            TRY(codebook_next(self->job.codes, &operation));
        memcpy(self->chunk + at, operation.bytes, operation.size);
        at +=
            model_code_instruction(self->predictor, (x86_mode)rest.kind, self->chunk + at,
                                   (size_t)MIN(rest.size - at, PARSER_MAX_LENGTH), operation.size);
    }
    *size = at;
    return DLN_OK;
}

static dln_status code_chunk(walk *self, segment rest, size_t *size)
{
    *size = (size_t)MIN(rest.size, CHUNK_SIZE);
    if (rest.kind < SEGMENT_DATA)
        return code_instructions(self, rest, size);
    if (rest.kind == SEGMENT_DATA) {
        model_code_data(self->predictor, self->chunk, *size, rest.detail * STRIDE_UNIT);
        return DLN_OK;
    }
    memset(self->chunk, (int)rest.detail, *size);
    for (size_t i = 0; i < *size; i++)
        model_append(self->predictor, self->chunk[i]);
    return DLN_OK;
}

static dln_status code_segment(walk *self)
{
    const dln_host *host = self->job.host;
    const program *source = self->job.source;
    segment rest;
    TRY(code_segment_header(self, &rest));
    for (size_t size = 0; rest.size; rest.size -= size) {
        if (source)
            memcpy(self->chunk, source->file.data + self->at,
                   (size_t)MIN(rest.size, sizeof self->chunk));
        TRY(code_chunk(self, rest, &size));
        if (!source && range_overrun(self->job.coder))
            return host->fail(host, DLN_CORRUPT, "the data is cut short");
        if (!source)
            TRY(host->emit(host, self->chunk, size, 0));
        self->at += size;
        host->progress(host, self->at, self->job.size);
    }
    return DLN_OK;
}

dln_status stream_code(const stream *job)
{
    walk self = {.job = *job, .predictor = model_create(job->host, job->coder, job->scale)};
    if (!self.predictor)
        return DLN_LIMIT;
    self.predictor->operation_cost = job->operation_cost;
    while (self.at < job->size)
        TRY(code_segment(&self));
    model_destroy(job->host, self.predictor);
    return DLN_OK;
}
