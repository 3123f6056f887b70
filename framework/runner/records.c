#include "runner/records.h"

void records_plan(const stage *stages, size_t count, bool end_keeps, record_plan *plans)
{
    const uint32_t keeps = DLN_CAP_KEEPS_RECORDS | DLN_CAP_LINK;
    bool is_given = false;
    bool is_corrected = false;
    for (size_t i = 0; i < count; i++) {
        const stage *each = &stages[i];
        const bool makes = stage_can(each, DLN_CAP_MAKES_RECORDS);
        const bool needs_back = each->plugin->decode.input == DLN_INPUT_RECORD;
        const bool wants = each->plugin->encode.input == DLN_INPUT_RECORD ||
                           stage_can(each, DLN_CAP_LINK) || (needs_back && !makes);
        const bool is_kept = i + 1 < count ? stage_can(each + 1, keeps) : end_keeps;
        is_corrected |= stage_can(each, DLN_CAP_CORRECTS);

        record_plan *plan = &plans[i];
        *plan = (record_plan){.is_given = is_given, .is_cut = wants && !is_given};
        plan->gives =
            makes || needs_back || (stage_can(each, DLN_CAP_KEEPS_RECORDS) && (is_given || wants));
        plan->gets_back = plan->gives && (is_kept || needs_back);
        if (needs_back && !is_kept)
            plan->framing = is_corrected ? &sturdy_framing : &plain_framing;
        is_given = plan->gives && !plan->framing;
    }
}
