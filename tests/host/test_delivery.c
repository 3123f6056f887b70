/* Which download a remote gets, and what the ledger then says. */
#include "fleet.h"

#include <unistd.h>

static void assert_gets_whole(fleet *all, const char *name, unsigned version, const char *because)
{
    const meeting met = assert_updates(all, name, version);
    assert_false(met.offer.flags & OFFER_PATCH);
    assert_contains(met.log.text, because);
    assert_string_equal(fleet_standing(all, name).whole_because.text, because);
}

static void skipped_versions_take_one_patch(void **state)
{
    fleet *all = one_behind(state);
    fleet_publish(all, 9, "", false);
    fleet_publish(all, 10, "", false);
    assert_state(all, "r", "never seen");

    const meeting met = assert_updates(all, "r", 10);
    assert_true(met.offer.flags & OFFER_PATCH);
    assert_int_equal(fleet_count(all, "SELECT count(*) FROM patch"), 1);
    const standing entry = fleet_standing(all, "r");
    assert_string_equal(entry.version.text, "1.10");
    assert_in_range(entry.bytes_sent, 1, 500);
    assert_int_equal(entry.bytes_sent, met.offer.download_size);
    assert_int_equal(entry.bytes_saved, met.offer.size - entry.bytes_sent);

    assert_contains(assert_updates(all, "r", 10).log.text, "up to date");
    fleet_publish(all, 11, "", false);
    assert_state(all, "r", "behind");
}

static void other_files_take_the_whole_program(void **state)
{
    fleet *all = one_behind(state);
    fleet_enroll(all, "empty", "", 0);
    fleet_enroll(all, "odd", "", 7);
    assert_gets_whole(all, "empty", 2, "file missing");
    assert_gets_whole(all, "odd", 2, "file unknown");

    assert_updates(all, "r", 2);
    fleet_give(all, "r", 7);
    assert_gets_whole(all, "r", 2, "file altered");
}

static void groups_see_their_own_and_everyones(void **state)
{
    fleet *all = *state;
    fleet_enroll(all, "tester", "beta", 0);
    fleet_enroll(all, "shop", "stable", 0);
    fleet_publish(all, 3, "beta", false);
    assert_updates(all, "tester", 3);
    assert_contains(fleet_meet(all, "shop", NULL).error.message, "no release of app");
    assert_remote_has(all, "shop", 0);

    fleet_publish(all, 2, "", false);
    assert_updates(all, "shop", 2);
    assert_updates(all, "tester", 3);
    fleet_publish(all, 4, "", false);
    assert_updates(all, "tester", 4);
}

static void an_answer_stands_until_the_next_release(void **state)
{
    fleet *all = one_behind(state);
    const script only_looks = {.answer = CONSENT_NOT_ASKED};
    assert_int_equal(fleet_meet(all, "r", &only_looks).remote_status, DLN_OK);
    assert_state(all, "r", "behind");
    assert_int_equal(fleet_meet(all, "r", &(script){.answer = CONSENT_NO}).remote_status, DLN_OK);
    assert_state(all, "r", "declined");
    fleet_meet(all, "r", &only_looks);
    assert_state(all, "r", "declined");
    assert_remote_has(all, "r", 1);
    assert_int_equal(fleet_standing(all, "r").bytes_sent, 0);

    fleet_publish(all, 3, "", false);
    assert_state(all, "r", "behind");
}

static void a_failed_check_puts_back_what_was_there(void **state)
{
    fleet *all = one_behind(state);
    fleet_enroll(all, "empty", "", 0);
    const script unhealthy = {.health_check = "false"};
    assert_int_equal(fleet_meet(all, "empty", &unhealthy).remote_status, DLN_CORRUPT);
    assert_remote_has(all, "empty", 0);

    const meeting met = fleet_meet(all, "r", &unhealthy);
    assert_int_equal(met.remote_status, DLN_CORRUPT);
    assert_remote_has(all, "r", 1);
    assert_state(all, "r", "rolled back");
    assert_contains(fleet_standing(all, "r").note.text, "exited with 1");

    assert_updates(all, "r", 2);
    assert_int_equal(fleet_standing(all, "r").bytes_sent, met.offer.download_size);
}

static void a_rollback_whose_report_is_lost_still_shows(void **state)
{
    enum { REPORT = 7 };
    fleet *all = one_behind(state);
    fleet_meet(all, "r", &(script){.health_check = "false", .cut_at = REPORT});
    assert_state(all, "r", "behind");
    fleet_meet(all, "r", &(script){.answer = CONSENT_NOT_ASKED});
    assert_state(all, "r", "rolled back");
}

static void a_cut_download_resumes(void **state)
{
    enum { SECOND_PIECE = 7 };
    fleet *all = one_behind(state);
    fleet_give(all, "r", 0);
    assert_int_equal(fleet_meet(all, "r", &(script){.cut_at = SECOND_PIECE}).remote_status,
                     DLN_SYSTEM);
    assert_remote_has(all, "r", 0);
    assert_contains(assert_updates(all, "r", 2).log.text, "resumed at 8192");
}

static void a_damaged_patch_is_made_again(void **state)
{
    fleet *all = one_behind(state);
    const offer seen = fleet_meet(all, "r", &(script){.answer = CONSENT_NO}).offer;
    buffer junk = random_bytes(2, (size_t)seen.download_size);
    write_file(store_file(&all->host.store, SHELF_PATCHES, &seen.download_sha256).text,
               buffer_bytes(&junk));
    buffer_free(&junk);

    assert_contains(fleet_meet(all, "r", NULL).error.message, "not the one that the host signed");
    assert_remote_has(all, "r", 1);
    assert_state(all, "r", "failed");
    assert_true(assert_updates(all, "r", 2).offer.flags & OFFER_PATCH);
}

static void a_patch_that_does_not_apply_gives_way_to_the_whole(void **state)
{
    fleet *all = one_behind(state);
    fleet_enroll(all, "other", "", 2);
    fleet_publish(all, 3, "", false);
    assert_updates(all, "other", 3);
    fleet_count(all, "UPDATE patch SET old_sha256 ="
                     " (SELECT sha256 FROM release WHERE version = '1.1')");

    assert_int_equal(fleet_meet(all, "r", NULL).remote_status, DLN_WRONG_OLD);
    assert_remote_has(all, "r", 1);
    assert_gets_whole(all, "r", 3, "patch failed");
}

static void lost_releases_are_worked_around_or_reported(void **state)
{
    fleet *all = one_behind(state);
    assert_int_equal(unlink(fleet_release_path(all, 1).text), 0);
    assert_gets_whole(all, "r", 2, "patch not made");

    fleet_publish(all, 3, "", false);
    assert_int_equal(unlink(fleet_release_path(all, 3).text), 0);
    assert_contains(fleet_meet(all, "r", NULL).error.message, "No such file");
    assert_state(all, "r", "failed");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FLEET_TEST(skipped_versions_take_one_patch),
        FLEET_TEST(other_files_take_the_whole_program),
        FLEET_TEST(groups_see_their_own_and_everyones),
        FLEET_TEST(an_answer_stands_until_the_next_release),
        FLEET_TEST(a_failed_check_puts_back_what_was_there),
        FLEET_TEST(a_rollback_whose_report_is_lost_still_shows),
        FLEET_TEST(a_cut_download_resumes),
        FLEET_TEST(a_damaged_patch_is_made_again),
        FLEET_TEST(a_patch_that_does_not_apply_gives_way_to_the_whole),
        FLEET_TEST(lost_releases_are_worked_around_or_reported),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
