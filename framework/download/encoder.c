/* The new file's fingerprint goes into the header if the first stage takes the whole input, and
 * else into a trailer. So the file is the same whether the input was mapped or came down a pipe. */
#include "download/encoder.h"

static dln_status write_header_once(download_encoder *self, dln_error *error)
{
    if (self->has_written_header)
        return DLN_OK;
    self->has_written_header = true;
    buffer bytes = {0};
    dln_status status = header_write(&self->facts, self->codec, &bytes, error);
    if (status == DLN_OK)
        status = sink_write(self->target, bytes.data, bytes.size, 0, error);
    buffer_free(&bytes);
    return status;
}

static dln_status write_payload(void *context, const uint8_t *data, size_t size, uint32_t flags,
                                dln_error *error)
{
    download_encoder *self = context;
    (void)flags;
    TRY(write_header_once(self, error));
    return size > 0 ? sink_write(self->target, data, size, 0, error) : DLN_OK;
}

static dln_status take_piece(void *context, const uint8_t *data, size_t size, uint32_t flags,
                             dln_error *error)
{
    download_encoder *self = context;
    checksum_add(self->sum, data, size);
    self->facts.new_file.size += size;
    if (!(flags & DLN_END_STREAM))
        return chain_push(self->stages, data, size, 0, error);

    self->facts.new_file.checksum = checksum_value(self->sum);
    TRY(chain_push(self->stages, data, size, DLN_END_STREAM, error));
    uint8_t trailer[TRAILER_SIZE];
    trailer_write(self->facts.new_file, trailer);
    return sink_write(self->target, trailer, self->facts.has_trailer ? sizeof trailer : 0,
                      DLN_END_STREAM, error);
}

dln_status download_encoder_open(download_encoder *self, const stage_list *codec,
                                 const run_options *options, sink target, sink *input,
                                 dln_error *error)
{
    *self = (download_encoder){.codec = codec, .target = target};
    self->facts.has_trailer = !takes_whole_input(codec);
    self->facts.has_old =
        options->has_old && stage_list_can(codec, DLN_CAP_USES_OLD | DLN_CAP_NEEDS_OLD);

    /* The decoder gets an old file only if the header asks for one. */
    run_options given = *options;
    given.has_old = self->facts.has_old;
    if (given.has_old)
        self->facts.old_file = (fingerprint){given.old.size, checksum_of(given.old, given.cpu)};
    self->sum = checksum_open(given.cpu);
    if (!self->sum)
        return error_no_memory(error);
    *input = (sink){take_piece, self};
    return chain_open(codec->stages, codec->count, ENCODE, &given, (sink){write_payload, self},
                      &self->stages, error);
}

void download_encoder_close(download_encoder *self)
{
    chain_close(self->stages);
    checksum_close(self->sum);
}
