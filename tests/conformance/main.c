/* downline-conformance: puts plugins through the checks of checks.h. */
#include <stdio.h>
#include <stdlib.h>

#include "cli/command.h"
#include "conformance/checks.h"
#include "io/input.h"

enum { MAX_PROGRAMS = 16 };

static const char usage[] =
    "Usage: downline-conformance [--set STAGE.KEY=VALUE]... [--sample OLD:NEW]... [PLUGIN]...\n\n"
    "Tests each PLUGIN, given by name or by path; without any, all that are installed.\n"
    "--sample adds a pair of real files to the inputs.\n";

static const command syntax = {
    .flags = (const flag[]){{"set", 0, "STAGE.KEY=VALUE", "", true},
                            {"sample", 0, "OLD:NEW", "", true},
                            {0}},
    .max_operands = SIZE_MAX,
};

typedef struct suite {
    config settings;
    input files[MAX_PROGRAMS][2];
    sample programs[MAX_PROGRAMS];
    size_t program_count;
    subject tested;
    int failures;
} suite;

static dln_status add_sample(suite *self, char *pair, dln_error *error)
{
    const char *old_path = strsep(&pair, ":");
    if (!pair || self->program_count == MAX_PROGRAMS)
        return error_set(error, DLN_USAGE, "--sample takes OLD:NEW, up to %d times", MAX_PROGRAMS);
    input *files = self->files[self->program_count];
    TRY(input_open_whole(&files[0], old_path, error));
    TRY(input_open_whole(&files[1], pair, error));
    self->programs[self->program_count++] = (sample){files[0].bytes, files[1].bytes};
    return DLN_OK;
}

static dln_status test_plugin(suite *self, const char *name, dln_error *error)
{
#define CHECK(function) cmocka_unit_test_prestate(function, &self->tested)
    const struct CMUnitTest checks[] = {
        CHECK(empty_and_tiny_inputs_come_back),
        CHECK(large_input_comes_back_in_random_pieces),
        CHECK(programs_come_back),
        CHECK(any_old_file_will_do),
        CHECK(raw_data_comes_back),
        CHECK(output_depends_on_the_input_alone),
        CHECK(truncation_is_noticed),
        CHECK(flipped_bits_never_give_a_wrong_file),
        CHECK(garbage_is_refused_in_words),
        CHECK(declared_protection_holds),
        CHECK(a_failed_write_stops_the_stage),
        CHECK(a_rejected_record_can_come_again),
        CHECK(limits_are_obeyed),
        CHECK(every_choice_of_an_option_works),
    };
    self->tested = (subject){.programs = self->programs, .program_count = self->program_count};
    const dln_status status = subject_load(&self->tested, name, &self->settings, error);
    if (status == DLN_OK) {
        printf("Plugin %s\n", name);
        const int failures = cmocka_run_group_tests_name(name, checks, NULL, NULL);
        printf("%s %s\n", name, failures == 0 ? "conforms" : "DOES NOT CONFORM");
        self->failures += failures;
    }
    pipeline_free(&self->tested.pipeline);
    return status;
}

static dln_status run(suite *self, const arguments *given, name_list *installed, dln_error *error)
{
    for (size_t i = 0; i < given->flag_count; i++) {
        const given_flag *each = &given->flags[i];
        TRY(strcmp(each->flag->name, "set") == 0
                ? config_assign(&self->settings, each->value, error)
                : add_sample(self, (char *)each->value, error));
    }
    for (size_t i = 0; i < given->operand_count; i++)
        TRY(test_plugin(self, given->operands[i], error));
    if (given->operand_count > 0)
        return DLN_OK;
    TRY(plugin_names_find(installed, error));
    if (installed->count == 0)
        return error_set(error, DLN_USAGE, "no plugin is installed");
    for (size_t i = 0; i < installed->count; i++)
        TRY(test_plugin(self, installed->names[i], error));
    return DLN_OK;
}

int main(int argc, char **argv)
{
    static suite self;
    arguments given;
    name_list installed = {0};
    dln_error error;
    if (argc == 2 && strcmp(argv[1], "--help") == 0)
        return fputs(usage, stdout) < 0;
    setvbuf(stdout, NULL, _IOLBF, 0);
    dln_status status = arguments_parse(&given, &syntax, argc - 1, argv + 1, &error);
    if (status == DLN_OK)
        status = run(&self, &given, &installed, &error);
    if (status != DLN_OK)
        fprintf(stderr, "downline-conformance: %s\n", error.message);
    name_list_free(&installed);
    arguments_free(&given);
    return status != DLN_OK ? exit_status(status) : self.failures > 0;
}
