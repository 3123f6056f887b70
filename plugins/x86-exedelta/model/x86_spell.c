/* Spells out an x86 instruction: its head a byte at a time, each on the instructions before it
 * (Hehner's conditional coding), then its operands as numbers or as targets. */
#include "x86-exedelta/model/x86_guess.h"

#define LONGEST_OPCODE 5 /* EVEX's four bytes, and one */

typedef enum head_role { ROLE_FIRST, ROLE_OPCODE, ROLE_MODRM, ROLE_SIB } head_role;

typedef struct spelling {
    model *m;
    cursor *at;
    const x86_guess *old; /* the old instruction at this place */
    x86_guess like;       /* the precedent, at the full depth */
    x86_lead lead;
    size_t gap;
    uint8_t bytes[2 * X86_MAX_LENGTH + 2];
    x86_insn insn;   /* as far as it is known, taking the bytes to come as zeros */
    uint32_t so_far; /* a hash of the bytes */
    bool old_agrees, like_agrees;
} spelling;

static unsigned run_class(unsigned run)
{
    return MIN(bit_length(run), 5);
}

/* A guess's byte in the same role, whatever the prefixes. */
static int16_t guessed_head_byte(const spelling *self, const x86_guess *guess, bool agrees,
                                 unsigned index, head_role role)
{
    if (!guess->code.left)
        return -1;
    if (!agrees)
        index = guess->insn.opcode_at + (role >= ROLE_MODRM ? index - self->insn.opcode_at : 0);
    return (int16_t)(index < x86_head_size(guess->insn) ? guess->bytes[index] : -1);
}

static uint8_t code_head_byte(spelling *self, unsigned index, head_role role)
{
    model *m = self->m;
    const uint32_t *shapes = m->walk.history.last.shapes;
    const uint32_t *heads = m->walk.history.heads;
    const uint32_t here = self->so_far;
    const unsigned run = run_class(m->walk.precedent.run);
    const byte_hint guesses[] = {
        {guessed_head_byte(self, self->old, self->old_agrees, index, role),
         (uint16_t)((self->lead * 2 + self->old_agrees) * 4 + role)},
        {guessed_head_byte(self, &self->like, self->like_agrees, index, role),
         (uint16_t)(self->like_agrees * 8 + run)},
    };
    nibble_query query = {
        .contexts = {hash2(1, here),
                     hash4(2, role, (uint32_t)guesses[0].byte, self->old_agrees + 2U * self->lead),
                     hash3(3, here, heads[0])},
        .context_count = m->heads->context_count,
        .hint_count = COUNT_OF(guesses) - (m->depth != DEPTH_FULL)};
    if (m->depth == DEPTH_FULL) {
        const uint32_t marks = bitmap_has(m->marks.labels, self->at->address) +
                               2U * bitmap_has(m->marks.entries, self->at->address);
        const uint32_t more[] = {
            hash3(4, here, (uint32_t)MIN(self->gap, 12) * 8 + (is_priming(m) ? 4 : marks)),
            hash4(5, here, heads[0] >> 8, heads[1] >> 8),
            hash4(6, (uint32_t)guesses[1].byte, self->like_agrees ? here : role, run > 1),
            hash3(7, here, shapes[0]),
            hash4(8, role == ROLE_MODRM ? self->bytes[0] & 0xF5U : here, heads[0] & 0xFF,
                  heads[1] & 0x38),
            hash3(9, here, self->lead ? self->old->shape : query.contexts[1]),
            hash4(10, here, shapes[0], shapes[1])};
        memcpy(query.contexts + 3, more, sizeof more);
    }
    const bool old_leads = self->lead && self->old_agrees;
    const bool stands_out = self->like_agrees ? run > 2 : self->lead && !self->old_agrees;
    const unsigned trust = old_leads + 2U * self->like_agrees + 4U * stands_out;
    return nibble_code_byte(m->heads, &query, guesses, trust * 4 + role, self->at->truth[index]);
}

