#include "download/header.h"

#include "download/flow.h"

enum {
    HAS_OLD = 1 << 0,
    HAS_TRAILER = 1 << 1,
    SHORT_NAME = 0x80, /* plus an index into short_names */
    CRC_SIZE = 2,
    MAX_BODY_SIZE = MAX_HEADER_SIZE - 8
};

static const uint8_t magic[] = {0x89, 'D', 'L'};

/* A whole patch can be under 100 bytes, so the stages of the default list take a byte each. */
const char default_codec_list[] = "mzhdr, x86-exedelta";
static const char *const short_names[] = {"mzhdr", "x86-exedelta"};

uint16_t header_crc(const uint8_t *data, size_t size)
{
    unsigned crc = 0xFFFF;
    for (size_t i = 0; i < size; i++) {
        crc ^= (unsigned)data[i] << 8;
        for (int bit = 0; bit < 8; bit++)
            crc = crc << 1 ^ (crc & 0x8000 ? 0x1021 : 0);
    }
    return (uint16_t)crc;
}

static bool is_printable(const char *text, size_t length)
{
    for (size_t i = 0; i < length; i++)
        if (text[i] < ' ' || text[i] > '~')
            return false;
    return true;
}

/* Writing */

static uint8_t *write_text(uint8_t *out, const char *text)
{
    const size_t length = strlen(text);
    *out++ = (uint8_t)length;
    return mempcpy(out, text, length);
}

static uint8_t *write_fingerprint(uint8_t *out, uint64_t size, uint64_t checksum)
{
    out = write_varint(out, size);
    store_le64(out, checksum);
    return out + 8;
}

static uint8_t *write_name(uint8_t *out, const char *name)
{
    for (size_t i = 0; i < COUNT_OF(short_names); i++) {
        if (strcmp(name, short_names[i]) == 0) {
            *out = (uint8_t)(SHORT_NAME + i);
            return out + 1;
        }
    }
    return write_text(out, name);
}

static bool is_recorded(const stage *from, size_t option)
{
    return (from->plugin->options[option].flags & DLN_OPTION_FORMAT) &&
           !stage_is_default(from, option);
}

static dln_status write_stage(const stage *from, buffer *body, dln_error *error)
{
    uint8_t count = 0;
    for (size_t i = 0; i < from->plugin->option_count; i++)
        count += is_recorded(from, i);
    TRY(buffer_reserve(body, (size_t)(count + 1) * (MAX_NAME + MAX_VALUE_LENGTH + 2), error));
    uint8_t *out = write_name(body->data + body->size, from->plugin->name);
    out = write_varint(out, 2 * (uint64_t)from->format_version + (count > 0));
    if (count > 0)
        *out++ = count;
    for (size_t i = 0; i < from->plugin->option_count; i++) {
        const char *name = from->plugin->options[i].name;
        const char *value = from->values[i].text;
        if (!is_recorded(from, i))
            continue;
        if (strlen(value) > MAX_VALUE_LENGTH || !is_printable(value, strlen(value)))
            return error_set(error, DLN_USAGE, "%s.%s must be at most %d characters of ASCII",
                             from->name, name, MAX_VALUE_LENGTH);
        out = write_text(write_text(out, name), value);
    }
    body->size = (size_t)(out - body->data);
    return DLN_OK;
}

static dln_status write_body(const header *facts, const stage_list *codec, buffer *body,
                             dln_error *error)
{
    uint8_t start[1 + 2 * (VARINT_MAX_SIZE + 8)];
    uint8_t *out = start;
    *out++ = (facts->has_old ? HAS_OLD : 0) | (facts->has_trailer ? HAS_TRAILER : 0);
    if (facts->has_old)
        out = write_fingerprint(out, facts->old_file.size, facts->old_file.checksum);
    const int64_t growth = (int64_t)(facts->new_file.size - facts->old_file.size);
    if (!facts->has_trailer)
        out = write_fingerprint(out, fold_sign(growth), facts->new_file.checksum);
    TRY(buffer_append(body, start, (size_t)(out - start), error));
    for (size_t i = 0; i < codec->count; i++)
        TRY(write_stage(&codec->stages[i], body, error));
    if (body->size > MAX_BODY_SIZE)
        return error_set(error, DLN_USAGE, "the codec stages' options are too long for a header");
    return DLN_OK;
}

dln_status header_write(const header *facts, const stage_list *codec, buffer *to, dln_error *error)
{
    buffer body = {0};
    dln_status status = write_body(facts, codec, &body, error);
    if (status == DLN_OK)
        status = buffer_reserve(to, MAX_HEADER_SIZE, error);
    if (status == DLN_OK) {
        uint8_t *start = to->data + to->size;
        uint8_t *out = mempcpy(start, magic, sizeof magic);
        *out++ = DOWNLOAD_VERSION;
        out = mempcpy(write_varint(out, body.size), body.data, body.size);
        store_be16(out, header_crc(start, (size_t)(out - start)));
        to->size += (size_t)(out - start) + CRC_SIZE;
    }
    buffer_free(&body);
    return status;
}

