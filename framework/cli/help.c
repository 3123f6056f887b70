#include "cli/help.h"

enum { FLAG_COLUMN = 29 };

void help_print_overview(FILE *to)
{
    fputs("Downline makes small patches between executables, and carries files over bad lines.\n\n"
          "Usage: downline COMMAND [FLAGS] OPERANDS\n"
          "       downline COMMAND --help\n"
          "       downline --version\n\n"
          "Commands:\n",
          to);
#define COMMAND(name, summary) fprintf(to, "  %-9s %s\n", #name, summary);
#define HOST_COMMAND COMMAND
#include "cli/commands.def"
#undef HOST_COMMAND
#undef COMMAND
    fputs("\nExamples:\n"
          "  downline diff app-1.0 app-1.1 app.patch\n"
          "  downline patch app app.patch app\n"
          "  downline encode --codec zstd --channel packetize,crc -o log.dl log.txt\n"
          "  downline decode --channel packetize,crc log.dl\n\n"
          "Exit status: 0 done, 1 damaged or rejected data, 2 wrong usage or configuration,\n"
          "3 wrong old file, 4 system or line failure.\n",
          to);
}

static void print_lines(const char *text, const char *first_lead, const char *lead, FILE *to)
{
    for (const char *before = first_lead; *text; before = lead) {
        const size_t length = strcspn(text, "\n");

        /* A line that starts with a blank continues the one before. */
        const int width = (int)strlen(before);
        fprintf(to, "%*s%.*s\n", width, *text == ' ' ? "" : before, (int)length, text);
        text += length + (text[length] == '\n');
    }
}

void help_print_usage(const command *about, FILE *to)
{
    print_lines(about->usage, "Usage: downline ", "       downline ", to);
}

static void print_flag(const flag *each)
{
    int width = each->letter ? printf("  -%c, ", each->letter) : printf("      ");
    width += printf("--%s %s", each->name, each->value_name ? each->value_name : "");
    printf("%*s%s\n", MAX(FLAG_COLUMN - width, 2), "", each->help);
}

void help_print_command(const command *about)
{
    help_print_usage(about, stdout);
    printf("\n%s\n", about->about);
    if (about->flags)
        puts("\nFlags:");
    for (const flag *each = about->flags; each && each->name; each++)
        print_flag(each);
    puts("\nExamples:");
    print_lines(about->examples, "  ", "  ", stdout);
}
