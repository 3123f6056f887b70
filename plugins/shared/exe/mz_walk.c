#include "shared/exe/mz_walk.h"

#include "shared/bytes.h"
#include "shared/exe/mz.h"

#define MAX_LOOKS (UINT32_C(1) << 26)
#define FAR_CALL 0x9A

/* Smaller words are too common as plain numbers to be taken for segments. */
#define MIN_TELLING_SEGMENT 0x100

static void learn(mz_walk *walk, uint16_t segment)
{
    walk->known[segment / 8] |= (uint8_t)(1 << segment % 8);
}

static bool knows(const mz_walk *walk, uint16_t segment)
{
    return walk->known[segment / 8] >> segment % 8 & 1;
}

static size_t site_at(const mz_walk *walk, int32_t offset)
{
    return mz_linear((mz_address){walk->cursor.segment, (uint16_t)offset});
}

void mz_walk_start(mz_walk *walk, const uint8_t *image, size_t image_size)
{
    *walk = (mz_walk){.image = image, .image_size = image_size};
    learn(walk, 0);
}

bool mz_walk_is_spent(const mz_walk *walk)
{
    return walk->looks > MAX_LOOKS;
}

bool mz_walk_is_candidate(mz_walk *walk, int32_t offset)
{
    const size_t site = site_at(walk, offset);
    walk->looks++;
    if (site + 2 > walk->image_size)
        return false;
    const uint16_t word = load_le16(walk->image + site);
    if (word >= MIN_TELLING_SEGMENT && knows(walk, word))
        return true;
    return site >= 3 && walk->image[site - 3] == FAR_CALL &&
           (size_t)word * MZ_PARAGRAPH < walk->image_size;
}

bool mz_walk_is_known(mz_walk *walk, uint16_t segment)
{
    walk->looks++;
    return knows(walk, segment);
}

bool mz_walk_skip(mz_walk *walk, int64_t n)
{
    int32_t *offset = &walk->cursor.offset;
    while (n > 0 && *offset < MZ_SEGMENT_SIZE)
        n -= mz_walk_is_candidate(walk, (*offset)++);
    while (n < 0 && *offset > 0)
        n += mz_walk_is_candidate(walk, --*offset);
    return n == 0 && !mz_walk_is_spent(walk);
}

bool mz_walk_relocate(mz_walk *walk, int64_t distance)
{
    if (distance < -walk->cursor.offset || distance >= MZ_SEGMENT_SIZE - walk->cursor.offset)
        return false;
    const int32_t offset = walk->cursor.offset + (int32_t)distance;
    const size_t site = site_at(walk, offset);
    if (site + 2 <= walk->image_size)
        learn(walk, load_le16(walk->image + site));
    walk->cursor.offset = offset + 1;
    return true;
}

bool mz_walk_find_segment(mz_walk *walk, int64_t n, uint16_t *segment)
{
    *segment = walk->cursor.segment;
    while (n > 0 && *segment < UINT16_MAX)
        n -= mz_walk_is_known(walk, ++*segment);
    while (n < 0 && *segment > 0)
        n += mz_walk_is_known(walk, --*segment);
    return n == 0 && !mz_walk_is_spent(walk);
}

/* Linkers alternate between a code segment and the data segment, so the way back is remembered. */
void mz_walk_enter(mz_walk *walk, uint16_t segment)
{
    const mz_place here = walk->cursor;
    walk->cursor = segment == walk->left.segment ? walk->left : (mz_place){segment, 0};
    walk->left = here;
    learn(walk, segment);
}
