/* Plays a peer that holds a genuine key, and then says anything, to the host or to a remote.
 *
 * The first byte chooses the side. Messages follow, each after a byte that gives its length. One
 * that parses is sealed, and signed if it is an offer; any other is delivered as it is. */
#include <ftw.h>

#include "fuzz/fuzz.h"
#include "host/remote/update.h"
#include "host/server/visit.h"
#include "host/store/releases.h"
#include "host/store/remotes.h"
#include "host/store/standing.h"
#include "io/output.h"
#include "shared/reader.h"

enum { RELEASES = 2, FLOOR = 1 << 16 };

static struct {
    file_path folder;
    service host;
    profile who;
    exchange_keys remote_keys;
    site place;
    bits256 releases[RELEASES];
} world;

typedef struct puppet {
    role side;
    byte_reader script;
    session talk;
    message knocked;
    buffer *outbox;
} puppet;

static dln_error failure;

static void must(dln_status status)
{
    if (status != DLN_OK) {
        (void)fprintf(stderr, "%s\n", failure.message);
        abort();
    }
}

static int remove_entry(const char *path, const struct stat *info, int kind, struct FTW *place)
{
    (void)info, (void)kind, (void)place;
    return remove(path);
}

static void remove_world(void)
{
    (void)nftw(world.folder.text, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
}

static void build_world(void)
{
    const label name = {"a"};
    must(folder_path("/tmp/fuzz-host-XXXXXX", &world.folder, &failure));
    REQUIRE(mkdtemp(world.folder.text) && atexit(remove_world) == 0);
    must(store_create(world.folder.text, &failure));
    must(service_open(&world.host, world.folder.text, &failure));

    const file_path file = path_in(&world.folder, "file");
    for (size_t i = 0; i < RELEASES; i++) {
        release added = {.product = name, .version = {{(char)('1' + i)}}};
        const dln_bytes content = {(const uint8_t *)added.version.text, 1};
        must(output_save(file.text, 0600, content, &failure));
        must(release_publish(&world.host.store, &added, file.text, &failure));
        world.releases[i] = added.sha256;
    }

    const file_path ini = path_in(&world.folder, "a.ini");
    config settings = {0};
    must(remote_enroll(&world.host.store, &name, &name, ini.text, &failure));
    must(config_read_file(&settings, ini.text, &failure));
    must(profile_load(&world.who, &settings, ini.text, &failure));
    config_free(&settings);
    world.remote_keys = exchange_keys_from(&world.who.key);
    must(site_open(&world.place, &world.who, &name, file.text, &failure));
}

static void note_opening(puppet *self, const message *passing)
{
    if (passing->type == MESSAGE_KNOCK)
        self->knocked = *passing;
    if (passing->type != MESSAGE_CHALLENGE)
        return;
    const bool is_host = self->side == ROLE_HOST;
    must(session_agree(&self->talk, self->side,
                       is_host ? &world.host.keys.exchange : &world.remote_keys,
                       is_host ? &world.remote_keys.public_key : &world.who.host_key,
                       &self->knocked, passing, &failure));
}

/* Whatever the real side sends in the clear must parse. */
static dln_status hear(void *context, dln_bytes bytes, dln_error *error)
{
    (void)error;
    message heard;
    if (!message_is_sealed(bytes.data[0])) {
        must(message_read(bytes, &heard, &failure));
        note_opening(context, &heard);
    }
    return DLN_OK;
}

static dln_status post(void *context, dln_bytes bytes, dln_error *error)
{
    return buffer_append(((puppet *)context)->outbox, bytes.data, bytes.size, error);
}

static dln_status speak(void *context, unsigned seconds, buffer *result, dln_error *error)
{
    (void)seconds;
    puppet *self = context;
    const size_t size = read_byte(&self->script);
    const dln_bytes bytes = {read_bytes(&self->script, size), size};
    if (self->script.failed)
        return error_set(error, DLN_SYSTEM, "the script has ended");

    message said;
    self->outbox = result;
    if (message_read(bytes, &said, error) != DLN_OK ||
        (message_is_sealed(said.type) && !self->talk.has_keys))
        return post(self, bytes, error);
    if (said.type == MESSAGE_STATE && said.state.sha256.bytes[0] % 4 < RELEASES)
        said.state.sha256 = world.releases[said.state.sha256.bytes[0] % 4];
    if (said.type == MESSAGE_OFFER)
        must(session_sign(&self->talk, &said.offer, &world.host.keys.signing, &failure));
    note_opening(self, &said);
    must(session_send(&self->talk, &said, &failure)); /* what was read can be written */
    return DLN_OK;
}

static void visit_host(carrier path)
{
    summary account;
    (void)visit_serve(&(visitor){.service = &world.host, .carrier = path, .stop_fd = -1}, &account);
    REQUIRE(!strchr(account.text, '\n'));

    buffer rows = {0};
    must(standing_list(&world.host.store, &rows, &failure));
    buffer_free(&rows);
    must(ledger_run(world.host.store.ledger, &(query){.sql = "DELETE FROM delivery"}, &failure));
}

static consent always(const offer *offered)
{
    (void)offered;
    return CONSENT_YES;
}

/* The script cannot know a download's digest, so nothing may ever be installed. */
static void run_remote(carrier path)
{
    update job = {.site = &world.place, .carrier = path, .ask = always};
    dln_error error;
    world.place.journal.floor = FLOOR;
    (void)update_run(&job, &error);
    site_tidy(&world.place, NULL);
    REQUIRE(bits256_equal(&world.place.sha256, &world.releases[RELEASES - 1]));
}

static void add_seed(role side, const message *said, size_t count)
{
    buffer seed = {0};
    must(buffer_append(&seed, &(uint8_t){side == ROLE_HOST}, 1, &failure));
    for (size_t i = 0; i < count; i++) {
        const size_t length_at = seed.size;
        must(buffer_append(&seed, "", 1, &failure));
        must(message_write(&said[i], &seed, &failure));
        seed.data[length_at] = (uint8_t)(seed.size - length_at - 1);
    }
    fuzz_add_seed(buffer_bytes(&seed));
    buffer_free(&seed);
}

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    static const message from_remote[] = {{MESSAGE_KNOCK, .knock = {PROTOCOL_VERSION, 1, {0}}},
                                          {MESSAGE_STATE, .state = {.product = {"a"}}},
                                          {MESSAGE_ACCEPT, .accept_offset = 1},
                                          {MESSAGE_REPORT, .report = {VERDICT_FAILED, {"why"}}}};
    static const message from_host[] = {
        {.type = MESSAGE_CHALLENGE},
        {.type = MESSAGE_WAIT},
        {MESSAGE_OFFER, .offer = {{"a"}, {"3"}, .serial = FLOOR, .download_size = 4}},
        {MESSAGE_DATA, .data = {(const uint8_t *)"data", 4}},
        {.type = MESSAGE_NOTED}};
    (void)argc, (void)argv;
    build_world();
    add_seed(ROLE_REMOTE, from_remote, COUNT_OF(from_remote));
    add_seed(ROLE_HOST, from_host, COUNT_OF(from_host));
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    puppet peer = {.script = {data, size, false}};
    peer.side = read_byte(&peer.script) % 2 ? ROLE_HOST : ROLE_REMOTE;
    peer.knocked.type = MESSAGE_KNOCK;
    peer.talk.carrier = (carrier){post, NULL, &peer};
    (peer.side == ROLE_HOST ? run_remote : visit_host)((carrier){hear, speak, &peer});
    session_end(&peer.talk);
    return 0;
}
