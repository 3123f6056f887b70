#include "host/server/guard.h"

#include <errno.h>

#include "transfer/message.h"

/* A remote proves its key in about 150 bytes; the rest is for parity and repeats. */
enum { STRANGER_BYTES = 8 * 1024 };

static uint64_t guarded_now(const dln_line *line)
{
    const guard *self = line->context;
    return self->inner->now(self->inner);
}

static const char *cause_to_drop(const guard *self)
{
    if (self->bytes_read > STRANGER_BYTES)
        return "garbage";
    if (guarded_now(&self->line) < self->deadline)
        return NULL;
    return self->bytes_read ? "no sign-on in time" : "idle";
}

/* Whether the line may still be used; if so, cuts the wait to what a stranger has left. */
static bool admits(guard *self, uint64_t *deadline)
{
    if (!self->is_stranger)
        return true;
    *deadline = MIN(*deadline, self->deadline);
    self->cause = cause_to_drop(self);
    errno = ETIMEDOUT;
    return !self->cause;
}

static dln_status guarded_read(const dln_line *line, uint8_t *data, size_t size, uint64_t deadline,
                               size_t *moved)
{
    guard *self = line->context;
    *moved = 0;
    self->is_broken = !admits(self, &deadline) ||
                      self->inner->read(self->inner, data, size, deadline, moved) != DLN_OK;
    self->bytes_read += *moved;
    return self->is_broken ? DLN_SYSTEM : DLN_OK;
}

static dln_status guarded_write(const dln_line *line, const uint8_t *data, size_t size,
                                uint64_t deadline, size_t *moved)
{
    guard *self = line->context;
    self->is_broken = !admits(self, &deadline) ||
                      self->inner->write(self->inner, data, size, deadline, moved) != DLN_OK;
    return self->is_broken ? DLN_SYSTEM : DLN_OK;
}

void guard_init(guard *self, const dln_line *inner, unsigned seconds)
{
    *self = (guard){.line = *inner,
                    .inner = inner,
                    .is_stranger = seconds != 0,
                    .deadline = inner->now(inner) + MICROSECONDS(seconds)};
    self->line.context = self;
    self->line.now = guarded_now;
    self->line.read = guarded_read;
    self->line.write = guarded_write;
}

void guard_trust(void *self)
{
    ((guard *)self)->is_stranger = false;
}
