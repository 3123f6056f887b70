/* send and receive, which mirror each other. */
#include <inttypes.h>
#include <stdio.h>
#include <unistd.h>

#include "cli/common.h"
#include "cli/line_flags.h"
#include "download/flow.h"
#include "io/stream.h"
#include "transfer/transfer.h"

enum { CONNECT_SECONDS = 5, BITS_PER_BYTE_ON_LINE = 10 };

typedef struct job {
    const arguments *given;
    bool sends;
    const char *path;
    line_settings settings;
    dln_pipeline pipeline;
    input old;
    run_stats stats;
    transfer transfer;
} job;

static dln_status load_pipeline(job *self, dln_error *error)
{
    static const char origin[] = "the built-in list";
    const bool makes_delta =
        self->sends && flag_given(self->given, "old") && !cli_names_pipeline(self->given);
    config settings = {0};
    dln_status status = config_set(&settings, "pipeline", "codec",
                                   makes_delta ? default_codec_list : "", origin, error);
    if (status == DLN_OK)
        status = cli_read_config(self->given, &settings, error);
    if (status == DLN_OK && !config_find(&settings, "pipeline", "channel"))
        status =
            config_set(&settings, "pipeline", "channel", "packetize, crc, link", origin, error);
    if (status == DLN_OK)
        status = pipeline_load(&self->pipeline, &settings, error);
    config_free(&settings);
    return status;
}

static dln_status check_streams(const job *self, dln_error *error)
{
    const char *old = flag_value(self->given, "old");
    const bool old_is_standard = old && is_standard_stream(old);
    const bool file_is_standard = is_standard_stream(self->path);
    if (is_standard_stream(flag_value(self->given, "line")) &&
        (file_is_standard || old_is_standard))
        return error_set(error, DLN_USAGE, "with --line - the standard streams are the line");
    if (self->sends && file_is_standard && old_is_standard)
        return error_set(error, DLN_USAGE, "only one file can come from standard input");
    if (!self->sends && file_is_standard && isatty(STDOUT_FILENO))
        return error_set(error, DLN_USAGE, "binary data is not written to a terminal");
    return DLN_OK;
}

static void announce_port(unsigned port)
{
    fprintf(stderr, "listening on port %u\n", port);
}

static dln_status read_flags(job *self, dln_error *error)
{
    int64_t wait = 0;
    TRY(cli_line_settings(self->given, &self->settings, error));
    TRY(flag_number(self->given, "wait", 1, INT32_MAX, &wait, error));
    TRY(check_streams(self, error));
    self->settings.connect_seconds = wait ? (uint32_t)wait : CONNECT_SECONDS;
    self->settings.accept_seconds = (uint32_t)wait;
    self->settings.on_listen = announce_port;

    transfer *it = &self->transfer;
    const char *address = flag_value(self->given, "line");
    it->pipeline = &self->pipeline;
    it->line_name = is_standard_stream(address) ? "the line" : address;
    it->wait = wait || self->sends ? MICROSECONDS(wait) : DLN_FOREVER;
    TRY(cli_run_options(self->given, &self->stats, &it->options, error));
    if (is_standard_stream(address) && isatty(STDOUT_FILENO))
        it->options.observer.progress = NULL; /* it would be drawn on the line */
    return DLN_OK;
}

static void print_report(const job *self)
{
    const transfer_report *report = &self->transfer.report;
    const double seconds = (double)MAX(report->microseconds, 1U) / 1e6;
    const double rate = (double)report->carried / seconds;
    progress_clear();
    fprintf(stderr, "%s %" PRIu64 " bytes", self->sends ? "sent" : "received", report->carried);
    if (report->resumed_at > 0)
        fprintf(stderr, " (resumed at %" PRIu64 ")", report->resumed_at);
    fprintf(stderr, " in %.2f s: goodput %s/s", seconds, format_size((uint64_t)rate).text);
    if (self->settings.baud > 0)
        fprintf(stderr, " (%.0f%% of the line)",
                100 * rate * BITS_PER_BYTE_ON_LINE / self->settings.baud);
    fprintf(stderr, ", corrected errors %" PRIu64 ", retransmissions %" PRIu64 "\n",
            report->corrected, report->retransmitted);
    if (self->transfer.options.timed)
        cli_print_stats(&self->stats);
}

static dln_status run_job(job *self, dln_error *error)
{
    transfer *it = &self->transfer;
    TRY(read_flags(self, error));
    TRY(load_pipeline(self, error));
    TRY(files_open_old(&self->old, flag_value(self->given, "old"), &it->options, error));
    TRY(self->sends ? transfer_prepare_send(it, self->path, error)
                    : transfer_prepare_receive(it, self->path, error));
    progress_clear();
    line *wire = NULL;
    TRY(cli_line_open(self->given, &self->settings, &wire, error));
    const dln_status status =
        self->sends ? transfer_send(it, &wire->duplex, error)
                    : transfer_receive(it, &wire->duplex, self->path, self->old.mode, error);
    cli_line_close(wire);
    if (status == DLN_OK)
        print_report(self);
    return status;
}

static dln_status run(const arguments *given, bool sends, const char *path, dln_error *error)
{
    job self = {.given = given, .sends = sends, .path = path};
    const dln_status status = run_job(&self, error);
    transfer_close(&self.transfer);
    input_close(&self.old);
    pipeline_free(&self.pipeline);
    return status;
}

static dln_status send_file(const arguments *given, dln_error *error)
{
    return run(given, true, operand(given, 0), error);
}

static dln_status receive_file(const arguments *given, dln_error *error)
{
    if (!flag_given(given, "output"))
        return error_set(error, DLN_USAGE, "-o is needed: where to store the file");
    return run(given, false, flag_value(given, "output"), error);
}

const command send_command = {
    .usage = "send [PIPELINE] --line ADDRESS [--baud N] [--old FILE] FILE",
    .about = "Sends FILE to `downline receive`, and succeeds only once that has verified and\n"
             "stored it. Run both again to resume. Both ends need the same channel; with none\n"
             "given it is packetize, crc, link. With --old and no pipeline, a patch is sent.",
    .examples = "downline send -c noisy-line --line /dev/ttyUSB0 --baud 115200 log.tar\n"
                "downline send -c site.ini --line tcp:remote:7000 --old app-1.0 app-1.1",
    .flags = (const flag[]){PIPELINE_FLAGS,
                            LINE_FLAGS,
                            {"wait", 0, "SECONDS", "how long to wait for the receiver", false},
                            OLD_FLAG,
                            STATS_FLAG,
                            {0}},
    .min_operands = 1,
    .max_operands = 1,
    .run = send_file,
};

const command receive_command = {
    .usage = "receive [PIPELINE] --line ADDRESS [--baud N] [--old FILE] -o OUT",
    .about = "Waits for `downline send` and stores its file, whole and verified or not at all.\n"
             "What has come so far is kept in OUT.downline-part, where a later run resumes.",
    .examples = "downline receive -c noisy-line --line /dev/ttyS0 --baud 115200 -o log.tar\n"
                "downline receive -c site.ini --line listen::7000 --old app -o app",
    .flags = (const flag[]){PIPELINE_FLAGS,
                            LINE_FLAGS,
                            {"wait", 0, "SECONDS", "how long to wait for a sender; else for ever",
                             false},
                            OLD_FLAG,
                            {"output", 'o', "OUT", "where to store the file", false},
                            STATS_FLAG,
                            LIMIT_FLAGS,
                            {0}},
    .run = receive_file,
};
