#include "explain.h"

#include "options.h"

enum { RUN_BINS = 14 }; /* lengths of 1, 2, 3-4, 5-8 ... BUS_MAX_SET_WORDS */

typedef struct traffic {
    const dln_host *host;
    bus_format format;
    const uint8_t *data;
    size_t sets;
} traffic;

/* A figure that each set has. */
typedef struct figure {
    double min, max, sum;
    size_t count;
} figure;

static void add_sample(figure *f, double sample)
{
    f->min = f->count > 0 ? MIN(f->min, sample) : sample;
    f->max = MAX(f->max, sample);
    f->sum += sample;
    f->count++;
}

static void print_figure(const dln_host *host, const char *name, const figure *f)
{
    host->print(host, "  %-22s %9.2f %9.2f %9.2f", name, f->min, f->sum / (double)f->count, f->max);
}

static const uint8_t *set_at(const traffic *t, size_t number)
{
    return t->data + number * t->format.set_words * BUS_WORD;
}

static uint16_t word_at(const traffic *t, size_t number, size_t index)
{
    return load_be16(set_at(t, number) + index * BUS_WORD);
}

static void print_share(const dln_host *host, const char *name, const figure *share)
{
    if (share->count > 0) {
        print_figure(host, name, share);
        host->print(host, "\n");
    }
}

static void print_shares(const traffic *t)
{
    const double percent = 100.0 / (double)t->format.set_words;
    figure zeros = {0};
    figure common = {0};
    figure changed = {0};
    for (size_t number = 0; number < t->sets; number++) {
        size_t zero_count = 0;
        size_t common_count = 0;
        size_t changed_count = 0;
        for (size_t index = 0; index < t->format.set_words; index++) {
            const uint16_t word = word_at(t, number, index);
            zero_count += word == 0;
            common_count += word == t->format.common_value;
            changed_count += number > 0 && word != word_at(t, number - 1, index);
        }
        add_sample(&zeros, percent * (double)zero_count);
        add_sample(&common, percent * (double)common_count);
        if (number > 0)
            add_sample(&changed, percent * (double)changed_count);
    }
    t->host->print(t->host, "\n%-24s %9s %9s %9s\n", "Share of a set, %", "min", "mean", "max");
    print_share(t->host, "zeros", &zeros);
    if (t->format.common_value != 0)
        print_share(t->host, "the common value", &common);
    print_share(t->host, "changed words", &changed);
}

static void print_runs(const traffic *t)
{
    const dln_host *host = t->host;
    size_t runs[RUN_BINS] = {0};
    size_t words[RUN_BINS] = {0};
    for (size_t number = 0; number < t->sets; number++) {
        for (size_t start = 0, end = 1; end <= t->format.set_words; end++) {
            if (end < t->format.set_words && word_at(t, number, end) == word_at(t, number, start))
                continue;
            const unsigned bin = bit_length(end - start - 1);
            runs[bin]++;
            words[bin] += end - start;
            start = end;
        }
    }
    host->print(host, "\n%-24s %9s %9s\n", "Run lengths", "runs", "words, %");
    for (unsigned bin = 0; bin < RUN_BINS; bin++) {
        if (runs[bin] == 0)
            continue;
        const unsigned longest = 1U << bin;
        if (longest <= 2)
            host->print(host, "  %4u%18s", longest, "");
        else
            host->print(host, "  %4u to %-14u", longest / 2 + 1, longest);
        host->print(host, " %9zu %9.2f\n", runs[bin],
                    100.0 * (double)words[bin] / (double)(t->sets * t->format.set_words));
    }
}

static void print_ratios(const traffic *t, bus_method method)
{
    bus_format format = t->format;
    format.method = method;
    figure ratio = {0};
    size_t total = 0;
    for (size_t number = 0; number < t->sets; number++) {
        const uint8_t *previous = number > 0 ? set_at(t, number - 1) : NULL;
        const bus_plan plan =
            bus_plan_set(&format, bus_nth_set(t->host, number, set_at(t, number), previous));
        const size_t words = plan.position_words + format.crc + plan.data_words;
        add_sample(&ratio, (double)format.set_words / (double)words);
        total += words;
    }
    print_figure(t->host, bus_options[OPTION_METHOD].choices[method], &ratio);
    t->host->print(t->host, " %9.2f %11zu\n", (double)(t->sets * format.set_words) / (double)total,
                   total);
}

dln_status bus_explain(const dln_host *host, const uint8_t *data, size_t size)
{
    const bus_format format = bus_format_of(host);
    const size_t set_size = format.set_words * BUS_WORD;
    const traffic t = {host, format, data, size / set_size};
    host->print(host, "%zu sets of %zu words", t.sets, format.set_words);
    if (size % set_size != 0)
        host->print(host, ", and %zu bytes left over: is set_words right?", size % set_size);
    host->print(host, "\n");
    if (t.sets == 0)
        return DLN_OK;

    print_shares(&t);
    print_runs(&t);
    host->print(host, "\n%-24s %9s %9s %9s %9s %11s\n", "Compression ratio", "min", "mean", "max",
                "overall", "words sent");
    for (bus_method method = BUS_CVT; method <= BUS_AUTO; method++)
        print_ratios(&t, method);
    return DLN_OK;
}
