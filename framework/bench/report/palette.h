/* Gives each name a colour, in the order in which the names turn up. */
#ifndef BENCH_PALETTE_H
#define BENCH_PALETTE_H

#include <string.h>

enum { PALETTE_SIZE = 10 };

#define OTHER_COLOUR "#9aa3ad" /* for names beyond the palette */

/* A zeroed one is empty. It borrows the names. */
typedef struct palette {
    const char *names[PALETTE_SIZE];
    size_t count;
} palette;

static inline const char *palette_colour(palette *self, const char *name)
{
    static const char *const colours[PALETTE_SIZE] = {"#1f6fb5", "#d9620f", "#14896b", "#b03a8c",
                                                      "#8a7400", "#6a4fc2", "#c22f38", "#0e8ea6",
                                                      "#7a5138", "#4f7a16"};
    size_t i = 0;
    while (i < self->count && strcmp(self->names[i], name) != 0)
        i++;
    if (i == PALETTE_SIZE)
        return OTHER_COLOUR;
    if (i == self->count)
        self->names[self->count++] = name;
    return colours[i];
}

#endif
