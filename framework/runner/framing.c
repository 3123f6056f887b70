/* Marks the ends of records in a stream. A tag stands before each record:
 *
 *     0                        the stream ends, with no further record
 *     1 + 2 * size + is_last   a record of `size` bytes
 *
 * A plain tag is a varint. A sturdy one is four bytes, low first, written three times; each of its
 * bits is read by majority. */
#include "runner/records.h"

#include "shared/reader.h"

enum { STURDY_TAG_SIZE = 12 };

typedef struct unframer {
    uint8_t tag[STURDY_TAG_SIZE];
    size_t tag_size;
    size_t owed; /* bytes of the current record */
    bool in_record, is_last, has_ended;
} unframer;

static bool is_sturdy(const dln_host *host)
{
    return host->options[0].number != 0;
}

static dln_status frame(const dln_host *host, void *state, const uint8_t *data, size_t size,
                        uint32_t flags)
{
    (void)state;
    const uint32_t end = flags & DLN_END_STREAM;
    const uint32_t tag = flags & DLN_END_RECORD ? 1 + 2 * (uint32_t)size + (end != 0) : 0;
    uint8_t bytes[STURDY_TAG_SIZE];
    size_t length = 0;
    if (is_sturdy(host))
        for (; length < STURDY_TAG_SIZE; length += 4)
            store_le32(bytes + length, tag);
    else
        length = (size_t)(write_varint(bytes, tag) - bytes);
    TRY(host->emit(host, bytes, length, 0));
    return host->emit(host, data, size, end);
}

static dln_status open_unframer(const dln_host *host, void **state)
{
    *state = host->alloc(host, 1, sizeof(unframer));
    return *state ? DLN_OK : DLN_LIMIT;
}

/* Whether the bytes gathered so far are a whole tag. */
static bool read_tag(const dln_host *host, const unframer *self, uint64_t *tag)
{
    if (is_sturdy(host)) {
        const uint32_t a = load_le32(self->tag);
        const uint32_t b = load_le32(self->tag + 4);
        const uint32_t c = load_le32(self->tag + 8);
        *tag = (a & b) | (a & c) | (b & c);
    } else {
        byte_reader reader = {self->tag, self->tag_size, false};
        *tag = read_varint(&reader);
        if (!reader.failed)
            return true;
        *tag = UINT64_MAX;
    }
    return self->tag_size == STURDY_TAG_SIZE;
}

static dln_status take_tag_byte(const dln_host *host, unframer *self, uint8_t byte)
{
    uint64_t tag = 0;
    self->tag[self->tag_size++] = byte;
    if (!read_tag(host, self, &tag))
        return DLN_OK;
    self->tag_size = 0;
    if (tag == 0) {
        self->has_ended = true;
        return host->emit(host, NULL, 0, DLN_END_STREAM);
    }
    if ((tag - 1) / 2 > MAX_RECORD_SIZE)
        return host->fail(host, DLN_CORRUPT, "a record's length is damaged");
    self->owed = (size_t)(tag - 1) / 2;
    self->is_last = tag % 2 == 0;
    self->in_record = true;
    return DLN_OK;
}

static dln_status pass_record(const dln_host *host, unframer *self, const uint8_t *data,
                              size_t size)
{
    self->owed -= size;
    if (self->owed > 0)
        return host->emit(host, data, size, 0);
    self->in_record = false;
    self->has_ended = self->is_last;
    return host->emit(host, data, size, DLN_END_RECORD | (self->is_last ? DLN_END_STREAM : 0));
}

static dln_status unframe(const dln_host *host, void *state, const uint8_t *data, size_t size,
                          uint32_t flags)
{
    unframer *self = state;
    for (size_t at = 0; at < size;) {
        if (self->has_ended)
            return host->fail(host, DLN_CORRUPT, "data follows the last record");
        if (!self->in_record)
            TRY(take_tag_byte(host, self, data[at++]));
        if (self->in_record) {
            const size_t piece = MIN(self->owed, size - at);
            TRY(pass_record(host, self, data + at, piece));
            at += piece;
        }
    }
    if ((flags & DLN_END_STREAM) && !self->has_ended)
        return host->fail(host, DLN_CORRUPT,
                          "the data is cut short, or was not made by this pipeline");
    return DLN_OK;
}

static const dln_plugin framing = {
    .name = "framing",
    .encode = {DLN_INPUT_RECORD, NULL, frame, NULL},
    .decode = {DLN_INPUT_STREAM, open_unframer, unframe, NULL},
};

const stage plain_framing = {"framing", &framing, 1, &(dln_value){.number = 0}};
const stage sturdy_framing = {"framing", &framing, 1, &(dln_value){.number = 1}};
