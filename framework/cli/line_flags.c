#include "cli/line_flags.h"

#include <strings.h>

#include "cli/common.h"

static const line *volatile open_line;

static dln_status read_flow(const char *text, flow_control *flow, dln_error *error)
{
    static const char *const names[] = {
        [TTY_NO_FLOW_CONTROL] = "none", [TTY_RTS_CTS] = "rtscts", [TTY_XON_XOFF] = "xonxoff"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        if (strcasecmp(text, names[i]) == 0) {
            *flow = (flow_control)i;
            return DLN_OK;
        }
    }
    error_format(error, DLN_USAGE, "--flow: unknown kind '%s'", text);
    return error_suggest(error, text, "kinds", names, COUNT_OF(names));
}

dln_status cli_line_settings(const arguments *given, line_settings *settings, dln_error *error)
{
    if (!flag_given(given, "line"))
        return error_set(error, DLN_USAGE,
                         "--line is needed: a tty's path, tcp:HOST:PORT, listen:HOST:PORT or -");
    int64_t baud = 0;
    TRY(flag_number(given, "baud", 1, UINT32_MAX, &baud, error));
    settings->baud = (uint32_t)baud;
    const char *flow = flag_value(given, "flow");
    return read_flow(flow ? flow : "none", &settings->flow, error);
}

static void restore_open_line(void)
{
    if (open_line)
        line_restore(open_line);
}

dln_status cli_line_open(const arguments *given, const line_settings *settings, line **result,
                         dln_error *error)
{
    signals_set_cleanup(restore_open_line);
    TRY(line_open(flag_value(given, "line"), settings, result, error));
    open_line = *result;
    return DLN_OK;
}

void cli_line_close(line *self)
{
    open_line = NULL;
    line_close(self);
}
