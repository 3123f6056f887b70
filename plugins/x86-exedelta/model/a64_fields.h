/* The fields of AArch64 instructions. */
#ifndef EXEDELTA_MODEL_A64_FIELDS_H
#define EXEDELTA_MODEL_A64_FIELDS_H

#include "x86-exedelta/model/fields.h"

#define A64_PAGE 4096U
#define A64_REGISTERS 32

typedef enum a64_form {
    A64_PLAIN,
    A64_CALL,    /* BL */
    A64_JUMP,    /* B */
    A64_BRANCH,  /* B.cond, CBZ, CBNZ */
    A64_TEST,    /* TBZ, TBNZ */
    A64_LITERAL, /* LDR from the pool */
    A64_ADR,
    A64_ADRP,
    A64_LOW12 /* ADD, LDR or STR, which may complete the address that an ADRP began */
} a64_form;

/* The top byte settles the form, but for the shifted ADD. */
static inline a64_form a64_form_of(uint32_t word)
{
    const unsigned top = word >> 24;
    if ((top & 0x3B) == 0x39 || word >> 22 == 0x91 << 2)
        return A64_LOW12;
    if ((top & 0x7C) == 0x14)
        return top & 0x80 ? A64_CALL : A64_JUMP;
    if (top == 0x54 || (top & 0x7E) == 0x34)
        return A64_BRANCH;
    if ((top & 0x1F) == 0x10)
        return top & 0x80 ? A64_ADRP : A64_ADR;
    if ((top & 0x7E) == 0x36)
        return A64_TEST;
    return (top & 0x3B) == 0x18 ? A64_LITERAL : A64_PLAIN;
}

static inline bool a64_is_jump(a64_form form)
{
    return form >= A64_JUMP && form <= A64_TEST;
}

/* The bits of an instruction that its field takes. The sign of an ADRP is beyond 32 bits. */
static inline uint32_t a64_mask(a64_form form)
{
    static const uint32_t masks[] = {0,          0x03FFFFFF, 0x03FFFFFF, 0x00FFFFE0, 0x0007FFE0,
                                     0x00FFFFE0, 0x60FFFFE0, 0x607FFFE0, 0x003FFC00};
    return masks[form];
}

/* A hash of an instruction less its field. */
static inline uint32_t a64_shape(uint32_t word, a64_form form)
{
    return (uint32_t)((word & ~a64_mask(form)) * 0x9E3779B97F4A7C15U >> 32);
}

static inline unsigned a64_destination(uint32_t word)
{
    return word & 31;
}

static inline unsigned a64_base(uint32_t word)
{
    return word >> 5 & 31;
}

/* A load or store counts its offset in units of its own size. */
static inline unsigned a64_scale(uint32_t word)
{
    if (word >> 24 == 0x91)
        return 0;
    return (word & 0xC4800000) == 0x04800000 ? 4 : word >> 30;
}

/* `origin` is the instruction's address, or for A64_LOW12 the page in its base register. */
uint32_t a64_target(a64_form form, uint32_t word, uint32_t origin);
uint32_t a64_retarget(a64_form form, uint32_t word, uint32_t origin, uint32_t target);

/* The page that each register holds, going by the instructions that came before in the file. */
typedef struct a64_pages {
    uint32_t known; /* bit r is set if pages[r] stands */
    uint32_t pages[A64_REGISTERS];
} a64_pages;

void a64_track(a64_pages *state, uint32_t word, uint32_t address);

/* The form of the instruction at `code` and its target; A64_PLAIN if it has none. The target of an
 * ADRP is that of the first instruction that completes it. */
a64_form a64_read_field(const a64_pages *state, source code, uint32_t *target);

#endif
