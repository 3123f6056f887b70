#include "transfer/spool.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/checksum.h"
#include "base/machine.h"

static const char *name_of(const spool *self)
{
    return self->path ? self->path : "the temporary file";
}

dln_status spool_open_temporary(spool *self, dln_error *error)
{
    const char *folder = getenv("TMPDIR");
    folder = folder && folder[0] ? folder : "/tmp";
    char *path = NULL;
    if (asprintf(&path, "%s/downline-XXXXXX", folder) < 0)
        return error_no_memory(error);
    *self = (spool){.fd = mkostemp(path, O_CLOEXEC)};
    self->is_open = self->fd >= 0 && unlink(path) == 0;
    const dln_status status =
        self->is_open ? DLN_OK : error_system(error, "%s: cannot make a temporary file", folder);
    free(path);
    return status;
}

static dln_status open_named(spool *self, dln_error *error)
{
    self->fd = open(self->path, O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0600);
    if (self->fd < 0)
        return error_system(error, "%s: cannot create", self->path);
    struct stat about;
    if (flock(self->fd, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
        error_format(error, DLN_SYSTEM, "%s is in use by another transfer", self->path);
    else if (fstat(self->fd, &about) != 0 || !S_ISREG(about.st_mode) || about.st_nlink != 1)
        error_format(error, DLN_SYSTEM, "%s is not a plain file", self->path);
    else {
        self->is_open = true;
        self->size = (uint64_t)about.st_size;
        return DLN_OK;
    }
    close(self->fd);
    return DLN_SYSTEM;
}

static void release(spool *self, bool keep)
{
    if (!self->is_open)
        return;
    if (self->path && (!keep || self->size == 0))
        unlink(self->path);
    close(self->fd);
    self->is_open = false;
}

dln_status spool_open_beside(spool *self, const char *output_path, dln_error *error)
{
    struct stat about;
    const bool exists = stat(output_path, &about) == 0;
    if (exists && S_ISDIR(about.st_mode))
        return error_set(error, DLN_SYSTEM, "%s is a folder", output_path);
    if (strcmp(output_path, "-") == 0 || strncmp(output_path, "/dev/std", 8) == 0 ||
        (exists && !S_ISREG(about.st_mode)))
        return spool_open_temporary(self, error);
    char *path = NULL;
    if (asprintf(&path, "%s.downline-part", output_path) < 0)
        return error_no_memory(error);
    *self = (spool){.path = path};
    TRY(open_named(self, error));
    if (self->size == 0)
        release(self, false); /* it has shown that the folder can be written */
    return DLN_OK;
}

dln_status spool_append(spool *self, const uint8_t *data, size_t size, dln_error *error)
{
    if (size > 0 && !self->is_open) {
        TRY(open_named(self, error));
        TRY(spool_empty(self, error));
    }
    for (size_t at = 0; at < size;) {
        const ssize_t count = pwrite(self->fd, data + at, size - at, (off_t)self->size);
        if (count < 0)
            return error_system(error, "%s: cannot write", name_of(self));
        at += (size_t)count;
        self->size += (size_t)count;
    }
    return DLN_OK;
}

static dln_status append(void *context, const uint8_t *data, size_t size, uint32_t flags,
                         dln_error *error)
{
    (void)flags;
    return spool_append(context, data, size, error);
}

sink spool_sink(spool *self)
{
    return (sink){append, self};
}

dln_status spool_empty(spool *self, dln_error *error)
{
    if (self->size > 0 && ftruncate(self->fd, 0) != 0)
        return error_system(error, "%s: cannot empty", name_of(self));
    self->size = 0;
    return DLN_OK;
}

dln_status spool_copy(const spool *self, uint64_t start, uint64_t end, size_t piece, sink target,
                      dln_error *error)
{
    uint8_t bytes[SPOOL_PIECE];
    piece = MIN(piece, sizeof bytes);
    do {
        const size_t size = (size_t)MIN(end - start, piece);
        const ssize_t count = size > 0 ? pread(self->fd, bytes, size, (off_t)start) : 0;
        if (count < 0)
            return error_system(error, "%s: cannot read", name_of(self));
        if (count == 0 && size > 0)
            return error_set(error, DLN_SYSTEM, "%s has shrunk", name_of(self));
        start += (size_t)count;
        TRY(sink_write(target, bytes, (size_t)count, start == end ? DLN_END_STREAM : 0, error));
    } while (start < end);
    return DLN_OK;
}

static dln_status add_to_checksum(void *context, const uint8_t *data, size_t size, uint32_t flags,
                                  dln_error *error)
{
    (void)flags, (void)error;
    checksum_add(context, data, size);
    return DLN_OK;
}

dln_status spool_checksum(const spool *self, uint64_t size, uint64_t *result, dln_error *error)
{
    checksum *sum = checksum_open(machine_cpu());
    if (!sum)
        return error_no_memory(error);
    const dln_status status =
        spool_copy(self, 0, size, SPOOL_PIECE, (sink){add_to_checksum, sum}, error);
    *result = checksum_value(sum);
    checksum_close(sum);
    return status;
}

void spool_close(spool *self, bool keep)
{
    release(self, keep);
    free(self->path);
    *self = (spool){0};
}
