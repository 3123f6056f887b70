#include "download/decoder.h"

#include <inttypes.h>

#include "download/recall.h"

/* Output is checksummed and passed on in pieces that stay in the cache. */
enum { PIECE_SIZE = 256 * 1024 };

/* Puts the input's name before the message. */
static dln_status blame_input(const download_decoder *self, dln_error *error)
{
    const char *name = self->options.input_name;
    return name ? error_prefix(error, "%s", name) : error->status;
}

static dln_status damaged(const download_decoder *self, const char *how, dln_error *error)
{
    error_format(error, DLN_CORRUPT, "the data is damaged: %s", how);
    return blame_input(self, error);
}

static bool same_file(fingerprint a, fingerprint b)
{
    return a.size == b.size && a.checksum == b.checksum;
}

static dln_status check_old(const download_decoder *self, dln_error *error)
{
    const run_options *options = &self->options;
    const char *name = options->old_name ? options->old_name : "the old file";
    const fingerprint wanted = self->facts.old_file;
    if (!options->has_old) {
        error_format(error, DLN_USAGE, "it is a patch, and needs the old file: give it with --old");
        return blame_input(self, error);
    }
    const fingerprint found = {options->old.size, checksum_of(options->old, options->cpu)};
    if (same_file(found, wanted))
        return DLN_OK;
    if (self->knows_new_file && same_file(found, self->facts.new_file))
        return error_set(error, DLN_WRONG_OLD,
                         "%s already is the new file: this patch has been applied", name);
    return error_set(error, DLN_WRONG_OLD,
                     "%s: wrong old file: it has %" PRIu64 " bytes with checksum %016" PRIx64
                     ", and the patch is for %" PRIu64 " bytes with checksum %016" PRIx64,
                     name, found.size, found.checksum, wanted.size, wanted.checksum);
}

static dln_status take_result(void *context, const uint8_t *data, size_t size, uint32_t flags,
                              dln_error *error)
{
    download_decoder *self = context;
    (void)flags;
    if (size > run_output_limit(&self->options, self->taken) - self->decoded)
        return damaged(self, "it decodes to more than it should", error);
    self->decoded += size;
    for (size_t done = 0; done < size; done += PIECE_SIZE) {
        const size_t piece = MIN(size - done, PIECE_SIZE);
        checksum_add(self->sum, data + done, piece);
        TRY(sink_write(self->target, data + done, piece, 0, error));
    }
    return DLN_OK;
}

static dln_status limit_output(download_decoder *self, dln_error *error)
{
    const uint64_t claimed = self->facts.new_file.size;
    const uint64_t limit = run_output_limit(&self->options, self->taken);
    if (self->knows_new_file && claimed > limit) {
        error_format(error, DLN_LIMIT,
                     "%sit claims to hold %s, and the limit is %s (see --max-output)",
                     self->facts.has_trailer ? "it is cut short or damaged, or " : "",
                     format_size(claimed).text, format_size(limit).text);
        return blame_input(self, error);
    }
    if (self->knows_new_file)
        self->options.max_output = MAX(claimed, 1);
    return DLN_OK;
}

static dln_status open_stages(download_decoder *self, dln_error *error)
{
    if (self->facts.has_old)
        TRY(check_old(self, error));
    TRY(limit_output(self, error));
    if (recall_stages(&self->facts, self->allowed, &self->codec, error) != DLN_OK)
        return blame_input(self, error);
    self->options.has_old = self->facts.has_old;
    const dln_status status =
        chain_open(self->codec.stages, self->codec.count, DECODE, &self->options,
                   (sink){take_result, self}, &self->stages, error);

    /* The options that a stage refuses came from the file. */
    if (status == DLN_USAGE && self->allowed->count == 0)
        return error->status = DLN_CORRUPT;
    return status;
}

/* Takes the header off the front of `rest`, and opens the stages once it is whole. */
static dln_status take_header(download_decoder *self, dln_bytes *rest, bool is_last,
                              dln_error *error)
{
    const size_t earlier = self->start.size;
    TRY(buffer_append(&self->start, rest->data, MIN(rest->size, MAX_HEADER_SIZE), error));
    if (header_read(buffer_bytes(&self->start), !is_last, &self->facts, error) != DLN_OK)
        return blame_input(self, error);
    if (self->facts.size == 0)
        return DLN_OK;
    const size_t used = self->facts.size - earlier;
    *rest = (dln_bytes){rest->data + used, rest->size - used};

    self->knows_new_file = !self->facts.has_trailer;
    if (self->facts.has_trailer && is_last && rest->size >= TRAILER_SIZE) {
        self->facts.new_file = trailer_read(rest->data + rest->size - TRAILER_SIZE);
        self->knows_new_file = true;
    }
    return open_stages(self, error);
}

/* Pushes all but the last TRAILER_SIZE bytes seen so far. */
static dln_status push_before_tail(download_decoder *self, dln_bytes piece, uint32_t end,
                                   dln_error *error)
{
    const size_t kept = MIN(piece.size, TRAILER_SIZE);
    const size_t freed = self->tail_size - MIN(self->tail_size, TRAILER_SIZE - kept);
    if (freed > 0)
        TRY(chain_push(self->stages, self->tail, freed, 0, error));
    memmove(self->tail, self->tail + freed, self->tail_size - freed);
    self->tail_size -= freed;
    if (kept > 0)
        memcpy(self->tail + self->tail_size, piece.data + piece.size - kept, kept);
    self->tail_size += kept;
    if (end && self->tail_size < TRAILER_SIZE)
        return damaged(self, "it is cut short", error);
    if (end)
        self->facts.new_file = trailer_read(self->tail);
    return chain_push(self->stages, piece.data, piece.size - kept, end, error);
}

static dln_status take_piece(void *context, const uint8_t *data, size_t size, uint32_t flags,
                             dln_error *error)
{
    download_decoder *self = context;
    const uint32_t end = flags & DLN_END_STREAM;
    dln_bytes rest = {data, size};
    self->taken += size;
    if (!self->stages)
        TRY(take_header(self, &rest, end != 0, error));
    if (!self->stages)
        return DLN_OK;
    TRY(self->facts.has_trailer ? push_before_tail(self, rest, end, error)
                                : chain_push(self->stages, rest.data, rest.size, end, error));
    if (!end)
        return DLN_OK;
    if (self->decoded != self->facts.new_file.size)
        return damaged(self, "it is cut short, or decodes to the wrong size", error);
    if (checksum_value(self->sum) != self->facts.new_file.checksum)
        return damaged(self, "the result has the wrong checksum", error);
    return sink_write(self->target, self->tail, 0, DLN_END_STREAM, error);
}

dln_status download_decoder_open(download_decoder *self, const stage_list *allowed,
                                 const run_options *options, sink target, sink *input,
                                 dln_error *error)
{
    *self = (download_decoder){.allowed = allowed, .options = *options, .target = target};
    *input = (sink){take_piece, self};
    self->sum = checksum_open(options->cpu);
    return self->sum ? DLN_OK : error_no_memory(error);
}

void download_decoder_close(download_decoder *self)
{
    chain_close(self->stages);
    stage_list_free(&self->codec);
    checksum_close(self->sum);
    buffer_free(&self->start);
}
