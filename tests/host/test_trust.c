/* Who gets in, and what a remote believes. */
#include "fleet.h"

#include "host/store/remotes.h"

/* The messages of an update by a small patch, from KNOCK to NOTED. */
enum { UPDATE_MESSAGES = 8 };

static void assert_refused(fleet *all, const script *how, const char *cause, unsigned version)
{
    const meeting met = fleet_meet(all, "r", how);
    assert_int_equal(met.remote_status, DLN_CORRUPT);
    assert_contains(met.error.message, cause);
    assert_remote_has(all, "r", version);
}

static void a_replayed_remote_changes_nothing(void **state)
{
    fleet *all = one_behind(state);
    transcript recorded = {0};
    fleet_meet(all, "r", &(script){.answer = CONSENT_NO, .record = &recorded});
    assert_updates(all, "r", 2);

    const uint64_t changes = fleet_count(all, "SELECT total_changes()");
    const meeting met = fleet_replay_to_host(all, &recorded);
    assert_int_equal(met.host_status, DLN_CORRUPT);
    assert_contains(met.log.text, "a wrong key or a replay");
    assert_int_equal(fleet_count(all, "SELECT total_changes()"), changes);
    transcript_free(&recorded);
}

static void a_replayed_host_installs_nothing(void **state)
{
    fleet *all = one_behind(state);
    transcript recorded = {0};
    fleet_meet(all, "r", &(script){.record = &recorded});
    assert_int_equal(recorded.count, UPDATE_MESSAGES);
    fleet_give(all, "r", 1);

    assert_contains(fleet_replay_to_remote(all, "r", &recorded).error.message, "replayed");
    assert_remote_has(all, "r", 1);
    transcript_free(&recorded);
}

static void no_message_can_be_altered(void **state)
{
    fleet *all = one_behind(state);
    for (size_t i = 1; i <= UPDATE_MESSAGES; i++) {
        const bool is_after_install = i > UPDATE_MESSAGES - 2;
        fleet_give(all, "r", 1);
        assert_int_not_equal(fleet_meet(all, "r", &(script){.flip_at = i}).remote_status, DLN_OK);
        assert_remote_has(all, "r", is_after_install ? 2 : 1);
    }
}

static void the_line_shows_neither_product_nor_program(void **state)
{
    fleet *all = one_behind(state);
    fleet_give(all, "r", 0);
    transcript recorded = {0};
    const offer seen = fleet_meet(all, "r", &(script){.record = &recorded}).offer;
    buffer program = fleet_program(2); /* noise, which compression leaves as it is */
    assert_true(recorded.count >= UPDATE_MESSAGES);
    for (size_t i = 0; i < recorded.count; i++) {
        const buffer *sent = &recorded.messages[i];
        assert_null(memmem(sent->data, sent->size, program.data + 100, 8));
        assert_null(memmem(sent->data, sent->size, &seen.sha256, 8));
        assert_null(memmem(sent->data, sent->size, "\3" PRODUCT, 4));
    }
    buffer_free(&program);
    transcript_free(&recorded);
}

static void a_remote_cannot_pose_as_another(void **state)
{
    fleet *all = one_behind(state);
    fleet_enroll(all, "victim", "beta", 1);
    profile forged;
    fleet_profile(all, "r", &forged);
    for (forged.id = 2; forged.id <= 3; forged.id++) /* the victim's, and nobody's */
        assert_refused(all, &(script){.profile = &forged}, "does not accept the key", 1);
    assert_state(all, "victim", "never seen");
    profile_free(&forged);
}

/* A remote's own file gives away its session keys, so this impostor passes the sign-on. */
static void an_offer_needs_the_release_key(void **state)
{
    fleet *all = one_behind(state);
    profile stolen;
    fleet_profile(all, "r", &stolen);
    all->host.keys.signing = signing_keys_from(&stolen.key);
    assert_refused(all, NULL, "not signed with the host's release key", 1);

    all->host.keys.exchange = exchange_keys_from(&stolen.key);
    assert_refused(all, NULL, "does not accept the key", 1);
    profile_free(&stolen);
}