static void accept_byte(spelling *self, unsigned index, uint8_t byte)
{
    self->bytes[index] = byte;
    self->so_far = hash_mix(self->so_far, byte);
    self->old_agrees &= index < sizeof self->old->bytes && self->old->bytes[index] == byte;
    self->like_agrees &= index < sizeof self->like.bytes && self->like.bytes[index] == byte;
}

/* Zeros do not complete every opcode of several bytes, so one that looks invalid may yet go on. */
static bool opcode_may_go_on(const uint8_t *bytes, unsigned count)
{
    for (unsigned back = 1; back <= MIN(count, LONGEST_OPCODE - 1); back++) {
        const uint8_t lead = bytes[count - back];
        if (lead == 0x62 || (back <= 3 && lead == 0xC4) ||
            (back <= 2 && (lead == 0x0F || lead == 0xC5)))
            return true;
    }
    return false;
}

/* Sets self->insn. What is no instruction, or would not fit, is taken as a head alone. */
static void spell_head(spelling *self)
{
    const x86_mode mode = x86_mode_of(self->m->new.layout->isa);
    const unsigned room = (unsigned)MIN(self->at->left, X86_MAX_LENGTH);
    head_role role = ROLE_FIRST;
    for (unsigned count = 1;; count++) {
        accept_byte(self, count - 1, code_head_byte(self, count - 1, role));
        self->insn = x86_decode(self->bytes, sizeof self->bytes, mode);
        const bool invalid = self->insn.flags & X86_INVALID;
        const bool whole = !invalid && count >= x86_head_size(self->insn);
        if (whole && count == x86_head_size(self->insn) && self->insn.length <= room)
            return;
        if (whole || count == room || (invalid && !opcode_may_go_on(self->bytes, count))) {
            self->insn = (x86_insn){.length = (uint8_t)count, .flags = X86_INVALID};
            return;
        }
        role = invalid || count <= self->insn.opcode_at ? ROLE_OPCODE
               : count == self->insn.opcode_at + 1U     ? ROLE_MODRM
                                                        : ROLE_SIB;
    }
}

/* A guess's operand, if it has one of the same sort. */
static const operand_guess *guessed_operand(const spelling *self, const x86_guess *guess,
                                            x86_slot slot)
{
    const unsigned sort = X86_BRANCH | X86_RIP_RELATIVE | X86_FAR_POINTER;
    if (!guess->code.left || !x86_operand_size(guess->insn, slot) ||
        (guess->insn.flags ^ self->insn.flags) & sort || x86_is_far(guess->insn) ||
        (guess->insn.opcode == X86_CALL) != (self->insn.opcode == X86_CALL))
        return NULL;
    return &guess->operands[slot];
}

static uint32_t widened(const operand_guess *operand)
{
    return (uint32_t)sign_extend(operand->value, 8U * operand->was.place.size);
}

/* The register that a displacement is added to. */
static unsigned base_register(const spelling *self)
{
    const x86_insn insn = self->insn;
    const unsigned low =
        ((insn.modrm & 7) == 4 ? self->bytes[insn.opcode_at + 2] : insn.modrm) & 7U;
    const uint8_t prefix =
        insn.opcode_at
            ? self->bytes[insn.opcode_at - 1 - (insn.opcode >> 8 == 1 && insn.opcode_at > 1)]
            : 0;
    return low | ((prefix & 0xF1) == 0x41 ? 8U : 0U);
}

/* The upper bytes of a number mostly extend its sign, or are as they were the last time. */
static bool repeat_upper_bytes(spelling *self, unsigned at, uint32_t *number, uint32_t agreement)
{
    model *m = self->m;
    const uint32_t extension = self->bytes[at - 1] & 0x80 ? 0xFFFF : 0;
    const uint32_t known = recall(m, *number, NO_TARGET);
    const uint32_t guess = known == NO_TARGET ? extension : known;
    const uint32_t sort =
        (known != NO_TARGET) + 2U * (extension != 0) + 4U * (self->insn.imm_size == 8);
    if (!CODE_FLAG(m, ABOUT_UPPER_BYTES, load_le16(self->at->truth + at) == guess, sort,
                   hash2(sort, self->bytes[at - 1]),
                   hash3(sort, x86_head(self->insn) >> 3,
                         agreement == NO_TARGET ? 2 : agreement == guess)))
        return false;
    accept_byte(self, at, (uint8_t)guess);
    accept_byte(self, at + 1, (uint8_t)(guess >> 8));
    *number = hash_mix(hash_mix(*number, guess & 0xFF), guess >> 8);
    return true;
}

