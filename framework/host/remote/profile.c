#include "host/remote/profile.h"

#include <inttypes.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>

#include "host/protocol/link_carrier.h"
#include "io/output.h"

#define SECTION "remote"

enum { NAME, ID, KEY, HOST_KEY, RELEASE_KEY, HEALTH_CHECK, HEALTH_TIMEOUT, KEY_COUNT };
enum { FIRST_OPTIONAL = HEALTH_CHECK };

static const char *const key_names[KEY_COUNT] = {
    "name", "id", "key", "host_key", "release_key", "health_check", "health_timeout"};

static dln_status read_key(const char *text, bits256 *result, dln_error *error)
{
    if (!bits256_parse(text, result))
        return error_set(error, DLN_USAGE, "must be 64 hexadecimal digits");
    return DLN_OK;
}

static dln_status read_count(const char *text, int64_t max, int64_t *result, dln_error *error)
{
    if (!parse_number(text, result) || *result < 1 || *result > max)
        return error_set(error, DLN_USAGE, "must be a number from 1 to %" PRId64, max);
    return DLN_OK;
}

static dln_status read_value(profile *self, int which, const char *text, dln_error *error)
{
    int64_t id = 0;
    switch (which) {
    case NAME:
        return label_parse(text, "remote", MAX_LABEL, &self->name, error);
    case ID:
        TRY(read_count(text, UINT32_MAX, &id, error));
        self->id = (uint64_t)id;
        return DLN_OK;
    case KEY:
        return read_key(text, &self->key, error);
    case HOST_KEY:
        return read_key(text, &self->host_key, error);
    case RELEASE_KEY:
        return read_key(text, &self->release_key, error);
    case HEALTH_CHECK:
        self->health_check = text[0] ? strdup(text) : NULL;
        return self->health_check || !text[0] ? DLN_OK : error_no_memory(error);
    default:
        return read_count(text, MAX_HEALTH_SECONDS, &self->health_seconds, error);
    }
}

static dln_status check_is_known(const setting *given, dln_error *error)
{
    if (!given->key || strcmp(given->section, SECTION) != 0)
        return DLN_OK;
    for (int i = 0; i < KEY_COUNT; i++)
        if (strcmp(given->key, key_names[i]) == 0)
            return DLN_OK;
    error_format(error, DLN_USAGE, "%s: [" SECTION "] has no key '%s'", given->origin, given->key);
    return error_suggest(error, given->key, "keys", key_names, KEY_COUNT);
}

dln_status profile_load(profile *self, config *settings, const char *path, dln_error *error)
{
    self->health_seconds = DEFAULT_HEALTH_SECONDS;
    TRY(keys_init(error));
    for (size_t i = 0; i < settings->count; i++)
        TRY(check_is_known(&settings->settings[i], error));

    for (int i = 0; i < KEY_COUNT; i++) {
        const setting *given = config_find(settings, SECTION, key_names[i]);
        if (!given && i < FIRST_OPTIONAL)
            return error_set(error, DLN_USAGE,
                             "%s: [" SECTION
                             "] lacks '%s'; `downline host enroll` writes this file",
                             path, key_names[i]);
        if (given && read_value(self, i, given->value, error) != DLN_OK)
            return error_prefix(error, "%s: %s", given->origin, key_names[i]);
    }
    config_remove_section(settings, SECTION);
    TRY(pipeline_load(&self->pipeline, settings, error));
    return link_carrier_check(&self->pipeline, path, error);
}

static void print_identity(FILE *out, const profile *self)
{
    (void)fprintf(out,
                  "; For `downline update -c`. Keep it private: 'key' is this remote's secret.\n"
                  "[" SECTION "]\n"
                  "name        = %s\n"
                  "id          = %" PRIu64 "\n"
                  "key         = %s\n"
                  "host_key    = %s\n"
                  "release_key = %s\n"
                  "\n"
                  "; A command that decides whether a new file stays; {} is the file.\n"
                  "; health_check   = {} --version\n"
                  "; health_timeout = %d\n",
                  self->name.text, self->id, bits256_hex(&self->key).text,
                  bits256_hex(&self->host_key).text, bits256_hex(&self->release_key).text,
                  DEFAULT_HEALTH_SECONDS);
}

static void print_channel(FILE *out, const config *settings, const stage_list *carrying)
{
    (void)fprintf(out, "\n; This must agree with the host's pipeline.\n[pipeline]\nchannel = %s\n",
                  config_find(settings, "pipeline", "channel")->value);
    for (size_t i = 0; i < settings->count; i++) {
        const setting *given = &settings->settings[i];
        bool is_channel = false;
        for (size_t k = 0; k < carrying->count; k++)
            is_channel |= strcmp(given->section, carrying->stages[k].name) == 0;
        if (is_channel && given->key)
            (void)fprintf(out, "%s = %s\n", given->key, given->value);
        else if (is_channel)
            (void)fprintf(out, "\n[%s]\n", given->section);
    }
}

static dln_status save(const profile *self, const config *settings, const stage_list *carrying,
                       const char *path, dln_error *error)
{
    char *text = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    if (!out)
        return error_no_memory(error);
    print_identity(out, self);
    print_channel(out, settings, carrying);
    const dln_status status =
        fclose(out) == 0 ? output_save(path, 0600, (dln_bytes){(uint8_t *)text, size}, error)
                         : error_no_memory(error);
    sodium_memzero(text, size);
    free(text);
    return status;
}

dln_status profile_write(const profile *self, const char *pipeline_path, const char *path,
                         dln_error *error)
{
    config settings = {0};
    dln_pipeline pipeline = {0};
    dln_status status = config_read_file(&settings, pipeline_path, error);
    if (status == DLN_OK)
        status = pipeline_load(&pipeline, &settings, error);
    if (status == DLN_OK)
        status = link_carrier_check(&pipeline, pipeline_path, error);
    if (status == DLN_OK)
        status = save(self, &settings, &pipeline.channel, path, error);
    pipeline_free(&pipeline);
    config_free(&settings);
    return status;
}

void profile_free(profile *self)
{
    free(self->health_check);
    pipeline_free(&self->pipeline);
    sodium_memzero(self, sizeof *self);
}
