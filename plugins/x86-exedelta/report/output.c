#include "output.h"

#include <string.h>

static void emit(report_output *out, const uint8_t *data, size_t size)
{
    if (out->status == DLN_OK && size)
        out->status = out->host->emit(out->host, data, size, 0);
}

dln_status report_flush(report_output *out)
{
    emit(out, out->buffer, out->held);
    out->held = 0;
    return out->status;
}

void report_write(report_output *out, const uint8_t *data, size_t size)
{
    if (size > REPORT_OUTPUT_SIZE - out->held)
        (void)report_flush(out);
    if (size > REPORT_OUTPUT_SIZE) {
        emit(out, data, size);
        return;
    }
    memcpy(out->buffer + out->held, data, size);
    out->held += size;
}