/* An operand that is spelled as a number. */
typedef struct numeral {
    x86_slot slot;
    unsigned start;  /* in the instruction */
    unsigned base;   /* the register of a displacement; 16 for an immediate */
    uint32_t so_far; /* a hash of its bytes */
    uint32_t last;   /* the latest of its kind */
    bool has_old;
    /* The old instruction's, what recent ones suggest, and the precedent's. */
    uint32_t suggestions[3];
    bool holds[3];
} numeral;

static void spell_number_byte(spelling *self, numeral *number, unsigned index)
{
    model *m = self->m;
    const uint32_t *shapes = m->walk.history.last.shapes;
    const uint32_t here = number->so_far;
    const unsigned states[] = {self->lead * 2U + self->old_agrees, self->lead,
                               self->like_agrees * 3U +
                                   MIN(run_class(m->walk.precedent.run) / 2, 2)};
    byte_hint guesses[COUNT_OF(states)];
    for (size_t k = 0; k < COUNT_OF(guesses); k++) {
        const int guess =
            number->holds[k] && index < 4 ? (uint8_t)(number->suggestions[k] >> 8 * index) : -1;
        guesses[k] = (byte_hint){(int16_t)guess, (uint16_t)(2 * states[k] + (index > 0))};
    }
    nibble_query query = {.contexts = {hash3(21, here, number->base),
                                       hash4(22, here, number->suggestions[0],
                                             self->lead ? number->base : 17U + number->has_old),
                                       hash3(23, here, self->insn.opcode)},
                          .context_count =
                              MIN(m->operands->context_count, index >= 2 ? 4 : UINT32_MAX),
                          .hint_count = COUNT_OF(guesses) - (m->depth != DEPTH_FULL)};
    if (m->depth == DEPTH_FULL) {
        const uint32_t more[] = {hash2(24, self->so_far),
                                 hash4(25, here, (uint32_t)guesses[2].byte, self->like_agrees),
                                 hash3(26, self->so_far, shapes[0]),
                                 hash4(27, here, number->base, number->last),
                                 hash4(28, here, number->base, self->at->address >> 9),
                                 hash4(29, self->so_far, shapes[0], shapes[1])};
        memcpy(query.contexts + 3, more, sizeof more);
    }
    const unsigned set =
        (number->slot * 3 + MIN(index, 2)) * 4 + (self->lead ? self->lead + 1 : self->like_agrees);
    const uint8_t byte =
        nibble_code_byte(m->operands, &query, guesses, set, self->at->truth[number->start + index]);
    accept_byte(self, number->start + index, byte);
    number->so_far = hash_mix(here, byte);
    for (size_t k = 0; k < COUNT_OF(guesses); k++)
        number->holds[k] &= guesses[k].byte == byte || index > 0 || self->lead;
}

