/* AArch64 code. An instruction is spelled as its operation, its registers, then the rest. */
#include "x86-exedelta/model/target.h"
#include "x86-exedelta/model/walk.h"

/* What an earlier instruction would be at a new address. */
typedef struct a64_guess {
    source code; /* `left` is 0 for no guess */
    uint32_t was, word;
    uint32_t shape;
    a64_form form;
    uint32_t old_target, target; /* NO_TARGET if the form is A64_PLAIN */
    const map_piece *piece;      /* through which it was moved, if it was */
} a64_guess;

static a64_guess guess_instruction(const model *m, source code, uint32_t address, bool aligned)
{
    static const a64_pages no_pages = {0};
    a64_guess guess = {.old_target = NO_TARGET, .target = NO_TARGET};
    if (code.left < 4)
        return guess;
    guess.code = code;
    guess.was = guess.word = load_le32(code.bytes);
    guess.form = a64_read_field(aligned ? &m->walk.old_pages : &no_pages, code, &guess.old_target);
    guess.shape = a64_shape(guess.was, guess.form);
    if (guess.form == A64_PLAIN)
        return guess;
    guess.target = guess.old_target;
    if (!aligned && a64_is_jump(guess.form) && is_local_jump(code, guess.target)) {
        guess.target += address - code.address;
    } else if (aligned && guess.form != A64_ADRP && lies_in_copy(m, guess.target)) {
        guess.piece = &m->walk.copy_piece;
        guess.target += address - code.address;
    } else if (!code.is_new) {
        guess.piece = map_find(&m->map, guess.old_target);
        guess.target += guess.piece->shift;
    }
    guess.word = a64_retarget(guess.form, guess.was, address, guess.target);
    return guess;
}

static target_kind kind_of(a64_form form)
{
    return form == A64_CALL ? TARGET_CALL : a64_is_jump(form) ? TARGET_JUMP : TARGET_DATA;
}

typedef struct spelling {
    model *m;
    const cursor *at;
    const a64_guess *old;
    a64_guess like;
    bool in_copy;
    uint32_t truth;
    uint32_t word, known; /* the bits so far, and which they are */
    unsigned step;
} spelling;

static nibble_hint hint_from(const spelling *self, const a64_guess *guess, unsigned shift,
                             unsigned bits, unsigned state)
{
    const unsigned value = guess->word >> shift & ((1U << bits) - 1);
    const uint32_t wrong = (guess->word ^ self->word) & self->known;
    const bool agrees = wrong == 0;
    const bool same_operation = wrong >> 22 == 0;
    return (nibble_hint){(uint16_t)(guess->code.left ? 1U << (value << (4 - bits)) : 0),
                         (uint16_t)(state * 4 + agrees + same_operation)};
}

/* Codes up to four bits. `part` holds the bits of the same operand that are known already. */
static void spell_bits(spelling *self, unsigned shift, unsigned bits, uint32_t part)
{
    model *m = self->m;
    const uint32_t *shapes = m->walk.history.last.shapes;
    const uint32_t *words = m->walk.history.heads;
    const unsigned run = MIN(bit_length(m->walk.precedent.run), 5);
    const uint32_t here = hash2(self->step, self->word);
    const uint32_t operand = hash2(self->step, self->word & part);
    const uint32_t operation = hash2(operand, self->word >> 22);
    const uint32_t old_part = self->old->word & (part | ((1U << bits) - 1) << shift);
    const nibble_query query = {
        .contexts = {hash2(71, here), hash3(72, here, shapes[0]),
                     hash4(73, operation, words[0] & 31, words[1] & 31),
                     hash4(74, operand, old_part, self->in_copy),
                     hash4(75, here, shapes[0], shapes[1]),
                     hash4(76, here, words[0] >> 22, words[1] >> 22),
                     hash4(77, operation, words[0] >> 22, words[0] & 0x3FF),
                     hash4(78, here, self->old->shape, self->in_copy),
                     hash4(79, operation, self->like.word >> shift & 15, run > 1),
                     hash3(80, here, shapes[1]),
                     hash4(81, operation, a64_base(self->word), self->at->address >> 9),
                     hash4(82, operation, words[0] >> 24,
                           (words[1] >> 24) + (words[2] >> 24 << 8))},
        .hints = {hint_from(self, self->old, shift, bits, self->in_copy * 4U + self->step / 3),
                  hint_from(self, &self->like, shift, bits, run)},
        .context_count = by_depth(m, 4, 9, 12),
        .hint_count = 2,
        .set = self->step * 4 + self->in_copy * 2U +
               (self->like.code.left && !((self->like.word ^ self->word) & self->known))};
    self->word |= nibble_code(m->heads, &query, self->truth >> shift & ((1U << bits) - 1), bits)
                  << shift;
    self->known |= ((1U << bits) - 1) << shift;
    self->step++;
}

