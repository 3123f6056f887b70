/* An installation goes through these steps, each on disk before the next:
 *
 *   1. the release is decoded to "new", and the old file gets the second name "previous";
 *   2. the journal says that the release is on trial;
 *   3. "new" is renamed to the file;
 *   4. the health check runs; if it fails, "previous" is renamed to the file;
 *   5. the journal records the verdict.
 *
 * So a run that finds a trial in the journal, and that release in place, resumes at step 4. */
#include "host/remote/site.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "download/flow.h"
#include "host/remote/health.h"
#include "io/input.h"
#include "io/output.h"

#define JOURNAL_NAME "journal"
#define NEW_NAME "new"
#define PREVIOUS_NAME "previous"

/* Follows symbolic links, so that they keep pointing at the program. */
static dln_status locate(site *self, const char *path, dln_error *error)
{
    file_path target;
    struct stat info;
    if (realpath(path, target.text) == NULL)
        TRY(folder_path(path, &target, error));
    else if (stat(target.text, &info) == 0 && !S_ISREG(info.st_mode))
        return error_set(error, DLN_USAGE, "%s: not a regular file", path);

    file_path above = target;
    if (realpath(dirname(above.text), self->parent.text) == NULL)
        return error_system(error, "%s", path);
    const char *name = basename(target.text);
    const char *parent = strcmp(self->parent.text, "/") == 0 ? "" : self->parent.text;
    if (snprintf(self->file.text, PATH_MAX, "%s/%s", parent, name) >= PATH_MAX ||
        snprintf(above.text, PATH_MAX, "%s/.%s.downline", parent, name) >= PATH_MAX)
        return error_set(error, DLN_USAGE, "%s: the path is too long", path);
    return folder_path(above.text, &self->folder, error);
}

