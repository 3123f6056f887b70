/* The temporary file has no name until it is whole (O_TMPFILE), so that even SIGKILL seldom
 * leaves one behind. Where the file system cannot do that, it is a hidden file beside the target.
 */
#include "io/output.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/machine.h"
#include "io/stream.h"

enum {
    BATCH_SIZE = 64 * 1024,    /* smaller writes to a file are gathered */
    PAGE_STEP = 1 << 14,       /* a page that is on its way to the disk is not written again */
    WRITE_BACK_STEP = 1 << 17, /* the disk starts on each, which shortens the final fsync */
    MAX_WRITE = 8 << 20
};

struct output {
    char *name;   /* as given, for messages */
    char *target; /* NULL if fd is written directly; else the path, cut in two at `base` */
    const char *base;
    int fd, folder;
    bool owns_fd;
    char temporary[48]; /* its name in the folder, once it has one */
    mode_t mode;
    struct stat replaced; /* st_nlink is 0 if nothing is */
    uint64_t written, written_back;
    size_t batched;
    uint8_t batch[BATCH_SIZE];
};

/* The outputs with a named temporary file. Global, because a signal handler has no context. */
static _Atomic(output *) named_outputs[16];

static void swap_named(output *from, output *to)
{
    for (size_t i = 0; i < COUNT_OF(named_outputs); i++) {
        output *expected = from;
        if (atomic_compare_exchange_strong(&named_outputs[i], &expected, to))
            return;
    }
}

void output_abandon_all(void)
{
    for (size_t i = 0; i < COUNT_OF(named_outputs); i++) {
        const output *named = atomic_load(&named_outputs[i]);
        if (named)
            unlinkat(named->folder, named->temporary, 0);
    }
}

static void choose_temporary_name(output *self)
{
    snprintf(self->temporary, sizeof self->temporary, ".downline-%x-%" PRIx64, (unsigned)getpid(),
             machine_nanoseconds() ^ (uint64_t)(uintptr_t)self << 32);
    swap_named(NULL, self);
}

static void forget_temporary_name(output *self)
{
    swap_named(self, NULL);
    self->temporary[0] = '\0';
}

static dln_status open_folder(output *self, dln_error *error)
{
    /* A symbolic link stays, and what it points to is replaced. */
    self->target = self->replaced.st_nlink ? realpath(self->name, NULL) : strdup(self->name);
    if (!self->target)
        return error_system(error, "cannot create %s", self->name);
    char *slash = strrchr(self->target, '/');
    const char *folder = ".";
    self->base = self->target;
    if (slash) {
        *slash = '\0';
        self->base = slash + 1;
        folder = slash == self->target ? "/" : self->target;
    }
    self->folder = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (self->folder < 0 && errno == EACCES) /* a drop box: writable, not readable */
        self->folder = open(folder, O_PATH | O_DIRECTORY | O_CLOEXEC);
    return self->folder < 0 ? error_system(error, "cannot create %s", self->name) : DLN_OK;
}

static dln_status open_temporary(output *self, dln_error *error)
{
    if (self->mode == OUTPUT_USUAL_MODE && self->replaced.st_nlink)
        self->mode = self->replaced.st_mode & ALLPERMS;
    const mode_t mode = self->mode == OUTPUT_USUAL_MODE ? DEFFILEMODE : S_IRUSR | S_IWUSR;
    TRY(open_folder(self, error));
    if (access("/proc/self/fd", F_OK) == 0) /* through which it will get its name */
        self->fd = openat(self->folder, ".", O_TMPFILE | O_WRONLY | O_CLOEXEC, mode);
    if (self->fd < 0) {
        choose_temporary_name(self);
        self->fd =
            openat(self->folder, self->temporary, O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, mode);
    }
    return self->fd < 0 ? error_system(error, "cannot create %s", self->name) : DLN_OK;
}

/* Such as /dev/stdout: it may lead to a regular file, which must not be replaced. */
static bool names_open_file(const char *path)
{
    static const char *const starts[] = {"/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/self/"};
    for (size_t i = 0; i < COUNT_OF(starts); i++)
        if (strncmp(path, starts[i], strlen(starts[i])) == 0)
            return true;
    return false;
}

static dln_status open_path(output *self, dln_error *error)
{
    self->owns_fd = true;
    self->fd = -1;
    if (stat(self->name, &self->replaced) != 0) {
        if (errno != ENOENT || self->name[0] == '\0')
            return error_system(error, "cannot create '%s'", self->name);
        self->replaced.st_nlink = 0;
        return open_temporary(self, error);
    }
    const bool is_regular = S_ISREG(self->replaced.st_mode);
    if (is_regular && !names_open_file(self->name))
        return open_temporary(self, error);
    self->fd = open(self->name, O_WRONLY | O_CLOEXEC | O_NOCTTY | (is_regular ? O_APPEND : 0));
    return self->fd < 0 ? error_system(error, "cannot write %s", self->name) : DLN_OK;
}

