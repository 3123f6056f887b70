#include "delivery.h"

#include <stdio.h>
#include <unistd.h>

#include "config/key_file.h"
#include "io/output.h"

static void run_once(delivery_end *self, const dln_line *line, bool sends)
{
    transfer job = {.pipeline = self->pipeline,
                    .options = run_defaults(),
                    .line_name = "line",
                    .wait = sends ? 0 : DLN_FOREVER};
    job.options.old = self->old;
    job.options.has_old = true;
    job.options.threads = 1;
    const char *path = self->path.text;
    dln_error *error = &self->error;
    self->status = sends ? transfer_prepare_send(&job, path, error)
                         : transfer_prepare_receive(&job, path, error);
    if (self->status == DLN_OK)
        self->status = sends ? transfer_send(&job, line, error)
                             : transfer_receive(&job, line, path, OUTPUT_USUAL_MODE, error);
    self->report = job.report;
    transfer_close(&job);
}

static void run_end(delivery_end *self, const dln_line *line, bool sends)
{
    run_once(self, line, sends);
    if (self->status != DLN_OK && self->restarts) {
        simulate_restart(line);
        run_once(self, line, sends);
    }
}

static void run_sender(void *context, const dln_line *line)
{
    run_end(context, line, true);
}

static void run_receiver(void *context, const dln_line *line)
{
    run_end(context, line, false);
}

delivery delivery_over(const dln_pipeline *pipeline, uint64_t seed)
{
    unlink(scratch_path("out.downline-part").text);
    return (delivery){.line = {.seed = seed, .baud = 115200, .delay = 20000},
                      .ends = {{.pipeline = pipeline, .path = scratch_path("in")},
                               {.pipeline = pipeline, .path = scratch_path("out")}}};
}

void set_faults(delivery *self, faults both_ways)
{
    self->line.parties[SENDER].faults = self->line.parties[RECEIVER].faults = both_ways;
}

bool deliver(delivery *self, dln_bytes content)
{
    const char *output_path = self->ends[RECEIVER].path.text;
    unlink(output_path);
    unlink(self->ends[SENDER].path.text);
    write_file(self->ends[SENDER].path.text, content);
    for (size_t i = 0; i < 2; i++)
        self->line.parties[i] = (party){.run = i == SENDER ? run_sender : run_receiver,
                                        .context = &self->ends[i],
                                        .faults = self->line.parties[i].faults,
                                        .start = self->line.parties[i].start};
    simulate(&self->line);
    self->stored = access(output_path, F_OK) == 0;
    if (self->stored) {
        buffer got = read_file(output_path);
        assert_bytes_equal(buffer_bytes(&got), content);
        buffer_free(&got);
    }
    assert_int_equal(self->stored, self->ends[RECEIVER].status == DLN_OK);
    assert_true(self->stored || self->ends[SENDER].status != DLN_OK);
    assert_false(self->line.parties[SENDER].was_stuck);
    return self->ends[SENDER].status == DLN_OK;
}

double goodput(const delivery *self, size_t size)
{
    const party *sender = &self->line.parties[SENDER];
    return (double)size * 10e6 / self->line.baud / (double)(sender->finish - sender->start);
}

static dln_pipeline *open_pipeline(const char *ini, const char *const *settings)
{
    dln_pipeline *pipeline = NULL;
    dln_error error;
    if (dln_pipeline_open(ini, settings, &pipeline, &error) != DLN_OK)
        fail_msg("%s", error.message);
    return pipeline;
}

static void write_key(const char *name, dln_bytes bytes)
{
    dln_error error;
    unlink(scratch_path(name).text);
    assert_int_equal(key_file_write(scratch_path(name).text, 0600, bytes, &error), DLN_OK);
}

static void write_keys(size_t site_key_size, uint64_t seed)
{
    buffer site_key = random_bytes(seed, site_key_size);
    write_key("site.key", buffer_bytes(&site_key));
    buffer_free(&site_key);

    stage signer = {0};
    dln_key_pair pair;
    dln_error error;
    assert_int_equal(pipeline_load_stage(&signer, "sign", &(config){0}, &error), DLN_OK);
    assert_int_equal(stage_keygen(&signer, &pair, &error), DLN_OK);
    write_key("sign.key", (dln_bytes){pair.secret_key, pair.secret_size});
    stage_free(&signer);
}

dln_pipeline *open_ready_pipeline(const char *name, uint64_t key_seed)
{
    char path[64];
    (void)snprintf(path, sizeof path, "conf/%s.ini", name);
    buffer text = read_file(path);
    const test_path copy = scratch_path("pipeline.ini");
    write_file(copy.text, buffer_bytes(&text));
    buffer_free(&text);
    write_keys(strcmp(name, "report") == 0 ? 24 : 32, key_seed);
    /* The codecs have their own tests, and would only slow these down. */
    return open_pipeline(copy.text, (const char *[]){"pipeline.codec=", NULL});
}

dln_pipeline *open_channel(const char *stages, const char *assignment)
{
    char list[128];
    (void)snprintf(list, sizeof list, "pipeline.channel=%s", stages);
    return open_pipeline(NULL, (const char *[]){list, assignment, NULL});
}
