/* Reading a file, a pipe or standard input. */
#ifndef IO_INPUT_H
#define IO_INPUT_H

#include <sys/types.h>

#include "base/buffer.h"

/* A zeroed one may be closed. */
typedef struct input {
    const char *name; /* for messages */
    dln_bytes bytes;  /* set by input_load */
    bool is_regular;
    uint64_t size; /* of a regular file, when it was opened */
    mode_t mode;   /* for output_open, to give a result the same permissions */

    int fd;
    bool owns_fd, is_mapped;
    uint64_t position;
    buffer copy;
} input;

/* A path of NULL or "-" is standard input. The path must outlive the input. */
dln_status input_open(input *self, const char *path, dln_error *error);

/* Sets `bytes` to the whole content: mapped if possible, else read. */
dln_status input_load(input *self, dln_error *error);

/* input_open and input_load. */
dln_status input_open_whole(input *self, const char *path, dln_error *error);

/* Reads what is there, up to `capacity` bytes; *size is 0 at the end. */
dln_status input_read(input *self, uint8_t *data, size_t capacity, size_t *size, dln_error *error);

/* Fails if a regular file has become shorter since it was opened. */
dln_status input_check_size(const input *self, dln_error *error);

void input_close(input *self);

#endif