static void spell_register(spelling *self, unsigned shift, unsigned step)
{
    self->step = step;
    spell_bits(self, shift + 4, 1, 0);
    spell_bits(self, shift, 4, 16U << shift);
}

static uint32_t spell_target(spelling *self, a64_form form, uint32_t origin)
{
    model *m = self->m;
    const a64_guess *old = self->old;
    const target_kind kind = kind_of(form);
    const uint32_t unit = form == A64_ADRP ? A64_PAGE : 1;
    const bool known = old->piece && kind_of(old->form) == kind;
    const bool liked = self->like.form != A64_PLAIN && kind_of(self->like.form) == kind;
    const uint32_t key = hash3(KEPT_A64_TARGET, old->old_target, unit);
    const uint32_t guess = known ? old->target / unit * unit : NO_TARGET;
    uint32_t target = a64_target(form, self->truth, origin);
    const choice among = {
        (choice_label)kind,
        {hash4(form, self->in_copy, old->shape == a64_shape(self->word, form),
               MIN(bit_length(m->walk.precedent.run), 5)),
         hash3(form, self->in_copy, known ? old->piece->guessed : 2)},
        GUESSES(known ? recall(m, key, NO_TARGET) : NO_TARGET, guess,
                liked ? self->like.target / unit * unit : NO_TARGET,
                known && old->piece->first == old->old_target && old->old_target
                    ? old->old_target + old->piece[-1].shift
                    : NO_TARGET,
                form == A64_LOW12 ? a64_target(form, self->like.was, origin) : NO_TARGET)};
    if (!code_choice(m, &among, &target)) {
        const target_query query = {kind,
                                    self->at->address,
                                    self->in_copy ? guess : NO_TARGET,
                                    {self->word, hash2(self->word, m->walk.history.last.shapes[0])},
                                    form == A64_ADRP};
        target = form == A64_LOW12 ? code_target_from(m, &query, origin, 3, target)
                                   : code_target(m, &query, target);
    }
    if (known && self->in_copy && target != guess)
        remember(m, key, target);
    if (form != A64_ADRP)
        note_target(m, kind, target);
    charge(m, FOR_TARGETS);
    return target;
}

/* Codes all but the field. Returns the form, with A64_PLAIN if the word is then complete. */
static a64_form spell_operation(spelling *self)
{
    model *m = self->m;
    spell_bits(self, 28, 4, 0);
    spell_bits(self, 26, 2, 0xF0000000);
    a64_form form = a64_form_of(self->word);
    if (form == A64_CALL || form == A64_JUMP)
        return form;
    spell_bits(self, 22, 4, 0xFC000000);
    form = a64_form_of(self->word);
    if (form == A64_TEST)
        spell_bits(self, 19, 3, 0);
    if (form == A64_PLAIN || form == A64_LOW12)
        spell_register(self, 5, 4);
    spell_register(self, 0, 6);
    if (form != A64_PLAIN && form != A64_LOW12)
        return form;
    const a64_pages *pages = &m->walk.new_pages;
    if (form == A64_LOW12 && pages->known >> a64_base(self->word) & 1 &&
        CODE_FLAG(m, ABOUT_OPERAND_IS_FIELD, a64_target(form, self->truth, 0) < A64_PAGE, 0))
        return form;
    spell_bits(self, 18, 4, 0);
    spell_bits(self, 14, 4, 0x3C0000);
    spell_bits(self, 10, 4, 0x3FC000);
    return A64_PLAIN;
}

static void advance(model *m, cursor *at, uint32_t word, a64_form form)
{
    store_le32(at->bytes, word);
    note_instruction(m, a64_shape(word, form), word & ~a64_mask(form));
    a64_track(&m->walk.new_pages, word, at->address);
    cursor_skip(at, 4);
}

