/* REMOTE.ini: all that a remote needs to sign on. */
#ifndef HOST_REMOTE_PROFILE_H
#define HOST_REMOTE_PROFILE_H

#include "host/protocol/keys.h"
#include "host/protocol/label.h"
#include "pipeline/pipeline.h"

enum { DEFAULT_HEALTH_SECONDS = 60, MAX_HEALTH_SECONDS = 600 };

/* A zeroed one may be freed. */
typedef struct profile {
    label name;
    uint64_t id;
    bits256 key;         /* its secret seed */
    bits256 host_key;    /* public, to sign on with */
    bits256 release_key; /* public, to check offers with */
    char *health_check;  /* may be NULL */
    int64_t health_seconds;
    dln_pipeline pipeline;
} profile;

/* Reads [remote], takes it out of `settings`, and loads the rest as the pipeline. */
dln_status profile_load(profile *self, config *settings, const char *path, dln_error *error);

/* Writes the name, the id and the keys, with the channel of the pipeline in `pipeline_path`. */
dln_status profile_write(const profile *self, const char *pipeline_path, const char *path,
                         dln_error *error);

/* Wipes the key. */
void profile_free(profile *self);

#endif
