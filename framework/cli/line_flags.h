/* The flags of commands that use a line. */
#ifndef CLI_LINE_FLAGS_H
#define CLI_LINE_FLAGS_H

#include "cli/command.h"
#include "line/line.h"

/* clang-format off */
#define LINE_FLAGS \
    {"line", 0, "ADDRESS", "a tty's path, tcp:HOST:PORT, listen:HOST:PORT or -", false}, \
    {"baud", 0, "N", "the tty's speed; left as it is if not given", false}, \
    {"flow", 0, "KIND", "the tty's flow control: none (default), rtscts or xonxoff", false}
/* clang-format on */

/* Refuses a missing --line. Sets only baud and flow. */
dln_status cli_line_settings(const arguments *given, line_settings *settings, dln_error *error);

/* Opens --line so that a signal restores it. One such line may be open at a time. */
dln_status cli_line_open(const arguments *given, const line_settings *settings, line **result,
                         dln_error *error);
void cli_line_close(line *self);

#endif
