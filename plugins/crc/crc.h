/* Any CRC of up to 64 bits. */
#ifndef CRC_CRC_H
#define CRC_CRC_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The usual (Rocksoft) parameters. poly lacks its top term; poly and init are not reflected. */
typedef struct crc_model {
    const char *name;
    unsigned width;
    bool refin, refout;
    uint64_t poly, init, xorout;
} crc_model;

extern const crc_model crc_catalogue[];
extern const size_t crc_catalogue_size;

/* By name or common alias, in any letter case. NULL if there is none. */
const crc_model *crc_find_model(const char *name);

typedef enum crc_path { CRC_TABLES, CRC_CLMUL_128, CRC_CLMUL_512 } crc_path;

/* Every model runs as a 64-bit CRC, its polynomial multiplied by x^(64 - width). The register is
 * kept with the bits that meet the next input byte in its low byte, whichever way they run. */
typedef struct crc_engine {
    crc_model model;
    crc_path path;
    uint64_t start;
    uint64_t fold_16[2], fold_64[2], fold_256[2]; /* to move 16 bytes on by so many bytes */
    uint64_t table[8][256];
} crc_engine;

void crc_init(crc_engine *engine, const crc_model *model, crc_path path);
uint64_t crc_compute(const crc_engine *engine, const uint8_t *data, size_t size);

#endif
