#include "pipeline/order.h"

#include <stdio.h>

dln_status order_check(const stage_list *list, uint32_t role, dln_error *error)
{
    const char *here = role == DLN_CAP_CODEC ? "codec" : "channel";
    const char *there = role == DLN_CAP_CODEC ? "channel" : "codec";
    for (size_t i = 0; i < list->count; i++) {
        const stage *each = &list->stages[i];
        if (!stage_can(each, role))
            return error_set(error, DLN_USAGE, "%s is a %s stage, and cannot stand in the %s list",
                             each->name, there, here);
        if (stage_can(each, DLN_CAP_LINK) && i + 1 < list->count)
            return error_set(error, DLN_USAGE,
                             "%s must be the last stage: it talks to the line, and %s would change "
                             "its frames",
                             each->name, each[1].name);
    }
    return DLN_OK;
}

/* The first stage from `start` on that has one of the capabilities, or NULL. */
static const stage *find(const stage_list *list, size_t start, uint32_t capabilities)
{
    for (size_t i = start; i < list->count; i++)
        if (stage_can(&list->stages[i], capabilities))
            return &list->stages[i];
    return NULL;
}

/* Whether an earlier stage checks the very records that the one at `index` mends. */
static bool is_checked(const stage_list *channel, size_t index)
{
    for (size_t i = index; i-- > 0 && stage_can(&channel->stages[i], DLN_CAP_KEEPS_RECORDS);)
        if (stage_can(&channel->stages[i], DLN_CAP_DETECTS | DLN_CAP_AUTHENTICATES))
            return true;
    return false;
}

static void advise_on_correction(const stage_list *channel, size_t index, order_warning *warn)
{
    const stage *corrector = &channel->stages[index];
    const stage *cipher = find(channel, index + 1, DLN_CAP_ENCRYPTS);
    const stage *checker = find(channel, index + 1, DLN_CAP_DETECTS | DLN_CAP_AUTHENTICATES);
    char text[256];
    if (cipher)
        snprintf(text, sizeof text,
                 "error correction inside encryption: %s spreads or rejects a bit error before it "
                 "can be corrected; put %s after it",
                 cipher->name, corrector->name);
    else if (checker && !stage_can(checker, DLN_CAP_CORRECTS | DLN_CAP_LINK))
        snprintf(text, sizeof text,
                 "%s rejects a damaged packet before it can be corrected; put %s after it",
                 checker->name, corrector->name);
    else if (find(channel, index, DLN_CAP_LINK) && !is_checked(channel, index))
        snprintf(text, sizeof text,
                 "nothing checks its repairs, so on a line a damaged packet is sent again, not "
                 "mended; put a stage that detects errors before it");
    else
        return;
    warn(corrector, text);
}

void order_advise(const dln_pipeline *pipeline, order_warning *warn)
{
    const stage_list *channel = &pipeline->channel;
    for (size_t i = 0; i < pipeline->codec.count; i++)
        if (pipeline->codec.stages[i].plugin->warning)
            warn(&pipeline->codec.stages[i], pipeline->codec.stages[i].plugin->warning);
    for (size_t i = 0; i < channel->count; i++) {
        const stage *each = &channel->stages[i];
        if (each->plugin->warning)
            warn(each, each->plugin->warning);
        if (stage_can(each, DLN_CAP_CORRECTS))
            advise_on_correction(channel, i, warn);
        if (stage_can(each, DLN_CAP_ENCRYPTS) && !find(channel, 0, DLN_CAP_AUTHENTICATES))
            warn(each, "encryption without authentication: no stage would notice a forgery");
    }
}
