/* Writes a pair of files for the benchmarks. Usage: make_pair KIND MEGABYTES OLD NEW
 *
 * The new file is the old one with a small edit every 100 kB or so, unless they are unrelated. */
#include <stdio.h>
#include <stdlib.h>

#include "shared/bytes.h"
#include "support/random.h"

enum { PERIOD = 1021, BLOCK = 512, MEAN_STRETCH = 100000, MAX_EDIT = 16 };

static void repeat(buffer *file, size_t period)
{
    for (size_t at = period; at < file->size; at++)
        file->data[at] = file->data[at - period];
}

/* Turns noise into data of the kind. */
static bool shape(buffer *file, const char *kind, rng *random)
{
    if (strcmp(kind, "zeros") == 0) {
        memset(file->data, 0, file->size);
    } else if (strcmp(kind, "periodic") == 0) {
        repeat(file, PERIOD);
    } else if (strcmp(kind, "blocks") == 0) { /* alike but for four bytes each */
        repeat(file, BLOCK);
        for (size_t at = 0; at + BLOCK <= file->size; at += BLOCK)
            rng_fill(random, file->data + at + rng_below(random, BLOCK - 4), 4);
    } else {
        return strcmp(kind, "noise") == 0 || strcmp(kind, "unrelated") == 0;
    }
    return true;
}

static bool write_file(const char *path, const buffer *content, rng *edits)
{
    FILE *file = fopen(path, "wb");
    if (!file)
        return false;
    for (size_t at = 0; at < content->size;) {
        const size_t stretch = edits ? rng_below(edits, 2 * MEAN_STRETCH) : SIZE_MAX;
        const size_t kept = MIN(stretch, content->size - at);
        (void)fwrite(content->data + at, 1, kept, file);
        at += kept;
        if (edits) {
            uint8_t added[MAX_EDIT];
            rng_fill(edits, added, sizeof added);
            (void)fwrite(added, 1, rng_below(edits, MAX_EDIT), file);
            at += rng_below(edits, MAX_EDIT);
        }
    }
    const bool failed = ferror(file);
    return fclose(file) == 0 && !failed;
}

int main(int argc, char **argv)
{
    rng random = {1};
    buffer content = random_bytes(2, argc == 5 ? strtoul(argv[2], NULL, 10) * 1000000 : 0);
    if (content.size == 0 || !shape(&content, argv[1], &random)) {
        fputs("usage: make_pair zeros|periodic|blocks|noise|unrelated MEGABYTES OLD NEW\n", stderr);
        return 2;
    }
    const bool unrelated = strcmp(argv[1], "unrelated") == 0;
    bool written = write_file(argv[3], &content, NULL);
    if (unrelated)
        rng_fill(&random, content.data, content.size);
    written = written && write_file(argv[4], &content, unrelated ? NULL : &random);
    if (!written)
        perror("make_pair");
    buffer_free(&content);
    return !written;
}
