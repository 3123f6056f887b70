#include <math.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "base/checksum.h"
#include "bench/report/report.h"
#include "cli/common.h"
#include "io/output.h"

static const double DEFAULT_MIN_SECONDS = 0.2;

static dln_status read_real(const arguments *given, const char *name, double min, double max,
                            double *value, dln_error *error)
{
    const char *text = flag_value(given, name);
    if (!text)
        return DLN_OK;
    char *end = NULL;
    *value = strtod(text, &end);
    if (end == text || *end != '\0' || isnan(*value) || *value < min || *value > max)
        return error_set(error, DLN_USAGE, "--%s takes a number from %g to %g, not '%s'", name, min,
                         max, text);
    return DLN_OK;
}

static dln_status read_options(const arguments *given, results *all, dln_error *error)
{
    if (flag_given(given, "json") && flag_given(given, "csv"))
        return error_set(error, DLN_USAGE, "--json and --csv exclude each other");
    const char *rate = flag_value(given, "line-rate");
    if (rate && !line_model_parse(rate, &all->line))
        return error_set(error, DLN_USAGE,
                         "--line-rate takes bits a second, as 9600 or 64k, or 1553; not '%s'",
                         rate);

    measure_options *options = &all->options;
    options->run = run_defaults();
    options->run.raw = flag_given(given, "raw");
    options->min_seconds = DEFAULT_MIN_SECONDS;
    options->has_errors = flag_given(given, "ber");
    int64_t seed = 1;
    TRY(flag_number(given, "seed", 0, UINT32_MAX, &seed, error));
    options->errors.seed = (uint64_t)seed;
    TRY(read_real(given, "ber", 0, 0.5, &options->errors.bit_error_rate, error));
    TRY(read_real(given, "min-time", 0, 3600, &options->min_seconds, error));
    return read_real(given, "time-limit", 0.001, 86400, &options->time_limit, error);
}

static dln_status make_plan(const arguments *given, plan *result, dln_error *error)
{
    plan_request request = {.has_old = flag_given(given, "old")};
    static const char *const names[] = {"config", "codec", "channel", "set"};
    text_list *const lists[] = {&request.ini_paths, &request.codec_lists, &request.channel_lists,
                                &request.assignments};
    dln_status status = DLN_OK;
    for (const given_flag *f = given->flags; f < given->flags + given->flag_count; f++)
        for (size_t i = 0; i < COUNT_OF(names) && status == DLN_OK; i++)
            if (strcmp(f->flag->name, names[i]) == 0)
                status = text_list_add(lists[i], error, "%s", f->value);
    if (status == DLN_OK)
        status = plan_make(result, &request, error);
    plan_request_free(&request);
    return status;
}

static dln_status open_files(const arguments *given, results *all, dln_error *error)
{
    run_options *run = &all->options.run;
    if (flag_given(given, "old")) {
        TRY(input_open_whole(&all->old, flag_value(given, "old"), error));
        all->old_checksum = checksum_of(all->old.bytes, run->cpu);
        run->old = all->old.bytes;
        run->old_name = all->old.name;
        run->has_old = true;
    }
    all->files = calloc(given->operand_count, sizeof *all->files);
    if (!all->files)
        return error_no_memory(error);
    for (size_t i = 0; i < given->operand_count; i++) {
        sample *file = &all->files[all->file_count++];
        TRY(input_open_whole(&file->source, given->operands[i], error));
        file->checksum = checksum_of(file->source.bytes, run->cpu);
        file->rows = calloc(all->compared.count, sizeof *file->rows);
        file->ranked = calloc(all->compared.count, sizeof(row *));
        if (!file->rows || !file->ranked)
            return error_no_memory(error);
    }
    return DLN_OK;
}

/* A path that cannot be written should be refused before minutes of work, not after. */
static dln_status check_writable(const char *path, dln_error *error)
{
    struct stat facts;
    if (!path || (stat(path, &facts) == 0 && S_ISFIFO(facts.st_mode)))
        return DLN_OK;
    output *trial = NULL;
    const dln_status status = output_open(path, OUTPUT_USUAL_MODE, &trial, error);
    output_close(trial);
    return status;
}

static dln_status measure_row(const results *all, const sample *file, const candidate *subject,
                              row *result, dln_error *error)
{
    result->subject = subject;
    result->label = subject ? subject->label : "plain copy";
    result->file = file;
    return measure_isolated(subject, file->source.bytes, &all->options, &result->measured, error);
}

