#include "x86-exedelta/model/a64_fields.h"

#define LOOKAHEAD 24
#define CALLEE_SAVED 0x3FF80000U
#define STACK_POINTER 31

static uint32_t adr_offset(uint32_t word)
{
    return (uint32_t)sign_extend((word >> 3 & 0x1FFFFC) | (word >> 29 & 3), 21);
}

uint32_t a64_target(a64_form form, uint32_t word, uint32_t origin)
{
    switch (form) {
    case A64_CALL:
    case A64_JUMP:
        return origin + (uint32_t)sign_extend(word, 26) * 4;
    case A64_TEST:
        return origin + (uint32_t)sign_extend(word >> 5, 14) * 4;
    case A64_ADR:
        return origin + adr_offset(word);
    case A64_ADRP:
        return (origin / A64_PAGE + adr_offset(word)) * A64_PAGE;
    case A64_LOW12:
        return origin + ((word >> 10 & 0xFFF) << a64_scale(word));
    default:
        return origin + (uint32_t)sign_extend(word >> 5, 19) * 4;
    }
}

uint32_t a64_retarget(a64_form form, uint32_t word, uint32_t origin, uint32_t target)
{
    const uint32_t offset =
        form == A64_ADRP ? target / A64_PAGE - origin / A64_PAGE : target - origin;
    uint32_t bits = offset >> 2 << 5;
    if (form == A64_CALL || form == A64_JUMP)
        bits = offset >> 2;
    else if (form == A64_ADR || form == A64_ADRP)
        bits = (bits & 0xFFFFFF) | (offset & 3) << 29;
    else if (form == A64_LOW12)
        bits = target % A64_PAGE >> a64_scale(word) << 10;
    return (word & ~a64_mask(form)) | (bits & a64_mask(form));
}

/* An epilogue's loads do not count: the code after a return mostly goes on with the same pages. */
static bool overwrites_destination(uint32_t word)
{
    const bool computes = (word & 0x1C000000) == 0x10000000 || (word & 0x0E000000) == 0x0A000000;
    const bool compares = (word & 0x1FE00000) == 0x1A400000;
    const bool loads = (word & 0x0E000000) == 0x08000000 && word & 0x00C00000;
    const bool pair = (word & 0x38000000) == 0x28000000;
    return (computes && !compares) || (loads && !pair);
}

void a64_track(a64_pages *state, uint32_t word, uint32_t address)
{
    const unsigned destination = a64_destination(word);
    if ((word & 0x9F000000) == 0x90000000 && destination != STACK_POINTER) {
        state->pages[destination] = a64_target(A64_ADRP, word, address);
        state->known |= 1U << destination;
    } else if (word >> 26 == 0x25) {
        state->known &= CALLEE_SAVED;
    } else {
        state->known &= ~((uint32_t)overwrites_destination(word) << destination);
    }
}

static uint32_t completed_target(source code, uint32_t page)
{
    const unsigned holder = a64_destination(load_le32(code.bytes));
    for (size_t at = 4; at + 4 <= MIN(code.left, 4 * LOOKAHEAD); at += 4) {
        const uint32_t word = load_le32(code.bytes + at);
        if (a64_base(word) == holder && a64_form_of(word) == A64_LOW12)
            return a64_target(A64_LOW12, word, page);
    }
    return page + A64_PAGE / 2;
}

a64_form a64_read_field(const a64_pages *state, source code, uint32_t *target)
{
    const uint32_t word = load_le32(code.bytes);
    const a64_form form = a64_form_of(word);
    if (form == A64_PLAIN || (form == A64_LOW12 && !(state->known >> a64_base(word) & 1)))
        return A64_PLAIN;
    *target =
        a64_target(form, word, form == A64_LOW12 ? state->pages[a64_base(word)] : code.address);
    if (form == A64_ADRP)
        *target = completed_target(code, *target);
    return form;
}
