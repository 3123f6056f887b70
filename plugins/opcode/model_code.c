/* Instructions: Hehner's conditional codes of orders 0 to 3, all at once and mixed. */
#include "model.h"

enum { OPCODE_CALL = 0xE8, STACK_POINTER = 4, FRAME_POINTER = 5, FRAME_POINTER_16 = 6 };

/* field.base, beside the addressing modes 0..63 */
enum { BASE_NONE = 64, BASE_CALL, BASE_SHORT_JUMP, BASE_JUMP, BASE_IMMEDIATE = 128 };

/* A displacement or an immediate, or four bytes of a longer one. */
typedef struct field {
    field_kind kind;
    unsigned size;
    uint32_t bias; /* added before coding: makes a relative address absolute */
    uint32_t base; /* what it counts from */
} field;

static bool is_label(const model *self, uint32_t position)
{
    return self->code.labels[position % LABEL_WINDOW] == position;
}

/* How far ahead an earlier jump lands, which tells much about the instructions until then. */
static uint32_t distance_to_label(const model *self)
{
    uint32_t distance = 1;
    while (distance < 12 && !is_label(self, self->past.position + distance))
        distance++;
    return distance;
}

static unsigned agreement(const byte_hint guesses[MATCH_COUNT])
{
    const byte_hint first = guesses[MATCH_BYTES];
    if (first.byte != guesses[MATCH_HEADS].byte)
        return 1;
    return first.byte < 0 ? 0 : 2U + matcher_is_sure(first);
}

/* `place` holds the distance to the next label, then whether this instruction has one. */
static uint8_t code_head_byte(model *self, const parser *head, uint32_t so_far, uint32_t place,
                              uint8_t byte)
{
    const summary *before = self->code.before;
    const uint32_t last = head->size ? head->bytes[head->size - 1] | head->next << 8
                                     : (self->past.position % 16 + 1) << 16;
    const uint32_t order2 = hash3(before[0].operation, so_far, before[1].operation);
    nibble_query query = {
        .contexts = {hash3(1, so_far, place & 1), hash4(2, so_far, before[0].operation, place),
                     hash3(3, so_far, before[0].head),
                     hash4(4, so_far, before[0].head, before[1].head),
                     hash3(5, order2, before[2].operation), hash3(6, last, self->code.last_opcode)},
        .context_count = MODEL_CONTEXTS,
        .hint_count = MATCH_COUNT,
    };
    byte_hint guesses[MATCH_COUNT];
    model_guess(self, guesses);
    const unsigned part = head->size ? head->next + 1 : 0;
    const unsigned set = part * 8 + agreement(guesses) * 2 + (place & 1);
    return nibble_code_byte(&self->head_mixer, &query, guesses, set, byte);
}

static summary code_head(model *self, x86_mode mode, parser *head, uint8_t *bytes, size_t available,
                         size_t known)
{
    const uint32_t place = distance_to_label(self) << 1 | is_label(self, self->past.position);
    summary now = {0};
    for (parser_start(head); head->next != PART_NONE && head->size < available;) {
        const uint64_t spent = self->operation_cost ? range_spent(self->store.coder) : 0;
        uint8_t *byte = bytes + head->size;
        if (head->size >= known)
            *byte = code_head_byte(self, head, now.head, place, *byte);
        model_append(self, *byte);
        parser_push(head, mode, *byte);
        now.whole = now.head = hash_mix(now.head, *byte);
        if (head->operation_size == head->size) {
            now.operation = now.head;
            if (self->operation_cost)
                *self->operation_cost += range_spent(self->store.coder) - spent;
        }
    }
    return now;
}

/* `above` is the field's bytes above `shift`, which are coded already. */
static uint8_t code_field_byte(model *self, field what, const summary *now, unsigned shift,
                               uint32_t above, uint8_t byte)
{
    const summary *before = self->code.before;
    const uint32_t last = self->code.last_by_kind[what.kind] >> shift;
    const int16_t as_last = (int16_t)(last >> 8 == above ? (uint8_t)last : -1);
    const uint32_t near = what.bias ? what.bias : self->code.last_by_base[what.base];
    const uint32_t column = shift << 8 | what.kind << 3 | what.size;
    const uint32_t so_far = hash2(column, above);
    nibble_query query = {
        .contexts = {hash2(11, so_far), hash3(12, so_far, now->whole),
                     hash4(hash2(13, so_far), now->whole, before[0].head, before[1].head),
                     hash4(14, so_far, what.base, near >> shift),
                     hash4(15, so_far, what.base, self->past.position >> 9),
                     hash4(16, column, (uint32_t)as_last, now->operation)},
        .context_count = MODEL_CONTEXTS,
        .hint_count = MATCH_COUNT + 1,
    };
    byte_hint guesses[MATCH_COUNT + 1] = {[MATCH_COUNT] = {as_last, (uint16_t)what.kind}};
    model_guess(self, guesses);
    const unsigned set = what.kind * 5 + (what.size == 1 ? 4 : shift / 8);
    return nibble_code_byte(&self->field_mixer, &query, guesses, set, byte);
}