/* Reading. A flaw sets the reader's `failed`. */

static void read_text(byte_reader *reader, size_t length, char *text, size_t capacity)
{
    const uint8_t *bytes = read_bytes(reader, length);
    if (!bytes || length >= capacity || !is_printable((const char *)bytes, length))
        reader->failed = true;
    else
        memcpy(text, bytes, length);
}

header_option header_next_option(byte_reader *options)
{
    header_option option = {0};
    read_text(options, read_byte(options), option.name, sizeof option.name);
    read_text(options, read_byte(options), option.value, sizeof option.value);
    return option;
}

static fingerprint read_fingerprint(byte_reader *reader)
{
    const uint64_t size = read_varint(reader);
    const uint8_t *checksum = read_bytes(reader, 8);
    return (fingerprint){size, checksum ? load_le64(checksum) : 0};
}

static void read_stage(byte_reader *reader, header_stage *result)
{
    const size_t lead = read_byte(reader);
    if (lead >= SHORT_NAME && lead < SHORT_NAME + COUNT_OF(short_names))
        memcpy(result->name, short_names[lead - SHORT_NAME],
               strlen(short_names[lead - SHORT_NAME]));
    else
        read_text(reader, lead, result->name, sizeof result->name);
    const uint64_t version = read_varint(reader);
    result->format_version = (uint32_t)(version / 2);
    result->option_count = version % 2 ? read_byte(reader) : 0;
    result->options = *reader;
    for (size_t i = 0; i < result->option_count; i++)
        header_next_option(reader);

    /* The name will be looked up as a file: it must never be a path. */
    reader->failed |= !is_plain_name(result->name) || version < 2 || version / 2 > UINT32_MAX;
}

static dln_status read_body(byte_reader *body, header *result, dln_error *error)
{
    const uint8_t flags = read_byte(body);
    if (flags & ~(HAS_OLD | HAS_TRAILER))
        return error_set(error, DLN_UNSUPPORTED, "the header has flags from a newer release");
    result->has_old = flags & HAS_OLD;
    result->has_trailer = flags & HAS_TRAILER;
    if (result->has_old)
        result->old_file = read_fingerprint(body);
    if (!result->has_trailer) {
        result->new_file = read_fingerprint(body);
        result->new_file.size =
            result->old_file.size + (uint64_t)unfold_sign(result->new_file.size);
    }
    while (body->left > 0 && !body->failed) {
        if (result->stage_count == MAX_STAGES)
            return error_set(error, DLN_LIMIT, "the header names more than %d stages", MAX_STAGES);
        read_stage(body, &result->stages[result->stage_count++]);
    }
    return body->failed ? error_set(error, DLN_CORRUPT, "the header is malformed") : DLN_OK;
}

dln_status header_read(dln_bytes bytes, bool more_may_follow, header *result, dln_error *error)
{
    *result = (header){0};
    if (bytes.size == 0)
        return more_may_follow ? DLN_OK
                               : error_set(error, DLN_CORRUPT, "not a download file: it is empty");
    if (memcmp(bytes.data, magic, MIN(bytes.size, sizeof magic)) != 0)
        return error_set(error, DLN_CORRUPT,
                         "not a download file (or one that went through other channel stages)");
    byte_reader reader = {bytes.data, MIN(bytes.size, MAX_HEADER_SIZE), false};
    read_bytes(&reader, sizeof magic);
    const unsigned version = read_byte(&reader);
    if (!reader.failed && version != DOWNLOAD_VERSION)
        return error_set(error, DLN_UNSUPPORTED,
                         "it has format version %u, and this release reads version %d: a newer "
                         "release is needed, or the header is damaged",
                         version, DOWNLOAD_VERSION);
    const uint64_t body_size = read_varint(&reader);
    const uint8_t *body = read_bytes(&reader, body_size);
    const uint8_t *crc = read_bytes(&reader, CRC_SIZE);
    if (reader.failed && body_size <= MAX_BODY_SIZE && bytes.size < MAX_HEADER_SIZE)
        return more_may_follow
                   ? DLN_OK
                   : error_set(error, DLN_CORRUPT, "the header is cut short or damaged");
    if (reader.failed || load_be16(crc) != header_crc(bytes.data, (size_t)(crc - bytes.data)))
        return error_set(error, DLN_CORRUPT, "the header is damaged");
    result->size = (size_t)(reader.at - bytes.data);
    return read_body(&(byte_reader){body, (size_t)body_size, false}, result, error);
}

void trailer_write(fingerprint new_file, uint8_t to[TRAILER_SIZE])
{
    store_le64(to, new_file.size);
    store_le64(to + 8, new_file.checksum);
}

fingerprint trailer_read(const uint8_t from[TRAILER_SIZE])
{
    return (fingerprint){load_le64(from), load_le64(from + 8)};
}
