#ifndef CLI_HELP_H
#define CLI_HELP_H

#include <stdio.h>

#include "cli/command.h"

void help_print_overview(FILE *to);
void help_print_usage(const command *about, FILE *to);
void help_print_command(const command *about);

#endif
