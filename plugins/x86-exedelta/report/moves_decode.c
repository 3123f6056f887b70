/* The remote's half of `moves`. */
#include "moves.h"
#include "output.h"
#include "report.h"
#include "shared/bytes.h"
#include "shared/reader.h"
#include "shared/try.h"

static uint8_t displacement_kind(uint8_t modrm)
{
    return modrm < 0x40 ? WORD_DIRECT : WORD_INDEXED;
}

moves_words moves_words_of(report_insn insn, const uint8_t *code)
{
    switch (insn.type) {
    case TYPE_MODRM_DISP16:
    case TYPE_MODRM_DISP16_BYTE:
        return (moves_words){1, {{2, displacement_kind(code[1])}}};
    case TYPE_MODRM_DISP16_WORD:
        return (moves_words){2, {{2, displacement_kind(code[1])}, {4, WORD_DATA}}};
    case TYPE_MODRM_WORD:
    case TYPE_MODRM_DISP8_WORD:
    case TYPE_WORD:
        return (moves_words){1, {{(uint8_t)(insn.length - 2), WORD_DATA}}};
    case TYPE_ADDRESS:
        return (moves_words){1, {{1, WORD_DIRECT}}};
    case TYPE_NEAR:
        return (moves_words){1, {{1, WORD_NEAR}}};
    case TYPE_FAR:
        return (moves_words){2, {{1, WORD_FAR_OFFSET}, {3, WORD_FAR_SEGMENT}}};
    default:
        return (moves_words){0};
    }
}

static void move(moves_shift shift, const uint8_t *code, size_t size, uint8_t *out)
{
    memcpy(out, code, size);
    for (size_t at = 0; at < size;) {
        const report_insn insn = report_read_insn(code + at, size - at);
        const moves_words words = moves_words_of(insn, code + at);
        for (unsigned i = 0; i < words.count; i++) {
            uint8_t *word = out + at + words.items[i].at;
            if (words.items[i].kind & shift.kinds)
                store_le16(word, (uint16_t)(load_le16(word) + shift.offset));
        }
        at += insn.length;
    }
}

typedef struct decoder {
    byte_reader patch, old;
    moves_shift shift;
    report_output out;
} decoder;

static dln_status apply_packet(const dln_host *host, decoder *self)
{
    uint8_t code = read_byte(&self->patch);
    if ((code & ~WORD_ANY) == MOVES_MOVE) {
        const uint8_t *offset = read_bytes(&self->patch, 2);
        self->shift = (moves_shift){code & WORD_ANY, offset ? load_le16(offset) : 0};
        code = MOVES_MOVE_AGAIN;
    }
    if (code < MOVES_KEEP || code > MOVES_ADD)
        return host->fail(host, DLN_CORRUPT, "there is no packet of type 0x%02X", code);

    const size_t count = (uint8_t)(read_byte(&self->patch) - 1) + 1U;
    const uint8_t *bytes = read_bytes(code == MOVES_ADD ? &self->patch : &self->old, count);
    if (self->patch.failed)
        return host->fail(host, DLN_CORRUPT, "the update file is cut short");
    if (!bytes)
        return host->fail(host, DLN_CORRUPT, "a packet reaches past the end of the old file");

    uint8_t moved[MOVES_MAX_COUNT];
    if (code == MOVES_MOVE_AGAIN) {
        move(self->shift, bytes, count, moved);
        bytes = moved;
    }
    if (code != MOVES_DELETE)
        report_write(&self->out, bytes, count);
    return self->out.status;
}

dln_status report_decode_moves(const dln_host *host, dln_bytes patch)
{
    decoder self = {.patch = {patch.data, patch.size, false},
                    .old = {host->old.data, host->old.size, false},
                    .out = {.host = host}};
    while (self.patch.left)
        TRY(apply_packet(host, &self));
    return report_flush(&self.out);
}