/* Codes the bytes first..end-1 of an operand, the lowest first. */
static void spell_number(spelling *self, x86_slot slot, unsigned start, unsigned first,
                         unsigned end)
{
    model *m = self->m;
    const operand_guess *old = guessed_operand(self, self->old, slot);
    const operand_guess *like = guessed_operand(self, &self->like, slot);
    const unsigned base = slot == SLOT_DISP ? base_register(self) : 16;
    const uint32_t last = m->walk.last_operands[base];
    const uint32_t was = old ? widened(old) : 0;
    numeral number = {
        slot,
        start,
        base,
        hash2(slot, end),
        last,
        old != NULL,
        {was, self->lead ? was + m->walk.last_change[slot] : last, like ? widened(like) : 0},
        {old != NULL, old || !self->lead, like != NULL}};
    for (unsigned i = first; i < end; i += 2) {
        const uint32_t key = number.so_far;
        const bool upper_pair = i > first && i + 2 <= end;
        if (upper_pair && repeat_upper_bytes(self, start + i, &number.so_far,
                                             old && i == 2 ? was >> 16 : NO_TARGET))
            continue;
        for (unsigned index = i; index < MIN(i + 2, end); index++)
            spell_number_byte(self, &number, index);
        if (upper_pair)
            remember(m, key, load_le16(self->bytes + start + i));
    }
    if (first > 0)
        return;
    const unsigned size = end == 3 ? 2 : MIN(end, 4);
    const uint32_t value = (uint32_t)sign_extend(load_field(self->bytes + start, size), 8 * size);
    m->walk.last_operands[base] = value;
    if (old && self->lead && value != was)
        m->walk.last_change[slot] = value - was;
    if (old && self->lead && old->was.rule == RULE_SEGMENT)
        dos_note_segment(m, old->was.value, value & 0xFFFF);
}

/* The encoder's opinion of whether a number that fits a rule is a field. */
static bool seems_field(const spelling *self, field_rule rule, uint32_t value, uint32_t target,
                        const operand_guess *old)
{
    const model *m = self->m;
    if (!rule_reaches(m->new.layout, rule, target))
        return false;
    if (rule != RULE_ANCHORED || self->insn.flags & X86_DIRECT ||
        (old && old->target == target && old->was.value != value))
        return true;
    return m->new.layout->isa != EXE_8086 &&
           (value + 0x800 > 0x2000 || (self->insn.modrm & 0xC7) == 0x83);
}

static uint32_t spell_target(spelling *self, x86_slot slot, uint32_t target)
{
    model *m = self->m;
    const x86_insn insn = self->insn;
    const uint32_t address = self->at->address;
    const target_kind kind = x86_target_kind(insn, slot);
    const operand_guess *old = guessed_operand(self, self->old, slot);
    const operand_guess *like = guessed_operand(self, &self->like, slot);
    const bool known = old && old->piece;
    const uint32_t key = known ? hash2(KEPT_X86_TARGET, old->was.target) : 0;
    const bool refuted = self->lead == LEAD_SAME_HEAD && !(insn.disp_size && insn.imm_size);
    const bool at_edge = known && old->piece->first == old->was.target && old->was.target;
    const choice among = {
        (choice_label)kind,
        {hash4(self->lead, self->old_agrees, self->like_agrees, run_class(m->walk.precedent.run)),
         hash3(self->lead, known ? old->piece->guessed : 2, insn.opcode)},
        GUESSES(known ? recall(m, key, NO_TARGET) : NO_TARGET,
                known && !refuted ? old->target : NO_TARGET, like ? like->target : NO_TARGET,
                at_edge ? old->was.target + old->piece[-1].shift : NO_TARGET,
                known && self->lead && x86_is_jump(insn)
                    ? old->was.target - self->old->code.address - self->old->insn.length + address +
                          insn.length
                    : NO_TARGET)};
    if (!code_choice(m, &among, &target)) {
        const target_query query = {
            kind,
            address + insn.length,
            known && (self->lead || self->old_agrees) ? old->target : NO_TARGET,
            {self->so_far, hash2(self->so_far, m->walk.history.last.shapes[0])},
            false};
        target = code_target(m, &query, target);
    }
    if (known && self->lead && target != old->target)
        remember(m, key, target);
    note_target(m, kind, target);
    return target;
}

