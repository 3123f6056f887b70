#include <inttypes.h>
#include <stdio.h>
#include <unistd.h>

#include "cli/common.h"
#include "cli/line_flags.h"
#include "host/protocol/link_carrier.h"
#include "host/remote/update.h"

enum { PRODUCT, FILE_NAME };

/* For a host that is just starting. */
enum { CONNECT_SECONDS = 3 };

/* Standard output, unless that is the line. */
static FILE *console;

static void show_offer(const offer *offered)
{
    (void)fprintf(console, "%s %s is available%s: %" PRIu64 " bytes to download (%s)\n",
                  offered->product.text, offered->version.text,
                  offered->flags & OFFER_ROLLBACK ? " as a rollback" : "", offered->download_size,
                  offered->flags & OFFER_PATCH ? "a patch" : "the whole program");
    (void)fflush(console);
}

static consent accept_offer(const offer *offered)
{
    (void)offered;
    return CONSENT_YES;
}

static consent report_offer(const offer *offered)
{
    show_offer(offered);
    return CONSENT_NOT_ASKED;
}

static consent ask_user(const offer *offered)
{
    char answer[64];
    show_offer(offered);
    (void)fputs("Install it? [y/N] ", stderr);
    if (!fgets(answer, sizeof answer, stdin))
        return CONSENT_NOT_ASKED;
    const char *word = trim(answer);
    return strcasecmp(word, "y") == 0 || strcasecmp(word, "yes") == 0 ? CONSENT_YES : CONSENT_NO;
}

static void show_progress(uint64_t done, uint64_t total)
{
    if (done < total)
        progress_show("downloading", done, total);
    else
        progress_clear();
}

static void show_result(const update *done, const label *product)
{
    const offer *offered = &done->offer;
    if (done->is_current)
        (void)fprintf(console, "%s is up to date\n", product->text);
    else if (done->has_offer && done->verdict == VERDICT_INSTALLED)
        (void)fprintf(console,
                      "%s %s is installed: %" PRIu64 " bytes from a download of %" PRIu64 "\n",
                      product->text, offered->version.text, offered->size, offered->download_size);
    else if (done->has_offer && done->verdict == VERDICT_POSTPONED)
        (void)fprintf(console, "Run again with --yes to install it.\n");
}

static dln_status converse(const arguments *given, site *place, line *opened, dln_error *error)
{
    const bool is_stdio = !opened->owns_fd;
    console = is_stdio ? stderr : stdout;
    channel route;
    TRY(channel_init(&route, &place->profile->pipeline, &opened->duplex, error));
    update job = {.site = place, .carrier = link_carrier(&route), .progress = show_progress};
    job.ask = isatty(STDIN_FILENO) && !is_stdio ? ask_user : report_offer;
    if (flag_given(given, "yes"))
        job.ask = accept_offer;

    const dln_status status = update_run(&job, error);
    progress_clear();
    show_result(&job, &place->journal.product);
    if (flag_given(given, "stats"))
        (void)fprintf(stderr, "on the line: %" PRIu64 " bytes sent, %" PRIu64 " received\n",
                      opened->out.bytes, opened->in.bytes);
    if (job.has_offer && job.verdict == VERDICT_ROLLED_BACK)
        return error_prefix(error, "%s %s is rolled back", job.offer.product.text,
                            job.offer.version.text);
    if (status != DLN_OK && opened->state.event != DLN_LINE_NO_EVENT)
        return error_prefix(error, "%s", flag_value(given, "line"));
    return status;
}

static dln_status update_site(const arguments *given, const profile *who, site *place,
                              dln_error *error)
{
    label product;
    line_settings settings = {.connect_seconds = CONNECT_SECONDS};
    TRY(cli_line_settings(given, &settings, error));
    TRY(label_parse(given->operands[PRODUCT], "product", MAX_PRODUCT, &product, error));
    TRY(site_open(place, who, &product, given->operands[FILE_NAME], error));

    line *opened = NULL;
    TRY(cli_line_open(given, &settings, &opened, error));
    const dln_status status = converse(given, place, opened, error);
    cli_line_close(opened);
    return status;
}

static dln_status read_profile(const arguments *given, config *settings, profile *who,
                               dln_error *error)
{
    const char *path = flag_value(given, "config");
    const char *check = flag_value(given, "health-check");
    if (!path)
        return error_set(error, DLN_USAGE, "update needs -c REMOTE.ini");
    TRY(cli_read_config(given, settings, error));
    if (check)
        TRY(config_set(settings, "remote", "health_check", check, "--health-check", error));
    return profile_load(who, settings, path, error);
}

static dln_status run_update(const arguments *given, dln_error *error)
{
    config settings = {0};
    profile who = {0};
    site place = {0};
    dln_status status = read_profile(given, &settings, &who, error);
    config_free(&settings);
    if (status == DLN_OK)
        status = update_site(given, &who, &place, error);
    site_close(&place);
    profile_free(&who);
    return status;
}

static const flag update_flags[] = {
    {"config", 'c', "REMOTE.ini", "the file that `downline host enroll` wrote", false},
    LINE_FLAGS,
    {"yes", 'y', NULL, "install without asking", false},
    {"health-check", 0, "CMD", "keep the new file only if this exits with 0", false},
    SET_FLAG,
    {"stats", 0, NULL, "print the bytes that crossed the line", false},
    {0},
};

const command update_command = {
    .usage = "update -c REMOTE.ini --line ADDRESS [--yes] PRODUCT FILE",
    .about = "Signs on to the host, and replaces FILE with the release of PRODUCT that is due.\n"
             "Without --yes it shows the offer and asks; with no terminal it only shows it.\n"
             "The health check runs without a shell, and {} in it stands for FILE.\n"
             "If a run is cut short, FILE is whole, and the next run finishes the job.",
    .examples = "downline update -c till-7.ini --line tcp:host.example:7001 pos /opt/pos\n"
                "downline update -c till-7.ini --line /dev/ttyS0 --baud 9600 --yes \\\n"
                "    --health-check '{} --self-test' pos /opt/pos",
    .flags = update_flags,
    .min_operands = 2,
    .max_operands = 2,
    .run = run_update,
};