static dln_status measure_all(results *all, dln_error *error)
{
    const size_t count = all->compared.count;
    for (size_t f = 0; f < all->file_count; f++) {
        sample *file = &all->files[f];
        for (size_t i = 0; i < count; i++) {
            progress_show("bench", f * count + i, all->file_count * count);
            TRY(measure_row(all, file, &all->compared.candidates[i], &file->rows[i], error));
        }
        TRY(measure_row(all, file, NULL, &file->copy, error));
    }
    progress_clear();
    return DLN_OK;
}

static report_writer *chosen_writer(const arguments *given)
{
    if (flag_given(given, "json"))
        return report_json;
    if (flag_given(given, "csv"))
        return report_csv;
    return flag_given(given, "stats") ? report_table_with_stages : report_table;
}

static dln_status conclude(const results *all, const char *winner_path, dln_error *error)
{
    if (winner_path && all->winner)
        TRY(report_save_winner(all, winner_path, error));
    const size_t failed = results_count(all, ROW_FAILED);
    if (failed > 0)
        return error_set(error, DLN_CORRUPT, "%zu %s failed", failed, failed > 1 ? "rows" : "row");
    if (results_count(all, ROW_VERIFIED) == 0)
        return error_set(error, DLN_USAGE, "none of the pipelines can work");
    if (winner_path && !all->winner)
        return error_set(error, DLN_CORRUPT, "%s: there is no winner to save", winner_path);
    return DLN_OK;
}

static dln_status bench(const arguments *given, results *all, dln_error *error)
{
    const char *page_path = flag_value(given, "html");
    const char *winner_path = flag_value(given, "save-best");
    TRY(read_options(given, all, error));
    TRY(make_plan(given, &all->compared, error));
    TRY(open_files(given, all, error));
    TRY(check_writable(page_path, error));
    TRY(check_writable(winner_path, error));

    TRY(measure_all(all, error));
    results_judge(all);
    TRY(report_save(chosen_writer(given), all, "-", error));
    if (page_path)
        TRY(report_save(report_html, all, page_path, error));
    return conclude(all, winner_path, error);
}

static dln_status run(const arguments *given, dln_error *error)
{
    results all = {0};
    const dln_status status = bench(given, &all, error);
    results_free(&all);
    return status;
}

const command bench_command = {
    .usage = "bench [-c INI]... [--codec LIST]... [--channel LIST]... [FLAG]... FILE...",
    .about = "Runs each pipeline on each file, verifies every round trip, and names the best:\n"
             "the smallest, or with --line-rate the first to arrive. With no pipeline given,\n"
             "it tries every installed codec. The exit status is 1 if a row failed.",
    .examples = "downline bench --line-rate 9600 --save-best best.ini report.txt\n"
                "downline bench --old app-1.0 --html bench.html app-1.1\n"
                "downline bench --codec 'zstd|xz' --set bench.zstd.level=3,19 report.txt\n"
                "downline bench --channel 'packetize,crc,hamming|none' --ber 1e-4 app.patch",
    .flags =
        (const flag[]){
            {"config", 'c', "INI", "a pipeline, or a grid of them in a [bench] section", true},
            {"codec", 0, "A,B", "a list of codec stages; 'a|b|none' gives alternatives", true},
            {"channel", 0, "C,D", "a list of channel stages, likewise", true},
            SET_FLAG,
            OLD_FLAG,
            {"raw", 0, NULL, "leave out the download file's header and checksums", false},
            {"line-rate", 0, "RATE", "add the time to deliver at RATE bit/s, or on a 1553 bus",
             false},
            {"ber", 0, "RATE", "send the channel's packets through this bit error rate", false},
            {"seed", 0, "N", "the seed of those errors (1)", false},
            {"min-time", 0, "SECONDS", "repeat each direction for this long (0.2)", false},
            {"time-limit", 0, "SECONDS", "fail a row after this long (20, and 5 for each MB)",
             false},
            {"stats", 0, NULL, "show each stage's bytes and time in the table", false},
            {"json", 0, NULL, "print JSON in place of the table", false},
            {"csv", 0, NULL, "print CSV in place of the table", false},
            {"html", 0, "FILE", "also write a page with a plot", false},
            {"save-best", 0, "FILE", "write the winner as a pipeline", false},
            {0},
        },
    .min_operands = 1,
    .max_operands = SIZE_MAX,
    .run = run,
};