dln_status output_open(const char *path, mode_t mode, output **result, dln_error *error)
{
    output *self = malloc(sizeof *self);
    *result = NULL;
    if (!self)
        return error_no_memory(error);
    memset(self, 0, offsetof(output, batch));
    self->fd = STDOUT_FILENO;
    self->folder = -1;
    self->mode = mode;
    self->name = strdup(is_standard_stream(path) ? "standard output" : path);
    dln_status status = self->name ? DLN_OK : error_no_memory(error);
    if (status == DLN_OK && !is_standard_stream(path))
        status = open_path(self, error);
    if (status == DLN_OK)
        *result = self;
    else
        output_close(self);
    return status;
}

static dln_status write_through(output *self, const uint8_t *data, size_t size, dln_error *error)
{
    while (size > 0) {
        const ssize_t count = write(self->fd, data, MIN(size, MAX_WRITE));
        if (count < 0 && should_retry(self->fd, POLLOUT))
            continue;
        if (count < 0 && errno == EFAULT)
            return error_set(error, DLN_SYSTEM, "an input file shrank while it was being read");
        if (count < 0)
            return error_system(error, "cannot write %s", self->name);
        data += count;
        size -= (size_t)count;
        self->written += (size_t)count;

        const uint64_t ready = self->written - self->written % PAGE_STEP;
        if (self->target && ready - self->written_back >= WRITE_BACK_STEP) {
            sync_file_range(self->fd, (off_t)self->written_back,
                            (off_t)(ready - self->written_back), SYNC_FILE_RANGE_WRITE);
            self->written_back = ready;
        }
    }
    return DLN_OK;
}

dln_status output_flush(output *self, dln_error *error)
{
    const size_t size = self->batched;
    self->batched = 0;
    return write_through(self, self->batch, size, error);
}

dln_status output_write(output *self, const void *data, size_t size, dln_error *error)
{
    if (size > BATCH_SIZE - self->batched || size >= BATCH_SIZE / 2)
        TRY(output_flush(self, error));
    if (size == 0 || size >= BATCH_SIZE / 2)
        return write_through(self, data, size, error);
    memcpy(self->batch + self->batched, data, size);
    self->batched += size;
    return DLN_OK;
}

/* Set-ID bits go only to a file that had them, and only if its owner can stay as well. */
static void set_permissions(const output *self)
{
    mode_t allowed = ACCESSPERMS;
    if (self->replaced.st_nlink &&
        fchown(self->fd, self->replaced.st_uid, self->replaced.st_gid) == 0)
        allowed |= self->replaced.st_mode;
    if (self->mode != OUTPUT_USUAL_MODE)
        fchmod(self->fd, self->mode & allowed); /* file systems such as FAT refuse */
}

static bool give_name(output *self)
{
    if (self->temporary[0])
        return true;
    char link[32];
    snprintf(link, sizeof link, "/proc/self/fd/%d", self->fd);
    choose_temporary_name(self);
    return linkat(AT_FDCWD, link, self->folder, self->temporary, AT_SYMLINK_FOLLOW) == 0;
}

dln_status output_commit(output *self, dln_error *error)
{
    TRY(output_flush(self, error));
    if (!self->target)
        return DLN_OK;
    set_permissions(self);

    /* The name comes first, so that the count of links reaches the disk with the data. */
    if (!give_name(self) || fsync(self->fd) != 0 ||
        renameat(self->folder, self->temporary, self->folder, self->base) != 0)
        return error_system(error, "cannot write %s", self->name);
    forget_temporary_name(self);
    if (fsync(self->folder) != 0 && errno != EINVAL && errno != EBADF)
        return error_system(error, "cannot sync the folder of %s", self->name);
    return DLN_OK;
}

void output_close(output *self)
{
    if (!self)
        return;
    if (self->temporary[0]) {
        unlinkat(self->folder, self->temporary, 0);
        forget_temporary_name(self);
    }
    if (self->owns_fd && self->fd >= 0)
        close(self->fd);
    if (self->folder >= 0)
        close(self->folder);
    free(self->name);
    free(self->target);
    free(self);
}

bool output_is_terminal(const output *self)
{
    return !self->target && isatty(self->fd);
}

static dln_status write_only(void *context, const uint8_t *data, size_t size, uint32_t flags,
                             dln_error *error)
{
    (void)flags;
    return output_write(context, data, size, error);
}

static dln_status write_and_commit(void *context, const uint8_t *data, size_t size, uint32_t flags,
                                   dln_error *error)
{
    TRY(output_write(context, data, size, error));
    return flags & DLN_END_STREAM ? output_commit(context, error) : DLN_OK;
}

sink output_sink(output *self)
{
    return (sink){write_only, self};
}

sink output_committing_sink(output *self)
{
    return (sink){write_and_commit, self};
}

dln_status output_save(const char *path, mode_t mode, dln_bytes content, dln_error *error)
{
    output *file = NULL;
    TRY(output_open(path, mode, &file, error));
    const dln_status status =
        write_and_commit(file, content.data, content.size, DLN_END_STREAM, error);
    output_close(file);
    return status;
}
