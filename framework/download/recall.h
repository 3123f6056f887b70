#ifndef DOWNLOAD_RECALL_H
#define DOWNLOAD_RECALL_H

#include "download/header.h"

/* Loads the stages that a header names, with the options that it records. If `allowed` has stages,
 * the plugins and their other options come from there, and nothing else is loaded. The result is
 * to be freed even on failure. */
dln_status recall_stages(const header *facts, const stage_list *allowed, stage_list *result,
                         dln_error *error);

#endif
