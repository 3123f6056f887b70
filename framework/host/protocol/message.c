/* Each message's layout is stated once, and walked to read it and to write it. */
#include "host/protocol/message.h"

/* Widths on the line, in bytes. */
enum { BYTE_WIDTH = 1, REMOTE_WIDTH = 4, SERIAL_WIDTH = 5, LENGTH_WIDTH = 6 };

/* Writes to `out` if there is one, and reads from `in` otherwise. A failure is permanent. */
typedef struct cursor {
    buffer *out;
    dln_bytes in;
    dln_status status;
    dln_error *error;
} cursor;

static void require(cursor *at, bool condition)
{
    if (at->status == DLN_OK && !condition)
        at->status = error_set(at->error, DLN_CORRUPT, "a message is malformed");
}

static void field_bytes(cursor *at, void *bytes, size_t size)
{
    require(at, at->out || size <= at->in.size);
    if (at->status != DLN_OK)
        return;
    if (at->out) {
        at->status = buffer_append(at->out, bytes, size, at->error);
        return;
    }
    memcpy(bytes, at->in.data, size);
    at->in.data += size;
    at->in.size -= size;
}

static void field_number(cursor *at, uint64_t *value, size_t width)
{
    uint8_t bytes[sizeof *value];
    store_le64(bytes, *value);
    require(at, *value >> (8 * width) == 0);
    field_bytes(at, bytes, width);
    *value = load_le64(bytes);
}

/* `text` has room for max_length characters and a NUL; before reading it is all zeros. */
static void field_text(cursor *at, char *text, size_t max_length)
{
    uint64_t length = strlen(text);
    field_number(at, &length, BYTE_WIDTH);
    require(at, length <= max_length);
    field_bytes(at, text, (size_t)length);
    require(at, strlen(text) == length);
}

static void field_label(cursor *at, label *name, size_t max_length)
{
    field_text(at, name->text, max_length);
    require(at, is_label(name->text, max_length));
}

static void field_note(cursor *at, note *remark)
{
    field_text(at, remark->text, MAX_NOTE);
    const note printable = note_from(remark->text);
    require(at, strcmp(remark->text, printable.text) == 0);
}

/* Takes the rest of the message. */
static void field_data(cursor *at, dln_bytes *data)
{
    if (at->out) {
        at->status = buffer_append(at->out, data->data, data->size, at->error);
    } else {
        *data = at->in;
        at->in.size = 0;
    }
    require(at, data->size > 0 && data->size <= MAX_DATA);
}

static void walk_knock(cursor *at, knock *self)
{
    field_number(at, &self->version, BYTE_WIDTH);
    if (self->version != PROTOCOL_VERSION) {
        at->in.size = 0; /* another version may knock otherwise, and is owed an answer */
        return;
    }
    field_number(at, &self->remote, REMOTE_WIDTH);
    field_bytes(at, self->nonce, sizeof self->nonce);
}

static void walk_state(cursor *at, remote_state *self)
{
    field_label(at, &self->product, MAX_PRODUCT);
    field_bytes(at, &self->sha256, sizeof self->sha256);
    field_number(at, &self->rolled_back, SERIAL_WIDTH);
}

static void walk_offer(cursor *at, offer *self)
{
    field_label(at, &self->product, MAX_PRODUCT);
    field_label(at, &self->version, MAX_LABEL);
    field_number(at, &self->serial, SERIAL_WIDTH);
    field_number(at, &self->flags, BYTE_WIDTH);
    field_number(at, &self->size, LENGTH_WIDTH);
    field_bytes(at, &self->sha256, sizeof self->sha256);
    field_number(at, &self->download_size, LENGTH_WIDTH);
    field_bytes(at, &self->download_sha256, sizeof self->download_sha256);
    field_bytes(at, self->signature, sizeof self->signature);
}

static void walk_report(cursor *at, report *self)
{
    field_number(at, &self->verdict, BYTE_WIDTH);
    require(at, self->verdict < VERDICT_COUNT);
    field_note(at, &self->note);
}

static void walk_fields(cursor *at, message *self)
{
    switch (self->type) {
    case MESSAGE_KNOCK:
        walk_knock(at, &self->knock);
        break;
    case MESSAGE_CHALLENGE:
        field_bytes(at, self->challenge.nonce, sizeof self->challenge.nonce);
        break;
    case MESSAGE_DENIED:
        field_number(at, &self->denial, BYTE_WIDTH);
        break;
    case MESSAGE_STATE:
        walk_state(at, &self->state);
        break;
    case MESSAGE_CURRENT:
        field_number(at, &self->current_serial, SERIAL_WIDTH);
        break;
    case MESSAGE_REFUSED:
        field_note(at, &self->refusal);
        break;
    case MESSAGE_OFFER:
        walk_offer(at, &self->offer);
        break;
    case MESSAGE_ACCEPT:
        field_number(at, &self->accept_offset, LENGTH_WIDTH);
        break;
    case MESSAGE_DATA:
        field_data(at, &self->data);
        break;
    case MESSAGE_REPORT:
        walk_report(at, &self->report);
        break;
    case MESSAGE_WAIT:
    case MESSAGE_NOTED:
        break;
    }
}

static dln_status walk(cursor *at, message *self)
{
    uint64_t type = self->type;
    field_number(at, &type, BYTE_WIDTH);
    require(at, type >= MESSAGE_KNOCK && type <= MESSAGE_NOTED);
    TRY(at->status);
    self->type = (message_type)type;
    walk_fields(at, self);
    require(at, at->in.size == 0);
    return at->status;
}

dln_status message_write(const message *self, buffer *out, dln_error *error)
{
    message copy = *self;
    return walk(&(cursor){.out = out, .error = error}, &copy);
}

dln_status message_read(dln_bytes bytes, message *result, dln_error *error)
{
    memset(result, 0, sizeof *result);
    return walk(&(cursor){.in = bytes, .error = error}, result);
}

dln_status message_unexpected(const message *self, dln_error *error)
{
    return error_set(error, DLN_CORRUPT, "a message of type %d came out of turn", (int)self->type);
}

note note_from(const char *text)
{
    note result = {0};
    for (size_t i = 0; i < MAX_NOTE && text[i]; i++) {
        const unsigned char c = (unsigned char)text[i];
        result.text[i] = (char)(c >= ' ' && c <= '~' ? c : '?');
    }
    return result;
}
