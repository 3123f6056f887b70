/* The lightest depth reads no code. It replaces the middle of an FDE's old program with new bytes.
 */
#include "x86-exedelta/tables/frame_program.h"

/* Advances are all alike, and an offset follows from the one before. The FDE's header precedes. */
static byte_odds *odds_for(light_odds *odds, const uint8_t *byte)
{
    const uint8_t last = (byte[-1] & 0xC0) == CFA_ADVANCE ? CFA_ADVANCE : byte[-1];
    const uint32_t context = hash2(last, last == CFA_DEF_CFA_OFFSET ? byte[-3] : 0);
    return &odds->frame_bytes[context % COUNT_OF(odds->frame_bytes)];
}

size_t splice_frame_program(model *m, byte_reader truth, byte_reader like, uint8_t *out,
                            size_t room)
{
    size_t head = 0;
    size_t tail = 0;
    while (like.left && !like.at[like.left - 1])
        like.left--;
    while (truth.left && !truth.at[truth.left - 1])
        truth.left--;
    const size_t common = MIN(truth.left, like.left);
    while (head < common && truth.at[head] == like.at[head])
        head++;
    while (head + tail < common && truth.at[truth.left - 1 - tail] == like.at[like.left - 1 - tail])
        tail++;

    light_odds *odds = m->light_odds;
    uint64_t sizes[] = {head, truth.left - head - tail, tail};
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        sizes[i] = symbol_code_number(&m->coder, &odds->splices[i], &odds->any_count, sizes[i]);
        if (sizes[i] > (i == 1 ? room : MIN(room, like.left)))
            return SIZE_MAX;
        room -= (size_t)sizes[i];
    }
    uint8_t *const end = out + sizes[0] + sizes[1];
    if (like.left) {
        memcpy(out, like.at, (size_t)sizes[0]);
        memcpy(end, like.at + like.left - sizes[2], (size_t)sizes[2]);
    }
    for (uint8_t *byte = out + sizes[0]; byte < end && !has_run_dry(m); byte++)
        *byte = symbol_code_byte(&m->coder, odds_for(odds, byte), &odds->any_frame_byte,
                                 truth.left ? truth.at[byte - out] : 0);
    return (size_t)(sizes[0] + sizes[1] + sizes[2]);
}