static void a_signed_offer_serves_one_session_unaltered(void **state)
{
    const signing_keys *keys = &((fleet *)*state)->host.keys.signing;
    const session first = {.id = {{1}}};
    const session second = {.id = {{2}}};
    offer offered = {.product = label_of(PRODUCT), .version = label_of("1"), .serial = 5};
    dln_error error;
    assert_int_equal(session_sign(&first, &offered, keys, &error), DLN_OK);
    assert_int_equal(session_verify(&first, &offered, &keys->public_key, &error), DLN_OK);
    assert_int_equal(session_verify(&second, &offered, &keys->public_key, &error), DLN_CORRUPT);
    offered.download_sha256.bytes[31] ^= 1;
    assert_int_equal(session_verify(&first, &offered, &keys->public_key, &error), DLN_CORRUPT);
}

static void a_revoked_key_stays_out(void **state)
{
    fleet *all = one_behind(state);
    const label name = label_of("r");
    dln_error error;
    profile old;
    fleet_profile(all, "r", &old);
    assert_int_equal(remote_revoke(&all->host.store, &name, &error), DLN_OK);
    assert_refused(all, NULL, "r is revoked", 1);
    assert_state(all, "r", "revoked");

    fleet_enroll(all, "r", "", 1);
    assert_refused(all, &(script){.profile = &old}, "does not accept the key", 1);
    assert_updates(all, "r", 2);
    profile_free(&old);
}

/* As if the store were restored from a backup made before version 2. */
static void forget_version_2(fleet *all)
{
    fleet_count(all, "PRAGMA foreign_keys = OFF");
    fleet_count(all, "DELETE FROM release WHERE version = '1.2'");
}

static void a_stale_host_cannot_undo_an_update(void **state)
{
    fleet *all = one_behind(state);
    assert_updates(all, "r", 2);
    forget_version_2(all);
    assert_refused(all, NULL, "older than a release that this remote has had", 2);
    assert_state(all, "r", "failed");
}

static void a_stale_host_cannot_undo_what_came_installed(void **state)
{
    fleet *all = one_behind(state);
    fleet_give(all, "r", 2);
    assert_updates(all, "r", 2);
    forget_version_2(all);
    assert_refused(all, NULL, "older than a release that this remote has had", 2);
}

static void only_a_rollback_goes_back(void **state)
{
    fleet *all = one_behind(state);
    fleet_publish(all, 3, "beta", false);
    fleet_give(all, "r", 3);
    assert_refused(all, NULL, "not published as a rollback", 3);

    fleet_publish(all, 1, "", true);
    assert_true(assert_updates(all, "r", 1).offer.flags & OFFER_ROLLBACK);
}

static void a_remote_that_missed_the_rollback_follows_what_came_after(void **state)
{
    fleet *all = one_behind(state);
    fleet_publish(all, 5, "", false);
    assert_updates(all, "r", 5);
    fleet_publish(all, 2, "", true);
    fleet_publish(all, 3, "", false);
    assert_updates(all, "r", 3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FLEET_TEST(a_replayed_remote_changes_nothing),
        FLEET_TEST(a_replayed_host_installs_nothing),
        FLEET_TEST(no_message_can_be_altered),
        FLEET_TEST(the_line_shows_neither_product_nor_program),
        FLEET_TEST(a_remote_cannot_pose_as_another),
        FLEET_TEST(an_offer_needs_the_release_key),
        FLEET_TEST(a_signed_offer_serves_one_session_unaltered),
        FLEET_TEST(a_revoked_key_stays_out),
        FLEET_TEST(a_stale_host_cannot_undo_an_update),
        FLEET_TEST(a_stale_host_cannot_undo_what_came_installed),
        FLEET_TEST(only_a_rollback_goes_back),
        FLEET_TEST(a_remote_that_missed_the_rollback_follows_what_came_after),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
