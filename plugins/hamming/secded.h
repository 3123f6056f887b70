/* Hamming codes that correct one bit and detect two, with Hsiao's odd-weight columns. */
#ifndef HAMMING_SECDED_H
#define HAMMING_SECDED_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum secded_kind { SECDED_72_64, SECDED_8_4 } secded_kind;

typedef struct secded {
    secded_kind kind;
    size_t block_size;     /* in bytes, with the check bits */
    uint8_t check[8][256]; /* what each value of each data byte adds to the check bits */
    uint8_t culprit[256];  /* by syndrome: 1 + the number of the wrong data bit, or 0 */
} secded;

void secded_init(secded *code, secded_kind kind);
size_t secded_encoded_size(const secded *code, size_t size);

/* False if nothing encodes to that size. */
bool secded_decoded_size(const secded *code, size_t encoded_size, size_t *size);

/* In both, size is that of the data. Decoding fails on a block beyond repair, and otherwise adds
 * the bits that it mended to *corrected. */
void secded_encode(const secded *code, const uint8_t *data, size_t size, uint8_t *blocks);
bool secded_decode(const secded *code, const uint8_t *blocks, uint8_t *data, size_t size,
                   uint64_t *corrected);

#endif