static void spell(model *m, cursor *at, const a64_guess *old, bool in_copy, uint32_t truth)
{
    precedent *present = &m->walk.precedent;
    seek_precedent(m, m->code_precedents, trail_key(&m->walk.history.last), at, old->code, 2);
    if (present->next.bytes == old->code.bytes && in_copy)
        present->next.left = 0;
    spelling self = {m,       at,    old, guess_instruction(m, present->next, at->address, false),
                     in_copy, truth, 0,   0,
                     0};

    /* The top bits of a field share a nibble with the operation's; zeros there cost nothing. */
    const a64_form true_form = a64_form_of(truth);
    self.truth = true_form == A64_LOW12 ? truth : truth & ~a64_mask(true_form);
    const a64_form form = spell_operation(&self);
    charge(m, in_copy ? FOR_CHANGES : FOR_NEW);
    self.truth = truth;
    if (form != A64_PLAIN) {
        const uint32_t origin =
            form == A64_LOW12 ? m->walk.new_pages.pages[a64_base(self.word)] : at->address;
        self.word = a64_retarget(form, self.word, origin, spell_target(&self, form, origin));
    }
    if (self.like.code.left) {
        const a64_form bare = a64_form_of(self.word);
        const bool agrees =
            !((self.like.was ^ self.word) & ~a64_mask(bare == A64_LOW12 ? form : bare));
        present->run = agrees ? present->run + 1 + (present->run > 0) : 0;
        source_skip(&present->next, 4);
    }
    advance(m, at, self.word, form);
}

static bool code_miss(model *m, const a64_guess *guess, uint32_t key, bool miss)
{
    const map_piece *piece = guess->piece;
    const uint32_t doubt =
        piece ? 1 + 2U * piece->guessed + (piece->first == guess->old_target) : 0;
    if (m->walk.calm >= (unsigned)CALM_ENOUGH &&
        !(piece && is_in_doubt(m, piece, guess->old_target)))
        return code_calm_miss(m, true, doubt, miss);
    const uint32_t calm = calm_class(m);
    const uint32_t contexts[] = {
        calm * 8 + doubt,
        hash2(guess->shape, calm > 4),
        key,
        hash3(guess->was >> 24, guess->form, doubt),
        m->walk.misses & 0x3FF,
        hash2(a64_destination(guess->was), guess->form == A64_CALL || guess->form == A64_JUMP),
        hash2(a64_base(guess->was), guess->form),
        hash3(guess->shape, m->walk.history.last.shapes[0], m->walk.misses & 1)};
    return decision_code(&m->decisions, ABOUT_INSTRUCTION_MISS, contexts, m->light ? 4 : 8, miss);
}

static void copy_instruction(model *m, cursor *at, source from)
{
    const a64_guess guess = guess_instruction(m, from, at->address, true);
    const uint32_t truth = load_le32(at->truth);
    const uint32_t key = guess.piece ? hash2(1, guess.old_target) : hash2(2, guess.was >> 10);
    const bool miss = code_miss(m, &guess, key, truth != guess.word);
    note_outcome(m, miss);
    if (guess.piece)
        judge_target(m, guess.old_target, !miss);
    if (miss) {
        charge(m, FOR_MISSES);
        prime_around(m, &a64_walker, from, CHANGE_SIZE);
        spell(m, at, &guess, true, truth);

    } else {
        if (guess.form != A64_PLAIN && guess.form != A64_ADRP)
            note_target(m, kind_of(guess.form), guess.target);
        m->walk.precedent.next.left = 0;
        advance(m, at, guess.word, guess.form);
    }
}

typedef enum a64_task { COPYING, FILLING, LEARNING } a64_task;

static void walk(model *m, cursor *at, source from, size_t size, a64_task task)
{
    for (const size_t stop = at->left - size; at->left > stop;) {
        if (at->left < 4 || at->address % 4 || (task != FILLING && from.left < 4)) {
            at->truth = task == LEARNING ? from.bytes : at->truth;
            data_spell_bytes(m, at, NULL, 1, false);
            source_skip(&from, 1);
            continue;
        }
        if (task == COPYING && at_embedded_word(m->old.layout, from)) {
            data_copy_word(m, at, from);
        } else if (task == COPYING) {
            copy_instruction(m, at, from);
        } else if (task == FILLING) {
            const a64_guess guess = guess_instruction(m, from, at->address, true);
            spell(m, at, &guess, false, load_le32(at->truth));
        } else {
            at->address = map_address(&m->map, from.address) & ~3U;
            const a64_guess guess = guess_instruction(m, from, at->address, true);
            spell(m, at, &(a64_guess){.code = {.bytes = from.bytes}}, false, guess.word);
        }
        if (from.left >= 4) {
            a64_track(&m->walk.old_pages, load_le32(from.bytes), from.address);
            source_skip(&from, 4);
        }
    }
    charge(m, FOR_MISSES);
}

static void a64_copy(model *m, cursor *at, source from, size_t size)
{
    walk(m, at, from, size, COPYING);
}

static void a64_gap(model *m, cursor *at, source from, size_t size)
{
    walk(m, at, from, size, FILLING);
}

static void a64_learn(model *m, cursor *at, source from, size_t size)
{
    walk(m, at, from, size, LEARNING);
}

const walker a64_walker = {a64_copy, a64_gap, a64_learn};
