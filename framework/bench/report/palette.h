/* Gives each name a colour, in the order in which the names turn up. */
#ifndef BENCH_PALETTE_H
#define BENCH_PALETTE_H

#include <string.h>

enum { PALETTE_COLOURS = 10 };

/* A zeroed one is empty. It borrows the names; those that find no colour share a last entry. */
typedef struct palette {
    const char *names[PALETTE_COLOURS + 1];
    size_t count;
} palette;

static inline const char *palette_colour(palette *self, const char *name)
{
    static const char *const colours[PALETTE_COLOURS + 1] = {
        "#1f6fb5", "#d9620f", "#14896b", "#b03a8c", "#a88a00", "#6a4fc2",
        "#c22f38", "#19a5c2", "#7a5138", "#5f9416", "#9aa3ad"};
    size_t i = 0;
    while (i < self->count && i < PALETTE_COLOURS && strcmp(self->names[i], name) != 0)
        i++;
    if (i == self->count)
        self->names[self->count++] = i < PALETTE_COLOURS ? name : "all others";
    return colours[i];
}

#endif
