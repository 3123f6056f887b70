#include "host/remote/journal.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <unistd.h>

#include "base/text.h"
#include "config/config.h"
#include "io/output.h"

#define SECTION "journal"

static const char *value_of(const config *settings, const char *name)
{
    const setting *found = config_find(settings, SECTION, name);
    return found ? found->value : "";
}

static bool read_serial(const config *settings, const char *name, uint64_t *result)
{
    int64_t number = 0;
    const bool valid = parse_number(value_of(settings, name), &number) && number >= 0;
    *result = (uint64_t)number;
    return valid;
}

static bool read_fields(journal *self, const config *settings)
{
    (void)snprintf(self->product.text, sizeof self->product.text, "%s",
                   value_of(settings, "product"));
    return is_label(self->product.text, MAX_PRODUCT) &&
           bits256_parse(value_of(settings, "release_key"), &self->release_key) &&
           read_serial(settings, "floor", &self->floor) &&
           read_serial(settings, "rolled_back", &self->rolled_back) &&
           read_serial(settings, "on_trial", &self->on_trial) &&
           bits256_parse(value_of(settings, "trial_sha256"), &self->trial_sha256);
}

dln_status journal_read(journal *self, const char *path, dln_error *error)
{
    *self = (journal){0};
    if (access(path, F_OK) != 0 && errno == ENOENT)
        return DLN_OK;

    config settings = {0};
    const bool valid =
        config_read_file(&settings, path, error) == DLN_OK && read_fields(self, &settings);
    config_free(&settings);
    if (!valid)
        return error_set(error, DLN_CORRUPT,
                         "%s: the journal is damaged or unreadable; remove it to start afresh",
                         path);
    return DLN_OK;
}

dln_status journal_write(const journal *self, const char *path, dln_error *error)
{
    char text[512];
    const int size =
        snprintf(text, sizeof text,
                 "[" SECTION "]\nrelease_key = %s\nproduct = %s\nfloor = %" PRIu64
                 "\nrolled_back = %" PRIu64 "\non_trial = %" PRIu64 "\ntrial_sha256 = %s\n",
                 bits256_hex(&self->release_key).text, self->product.text, self->floor,
                 self->rolled_back, self->on_trial, bits256_hex(&self->trial_sha256).text);
    return output_save(path, 0600, (dln_bytes){(const uint8_t *)text, (size_t)size}, error);
}
