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
    if (self->waited < self->patience)
        return NULL;
    return self->bytes_read ? "no sign-on in time" : "idle";
}

/* Whether the line may still be used; if so, cuts the wait to what a stranger has left. */
static bool begin_wait(guard *self, uint64_t *deadline)
{
    if (!self->is_stranger)
        return true;
    self->waiting_since = guarded_now(&self->line) - self->waited;
    *deadline = MIN(*deadline, self->waiting_since + self->patience);
    self->cause = cause_to_drop(self);
    errno = ETIMEDOUT;
    return !self->cause;
}

static dln_status end_wait(guard *self, bool is_good)
{
    if (self->is_stranger)
        self->waited =
            guarded_now(&self->line) - atomic_exchange(&self->waiting_since, DLN_FOREVER);
    self->is_broken = !is_good;
    return is_good ? DLN_OK : DLN_SYSTEM;
}

static dln_status guarded_read(const dln_line *line, uint8_t *data, size_t size, uint64_t deadline,
                               size_t *moved)
{
    guard *self = line->context;
    const dln_line *inner = self->inner;
    TRY(end_wait(self, begin_wait(self, &deadline) &&
                           inner->read(inner, data, size, deadline, moved) == DLN_OK));
    self->bytes_read += *moved;
    return DLN_OK;
}

static dln_status guarded_write(const dln_line *line, const uint8_t *data, size_t size,
                                uint64_t deadline, size_t *moved)
{
    guard *self = line->context;
    const dln_line *inner = self->inner;
    return end_wait(self, begin_wait(self, &deadline) &&
                              inner->write(inner, data, size, deadline, moved) == DLN_OK);
}

void guard_init(guard *self, const dln_line *inner, unsigned seconds)
{
    *self = (guard){.line = *inner,
                    .inner = inner,
                    .is_stranger = seconds != 0,
                    .patience = MICROSECONDS(seconds),
                    .waiting_since = DLN_FOREVER};
    self->line.context = self;
    self->line.now = guarded_now;
    self->line.read = guarded_read;
    self->line.write = guarded_write;
}

bool guard_is_kept_waiting(const guard *self, unsigned seconds)
{
    const uint64_t since = self->waiting_since;
    return since != DLN_FOREVER && guarded_now(&self->line) - since > MICROSECONDS(seconds);
}

void guard_trust(void *self)
{
    ((guard *)self)->is_stranger = false;
}
