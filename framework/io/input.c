#include "io/input.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "io/output.h"
#include "io/stream.h"

enum { READ_SIZE = 256 * 1024 };

dln_status input_open(input *self, const char *path, dln_error *error)
{
    *self = (input){.name = "standard input", .fd = STDIN_FILENO};
    if (!is_standard_stream(path)) {
        self->name = path;
        self->fd = open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY);
        self->owns_fd = self->fd >= 0;
    }
    struct stat status;
    if (self->fd < 0 || fstat(self->fd, &status) != 0)
        return error_system(error, "cannot open %s", self->name);
    if (S_ISDIR(status.st_mode)) {
        input_close(self);
        return error_set(error, DLN_USAGE,
                         "%s is a folder; pack it into one file first, as tar does", self->name);
    }
    self->mode = S_ISREG(status.st_mode) ? status.st_mode & ALLPERMS : OUTPUT_USUAL_MODE;

    /* Files in /proc claim no size, and standard input may have been read in part. */
    self->is_regular = S_ISREG(status.st_mode) && status.st_size > 0 &&
                       (self->owns_fd || lseek(self->fd, 0, SEEK_CUR) == 0);
    self->size = self->is_regular ? (uint64_t)status.st_size : 0;
    return DLN_OK;
}

dln_status input_check_size(const input *self, dln_error *error)
{
    struct stat status;
    if (self->is_regular && fstat(self->fd, &status) == 0 && (uint64_t)status.st_size < self->size)
        return error_set(error, DLN_SYSTEM, "%s shrank while it was being read", self->name);
    return DLN_OK;
}

dln_status input_read(input *self, uint8_t *data, size_t capacity, size_t *size, dln_error *error)
{
    ssize_t count = 0;
    do
        count = read(self->fd, data, capacity);
    while (count < 0 && should_retry(self->fd, POLLIN));
    if (count < 0)
        return error_system(error, "cannot read %s", self->name);
    *size = (size_t)count;
    self->position += *size;
    return count == 0 ? input_check_size(self, error) : DLN_OK;
}

static dln_status read_to_end(input *self, dln_error *error)
{
    for (size_t size = 1; size > 0; self->copy.size += size) {
        if (buffer_reserve(&self->copy, READ_SIZE, error) != DLN_OK)
            return error_prefix(error, "%s", self->name);
        TRY(input_read(self, self->copy.data + self->copy.size, READ_SIZE, &size, error));
    }
    self->bytes = buffer_bytes(&self->copy);
    return DLN_OK;
}

dln_status input_load(input *self, dln_error *error)
{
    if (!self->is_regular)
        return read_to_end(self, error);
    if (self->size > PTRDIFF_MAX)
        return error_set(error, DLN_LIMIT, "%s is too large for this machine", self->name);

    /* Every byte is about to be checksummed, and one call costs less than the page faults. */
    void *data = mmap(NULL, (size_t)self->size, PROT_READ, MAP_PRIVATE | MAP_POPULATE, self->fd, 0);
    if (data == MAP_FAILED)
        return read_to_end(self, error);
    self->bytes = (dln_bytes){data, (size_t)self->size};
    self->is_mapped = true;
    return DLN_OK;
}

dln_status input_open_whole(input *self, const char *path, dln_error *error)
{
    TRY(input_open(self, path, error));
    return input_load(self, error);
}

void input_close(input *self)
{
    if (self->is_mapped)
        munmap((void *)self->bytes.data, self->bytes.size);
    if (self->owns_fd)
        close(self->fd);
    buffer_free(&self->copy);
    *self = (input){.name = self->name};
}
