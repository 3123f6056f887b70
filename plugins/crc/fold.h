/* Shortens a message without changing its CRC, by carry-less multiplication. */
#ifndef CRC_FOLD_H
#define CRC_FOLD_H

#include "crc.h"

enum { CRC_FOLDED_SIZE = 16 };

/* Returns how many leading bytes it took, possibly none. Running `folded` through a register of
 * zero gives what running those bytes through the engine's starting register would. */
size_t crc_fold(const crc_engine *engine, const uint8_t *data, size_t size,
                uint8_t folded[CRC_FOLDED_SIZE]);

#endif
