#include "api/files.h"

#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "download/encoder.h"
#include "download/flow.h"
#include "io/output.h"
#include "io/stream.h"

enum {
    READ_SIZE = 256 << 10,
    MAP_UP_TO = 4 << 20 /* larger files are read in pieces, to keep memory constant */
};

typedef struct job {
    const dln_pipeline *pipeline;
    direction way;
    run_options options;
    input old, in;
    output *out;
} job;

dln_status files_open_old(input *old, const char *path, run_options *options, dln_error *error)
{
    *old = (input){.mode = OUTPUT_USUAL_MODE};
    if (!path)
        return DLN_OK;
    TRY(input_open_whole(old, path, error));
    options->old = old->bytes;
    options->old_name = old->name;
    options->has_old = true;
    return DLN_OK;
}

static dln_status refuse_to_replace(const input *needed, const char *path, dln_error *error)
{
    struct stat read;
    struct stat written;
    if (needed->owns_fd && !is_standard_stream(path) && fstat(needed->fd, &read) == 0 &&
        S_ISREG(read.st_mode) && stat(path, &written) == 0 && read.st_dev == written.st_dev &&
        read.st_ino == written.st_ino)
        return error_set(error, DLN_USAGE, "%s is an input; it will not be replaced by a patch",
                         path);
    return DLN_OK;
}

static dln_status refuse_terminal(dln_error *error)
{
    return error_set(error, DLN_USAGE,
                     "binary data is not written to a terminal: name a file, or use a pipe");
}

static dln_status open_files(job *self, file_paths paths, dln_error *error)
{
    if (paths.old && is_standard_stream(paths.old) && is_standard_stream(paths.in))
        return error_set(error, DLN_USAGE, "only one file can come from standard input");
    TRY(files_open_old(&self->old, paths.old, &self->options, error));
    TRY(input_open(&self->in, paths.in, error));
    self->options.input_name = self->in.name;
    if (self->way == DECODE && !self->in.owns_fd && isatty(self->in.fd))
        return error_set(error, DLN_USAGE,
                         "encoded data is not read from a terminal: name a file, or use a pipe");
    if (self->way == DECODE)
        return output_open(paths.out, self->old.mode, &self->out, error);
    TRY(refuse_to_replace(&self->old, paths.out, error));
    TRY(output_open(paths.out, OUTPUT_USUAL_MODE, &self->out, error));
    return output_is_terminal(self->out) ? refuse_terminal(error) : DLN_OK;
}

/* Commits the output if all went well, and closes everything. */
static dln_status finish(job *self, dln_status status, dln_error *error)
{
    /* A mapped file that lost only part of its last page reads as zeros, without a signal. */
    if (input_check_size(&self->old, error) != DLN_OK ||
        input_check_size(&self->in, error) != DLN_OK)
        status = error->status;
    if (status == DLN_OK)
        status = output_commit(self->out, error);
    output_close(self->out);
    input_close(&self->in);
    input_close(&self->old);
    return status;
}

static dln_status write_text_only(void *out, const uint8_t *data, size_t size, uint32_t flags,
                                  dln_error *error)
{
    (void)flags;
    for (size_t i = 0; i < size; i++)
        if (data[i] < ' ' && (data[i] < '\t' || data[i] > '\r'))
            return refuse_terminal(error);
    return output_write(out, data, size, error);
}

static dln_status push_pieces(job *self, flow *running, uint8_t *piece, dln_error *error)
{
    const observer *listener = &self->options.observer;
    for (size_t size = 1; size > 0;) {
        TRY(input_read(&self->in, piece, READ_SIZE, &size, error));
        TRY(flow_push(running, piece, size, size > 0 ? 0 : DLN_END_STREAM, error));
        if (!self->in.is_regular) /* the next read may wait, and the reader should not */
            TRY(output_flush(self->out, error));
        if (listener->progress)
            listener->progress(listener->context, self->way == ENCODE ? "encode" : "decode",
                               self->in.position, self->in.size);
    }
    return DLN_OK;
}

static dln_status push_input(job *self, flow *running, dln_error *error)
{
    const bool is_held = self->way == ENCODE && takes_whole_input(&self->pipeline->codec);
    if (self->in.is_regular && (is_held || self->in.size <= MAP_UP_TO)) {
        TRY(input_load(&self->in, error));
        return flow_push(running, self->in.bytes.data, self->in.bytes.size, DLN_END_STREAM, error);
    }
    uint8_t *piece = malloc(READ_SIZE);
    const dln_status status =
        piece ? push_pieces(self, running, piece, error) : error_no_memory(error);
    free(piece);
    return status;
}

static dln_status run_flow(job *self, dln_error *error)
{
    const sink target =
        output_is_terminal(self->out) ? (sink){write_text_only, self->out} : output_sink(self->out);
    flow *running = NULL;
    TRY(flow_open(self->pipeline, FLOW_ALL, self->way, &self->options, target, &running, error));
    const dln_status status = push_input(self, running, error);
    flow_close(running);
    return status;
}

dln_status files_run(const dln_pipeline *pipeline, direction way, run_options options,
                     file_paths paths, dln_error *error)
{
    job self = {.pipeline = pipeline, .way = way, .options = options};
    dln_status status = open_files(&self, paths, error);
    if (status == DLN_OK)
        status = run_flow(&self, error);
    return finish(&self, status, error);
}

static dln_status make_checked_patch(job *self, buffer *patch, dln_error *error)
{
    TRY(input_load(&self->in, error));
    TRY(flow_run(self->pipeline, FLOW_CODEC, ENCODE, &self->options, self->in.bytes,
                 buffer_sink(patch), error));
    self->options.stats = NULL;
    if (flow_verify(self->pipeline, FLOW_CODEC, &self->options, buffer_bytes(patch), self->in.bytes,
                    error) != DLN_OK)
        return error_prefix(error, "the patch failed its own check, and was not written");
    return output_write(self->out, patch->data, patch->size, error);
}

dln_status files_diff(const dln_pipeline *pipeline, run_options options, file_paths paths,
                      dln_error *error)
{
    job self = {.pipeline = pipeline, .way = ENCODE, .options = options};
    buffer patch = {0};
    dln_status status = open_files(&self, paths, error);
    if (status == DLN_OK)
        status = refuse_to_replace(&self.in, paths.out, error);
    if (status == DLN_OK)
        status = make_checked_patch(&self, &patch, error);
    buffer_free(&patch);
    return finish(&self, status, error);
}