/* Highest byte first, so that near addresses share their contexts. Returns the unbiased value. */
static uint32_t code_field(model *self, field what, summary *now, uint8_t *bytes)
{
    uint8_t word[4] = {0};
    memcpy(word, bytes, what.size);
    const uint32_t truth = load_le32(word) + what.bias;
    uint32_t value = 0;
    for (unsigned shift = 8 * what.size; shift;) {
        shift -= 8;
        const uint8_t byte =
            code_field_byte(self, what, now, shift, value, (uint8_t)(truth >> shift));
        model_append(self, byte);
        value = value << 8 | byte;
    }
    store_le32(word, value - what.bias);
    memcpy(bytes, word, what.size);
    self->code.last_by_kind[what.kind] = self->code.last_by_base[what.base] = value;
    now->whole = hash_mix(now->whole, value);
    return value - what.bias;
}

static field describe_displacement(const parser *head, x86_mode mode, uint32_t end)
{
    const x86_insn insn = head->insn;
    const bool has_sib = head->size > insn.opcode_at + 2U;
    const bool extended = mode == X86_64 && (head->bytes[0] & 0xF1) == 0x41; /* REX.B */
    const uint32_t base = (head->bytes[head->size - 1] & 7U) | (uint32_t)extended << 3;
    const bool on_stack =
        mode == X86_16 ? base == FRAME_POINTER_16 : base == STACK_POINTER || base == FRAME_POINTER;
    if (insn.flags & (X86_RIP_RELATIVE | X86_DIRECT))
        return (field){FIELD_ADDRESS, insn.disp_size, insn.flags & X86_RIP_RELATIVE ? end : 0,
                       BASE_NONE};
    return (field){on_stack ? FIELD_STACK : FIELD_DISPLACEMENT, insn.disp_size, 0,
                   base | (uint32_t)has_sib << 4 | (uint32_t)(insn.disp_size > 1) << 5};
}

static field describe_immediate(x86_insn insn, uint32_t end)
{
    if (insn.opcode == OPCODE_CALL)
        return (field){FIELD_CALL, insn.imm_size, end, BASE_CALL};
    if ((insn.flags & X86_BRANCH) && insn.imm_size == 1)
        return (field){FIELD_JUMP, 1, 0, BASE_SHORT_JUMP};
    if (insn.flags & X86_BRANCH)
        return (field){FIELD_JUMP, insn.imm_size, end, BASE_JUMP};
    return (field){FIELD_IMMEDIATE, insn.imm_size, 0, BASE_IMMEDIATE | (insn.opcode & 127U)};
}

/* Returns the last piece's value. */
static uint32_t code_pieces(model *self, field what, summary *now, uint8_t *bytes)
{
    uint32_t value = 0;
    for (unsigned at = 0, size = what.size; at < size; at += 4) {
        what.size = MIN(size - at, 4);
        value = code_field(self, what, now, bytes + at);
    }
    return value;
}

static void code_operands(model *self, x86_mode mode, const parser *head, summary *now,
                          uint8_t *bytes)
{
    const x86_insn insn = head->insn;
    const uint32_t end = self->past.position + insn.disp_size + insn.imm_size;
    if (insn.disp_size)
        code_pieces(self, describe_displacement(head, mode, end), now, bytes);
    const uint32_t value =
        code_pieces(self, describe_immediate(insn, end), now, bytes + insn.disp_size);
    if ((insn.flags & X86_BRANCH) && insn.opcode != OPCODE_CALL) {
        const uint32_t distance = (uint32_t)sign_extend(value, 8U * insn.imm_size);
        if (distance < LABEL_WINDOW)
            self->code.labels[(end + distance) % LABEL_WINDOW] = end + distance;
    }
}

static void remember(model *self, summary now, x86_insn insn)
{
    code_state *code = &self->code;
    const uint32_t shape =
        hash4(now.head, code->before[0].head, code->before[1].head, code->before[2].head);
    matcher_visit(&self->matchers[MATCH_HEADS], &self->past, shape, 0);
    model_match_bytes(self);
    code->last_opcode = insn.opcode;
    code->before[2] = code->before[1];
    code->before[1] = code->before[0];
    code->before[0] = now;
}

size_t model_code_instruction(model *self, x86_mode mode, uint8_t bytes[PARSER_MAX_LENGTH],
                              size_t available, size_t known)
{
    parser head;
    summary now = code_head(self, mode, &head, bytes, available, known);
    const size_t length = parser_length(&head, available);
    if (length == 0) {
        model_code_data(self, bytes + head.size, available - head.size, 0);
        return available;
    }
    code_operands(self, mode, &head, &now, bytes + head.size);
    remember(self, now, head.insn);
    return length;
}