static dln_status lock_folder(site *self, dln_error *error)
{
    const char *folder = self->folder.text;
    if (mkdir(folder, 0700) == 0)
        TRY(folder_sync(&self->parent, error));
    else if (errno != EEXIST)
        return error_system(error, "%s", folder);

    self->lock = open(folder, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    self->is_locked = self->lock >= 0;
    struct stat info;
    if (!self->is_locked || fstat(self->lock, &info) != 0)
        return error_system(error, "%s", folder);
    if (info.st_uid != geteuid()) /* its owner could swap what we are about to install */
        return error_set(error, DLN_SYSTEM, "%s: the folder belongs to another user", folder);
    if (flock(self->lock, LOCK_EX | LOCK_NB) == 0)
        return DLN_OK;
    if (errno != EWOULDBLOCK)
        return error_system(error, "%s", folder);
    return error_set(error, DLN_SYSTEM, "%s: another update of it is running", self->file.text);
}

static dln_status save_journal(const site *self, dln_error *error)
{
    return journal_write(&self->journal, path_in(&self->folder, JOURNAL_NAME).text, error);
}

/* Where there was no old file, the new one is just removed. */
static dln_status restore_previous(site *self, dln_error *error)
{
    if (rename(path_in(&self->folder, PREVIOUS_NAME).text, self->file.text) != 0 &&
        (errno != ENOENT || unlink(self->file.text) != 0))
        return error_system(error, "%s: cannot put the old file back", self->file.text);
    TRY(folder_sync(&self->parent, error));
    return sha256_of_file(self->file.text, &self->sha256, error);
}

/* Steps 4 and 5. A failed check is DLN_CORRUPT, with *result set to VERDICT_ROLLED_BACK. */
static dln_status judge(site *self, verdict *result, dln_error *error)
{
    journal *record = &self->journal;
    const dln_status health = health_run(self->profile->health_check, self->file.text,
                                         self->profile->health_seconds, error);
    if (health == DLN_OK)
        record->floor = record->on_trial;
    else
        TRY(restore_previous(self, error));
    record->rolled_back = health == DLN_OK ? 0 : record->on_trial;
    record->on_trial = 0;
    *result = health == DLN_OK ? VERDICT_INSTALLED : VERDICT_ROLLED_BACK;
    TRY(save_journal(self, error));
    return health;
}

static dln_status resume_trial(site *self, dln_error *error)
{
    if (self->journal.on_trial == 0)
        return DLN_OK;
    if (!bits256_equal(&self->sha256, &self->journal.trial_sha256)) {
        self->journal.on_trial = 0;
        return save_journal(self, error);
    }
    verdict result = VERDICT_FAILED;
    const dln_status status = judge(self, &result, error);
    return result == VERDICT_ROLLED_BACK ? DLN_OK : status; /* the sign-on tells the host */
}

dln_status site_open(site *self, const profile *who, const label *product, const char *path,
                     dln_error *error)
{
    *self = (site){.profile = who};
    TRY(health_validate(who->health_check, error));
    TRY(locate(self, path, error));
    TRY(lock_folder(self, error));
    TRY(journal_read(&self->journal, path_in(&self->folder, JOURNAL_NAME).text, error));
    TRY(sha256_of_file(self->file.text, &self->sha256, error));
    TRY(resume_trial(self, error));

    /* The serials of another host or product say nothing about this one. */
    if (!bits256_equal(&self->journal.release_key, &who->release_key) ||
        strcmp(self->journal.product.text, product->text) != 0)
        self->journal = (journal){.release_key = who->release_key, .product = *product};
    return DLN_OK;
}

void site_close(site *self)
{
    if (self->is_locked)
        close(self->lock);
    self->is_locked = false;
}

file_path site_download_path(const site *self, const offer *offered)
{
    return path_in(&self->folder, bits256_hex(&offered->download_sha256).text);
}

void site_tidy(const site *self, const offer *kept)
{
    const hex256 download = kept ? bits256_hex(&kept->download_sha256) : (hex256){0};
    DIR *folder = opendir(self->folder.text);
    if (!folder)
        return;
    for (const struct dirent *entry = readdir(folder); entry; entry = readdir(folder)) {
        const char *name = entry->d_name;
        if (strspn(name, ".") < strlen(name) && strcmp(name, JOURNAL_NAME) != 0 &&
            strcmp(name, download.text) != 0)
            (void)unlinkat(self->lock, name, 0);
    }
    closedir(folder);
}

dln_status site_note_current(site *self, uint64_t serial, dln_error *error)
{
    site_tidy(self, NULL);
    if (serial <= self->journal.floor)
        return DLN_OK;
    self->journal.floor = serial;
    return save_journal(self, error);
}

/* The old file's permissions; whoever may read a release that is a program may also run it. */
static mode_t mode_for(const offer *offered, const input *old)
{
    const mode_t mode = old->owns_fd ? old->mode & 07777 : 0644;
    const bool needs_run = (offered->flags & OFFER_EXECUTABLE) && !(mode & 0111);
    return needs_run ? mode | (mode & 0444) >> 2 : mode;
}

static dln_status decode(const site *self, const offer *offered, const input *old,
                         const char *new_path, dln_error *error)
{
    const file_path download_path = site_download_path(self, offered);
    run_options options = run_defaults();
    options.input_name = "the download";
    options.max_output = MAX(offered->size, 1);
    if (offered->flags & OFFER_PATCH) {
        options.old_name = self->file.text;
        options.old = old->bytes;
        options.has_old = true;
    }

    input download = {0};
    output *out = NULL;
    dln_status status = input_open_whole(&download, download_path.text, error);
    if (status == DLN_OK)
        status = output_open(new_path, mode_for(offered, old), &out, error);
    if (status == DLN_OK)
        status = flow_run(&(dln_pipeline){0}, FLOW_CODEC, DECODE, &options, download.bytes,
                          output_committing_sink(out), error);
    output_close(out);
    input_close(&download);
    return status;
}

/* Only the superuser may give a file away; for anyone else it stays their own. */
static dln_status keep_owner(const input *old, const char *path, mode_t mode, dln_error *error)
{
    struct stat info;
    if (fstat(old->fd, &info) != 0)
        return error_system(error, "%s", old->name);
    if (chown(path, info.st_uid, info.st_gid) != 0)
        mode &= ~(mode_t)(S_ISUID | S_ISGID);
    return chmod(path, mode) == 0 ? DLN_OK : error_system(error, "%s", path);
}

/* Step 1. */
static dln_status prepare(const site *self, const offer *offered, input *old, dln_error *error)
{
    const bool has_old = !bits256_is_zero(&self->sha256);
    const file_path new_path = path_in(&self->folder, NEW_NAME);
    if (has_old)
        TRY(input_open_whole(old, self->file.text, error));
    TRY(decode(self, offered, old, new_path.text, error));

    bits256 made;
    TRY(sha256_of_file(new_path.text, &made, error));
    if (!bits256_equal(&made, &offered->sha256))
        return error_set(error, DLN_CORRUPT, "the download does not give the signed release");
    if (!has_old)
        return DLN_OK;

    TRY(keep_owner(old, new_path.text, mode_for(offered, old), error));
    const file_path previous = path_in(&self->folder, PREVIOUS_NAME);
    if (link(self->file.text, previous.text) == 0)
        return DLN_OK;
    /* The file system has no hard links. */
    return output_save(previous.text, old->mode & 07777, old->bytes, error);
}

dln_status site_install(site *self, const offer *offered, verdict *result, dln_error *error)
{
    input old = {0};
    dln_status status = prepare(self, offered, &old, error);
    input_close(&old);
    *result = status == DLN_OK || status == DLN_SYSTEM ? VERDICT_FAILED : VERDICT_UNUSABLE;
    if (status != DLN_OK) {
        site_tidy(self, *result == VERDICT_FAILED ? offered : NULL);
        return status;
    }

    self->journal.on_trial = offered->serial;
    self->journal.trial_sha256 = offered->sha256;
    TRY(save_journal(self, error));
    if (rename(path_in(&self->folder, NEW_NAME).text, self->file.text) != 0)
        return error_system(error, "%s", self->file.text);
    self->sha256 = offered->sha256;
    TRY(folder_sync(&self->parent, error));

    /* After a rollback the download stays, so that another try costs nothing. */
    TRY(judge(self, result, error));
    site_tidy(self, NULL);
    return DLN_OK;
}