static void spell_operand(spelling *self, x86_slot slot, expense purpose)
{
    model *m = self->m;
    const x86_insn insn = self->insn;
    const field_place place = x86_place(insn, slot, self->at->address);
    const field_rule rule = x86_rule(m->new.layout, insn, slot);
    const uint32_t value = load_field(self->at->truth + place.at, place.size);
    uint32_t target = field_target(m->new.layout, rule, place, value);
    const operand_guess *old = guessed_operand(self, self->old, slot);
    const operand_guess *like = guessed_operand(self, &self->like, slot);
    const uint32_t opinions = (old ? 1U + (old->target != NO_TARGET) : 0) +
                              3 * (like ? 1U + (like->target != NO_TARGET) : 0);
    const bool is_field =
        rule == RULE_RELATIVE ||
        (rule != RULE_NONE &&
         CODE_FLAG(m, ABOUT_OPERAND_IS_FIELD, seems_field(self, rule, value, target, old), slot,
                   self->so_far, hash4(opinions, self->lead, self->old_agrees, self->like_agrees),
                   hash2(self->so_far, m->walk.history.last.shapes[0]),
                   hash2(slot, insn.modrm & 0xC7)));
    if (is_field && rule == RULE_GOT_DISTANCE) {
        const uint32_t got = m->new.layout->anchors[0].address;
        target = got + (uint32_t)CODE_NUMBER(m, ABOUT_OPERAND_IS_FIELD, target - got, 2);
    } else if (is_field) {
        target = spell_target(self, slot, target);
    }
    if (is_field) {
        store_field(self->bytes + place.at, place.size,
                    field_value(m->new.layout, rule, place, target));
        charge(m, FOR_TARGETS);
    }
    const unsigned first = is_field ? place.size : 0;
    if (first < x86_operand_size(insn, slot))
        spell_number(self, slot, place.at, first, x86_operand_size(insn, slot));
    charge(m, purpose);
}

static void spell_far_pointer(spelling *self)
{
    const unsigned head = x86_head_size(self->insn);
    const x86_guess *old = self->old;
    const bool known = old->code.left && x86_is_far(old->insn) && self->lead;
    const uint32_t was = known ? load_le32(old->code.bytes + x86_head_size(old->insn)) : 0;
    store_le32(self->bytes + head,
               dos_spell_pointer(self->m, self->at, load_le32(self->at->truth + head),
                                 known ? &was : NULL));
}

static void advance(spelling *self)
{
    model *m = self->m;
    cursor *at = self->at;
    const unsigned length = self->insn.length;
    memcpy(at->bytes, self->bytes, length);
    const uint32_t shape = x86_shape(
        m->new.layout, (source){self->bytes, sizeof self->bytes, at->address, true}, self->insn);
    if (self->like.code.left) {
        precedent *present = &m->walk.precedent;
        present->run = shape == self->like.shape ? present->run + 1 + (present->run > 0) : 0;
        source_skip(&present->next, self->like.insn.length);
    }
    if (!is_priming(m))
        bitmap_write(m->marks.starts, at->address, length, 1);
    note_instruction(m, shape, x86_head(self->insn));
    cursor_skip(at, length);
}

static void find_precedent(spelling *self)
{
    model *m = self->m;
    seek_precedent(m, m->code_precedents, trail_key(&m->walk.history.last), self->at,
                   self->old->code, 2);
    if (m->walk.precedent.next.bytes == self->old->code.bytes && self->lead)
        m->walk.precedent.next.left = 0;
    x86_guess_fully(m, &self->like, m->walk.precedent.next, self->at, false);
}

void x86_spell(model *m, cursor *at, const x86_guess *old, x86_lead lead, size_t gap)
{
    const expense purpose = lead ? FOR_CHANGES : FOR_NEW;
    spelling self = {.m = m, .at = at, .old = old, .lead = lead, .gap = gap};
    if (m->depth == DEPTH_FULL)
        find_precedent(&self);
    self.old_agrees = old->code.left > 0;
    self.like_agrees = self.like.code.left > 0;

    if (lead == LEAD_SAME_HEAD) {
        self.insn = old->insn;
        for (unsigned i = 0; i < x86_head_size(old->insn); i++)
            accept_byte(&self, i, old->bytes[i]);
    } else {
        spell_head(&self);
        charge(m, purpose);
    }
    if (x86_is_far(self.insn)) {
        spell_far_pointer(&self);
    } else {
        for (x86_slot slot = SLOT_DISP; slot < SLOT_COUNT; slot++) {
            if (x86_operand_size(self.insn, slot))
                spell_operand(&self, slot, purpose);
        }
    }
    advance(&self);
}
