#include "host/server/service.h"

#include <sodium.h>

#include "host/protocol/link_carrier.h"

static dln_status load(const char *path, dln_pipeline *result, dln_error *error)
{
    config settings = {0};
    dln_status status = config_read_file(&settings, path, error);
    if (status == DLN_OK)
        status = pipeline_load(result, &settings, error);
    config_free(&settings);
    if (status == DLN_OK && result->codec.count == 0)
        return error_set(error, DLN_USAGE, "%s: the pipeline needs a codec stage", path);
    return status;
}

dln_status service_open(service *self, const char *folder, dln_error *error)
{
    TRY(store_open(&self->store, folder, error));
    TRY(store_read_keys(&self->store, &self->keys, error));

    /* What a sign-on writes, the next one would write again. */
    TRY(ledger_defer_syncs(self->store.ledger, error));

    const file_path path = path_in(&self->store.folder, STORE_PIPELINE);
    TRY(load(path.text, &self->pipeline, error));
    TRY(link_carrier_check(&self->pipeline, path.text, error));

    const file_path whole_path = path_in(&self->store.folder, STORE_WHOLE_PIPELINE);
    TRY(load(whole_path.text, &self->whole_pipeline, error));
    if (stage_list_can(&self->whole_pipeline.codec, DLN_CAP_NEEDS_OLD))
        return error_set(error, DLN_USAGE, "%s: no stage here can have an old file",
                         whole_path.text);

    self->workshop = workshop_open(&self->store, &self->pipeline, &self->whole_pipeline);
    return self->workshop ? DLN_OK : error_no_memory(error);
}

void service_close(service *self)
{
    workshop_close(self->workshop);
    pipeline_free(&self->pipeline);
    pipeline_free(&self->whole_pipeline);
    store_close(&self->store);
    sodium_memzero(self, sizeof *self);
}
