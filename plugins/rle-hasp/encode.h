/* The streaming encoder. Its output does not depend on how the input is cut into pieces. */
#ifndef RLE_ENCODE_H
#define RLE_ENCODE_H

#include "scan.h"
#include "writer.h"

typedef struct rle_encoder {
    rle_writer writer;
    rle_sink sink;
    rle_scanner *scan;
    uint8_t *buffer;
    size_t card_left; /* units that the current card image still lacks */

    /* The input's latest run, which the next block may prolong. */
    uint64_t held_count;
    uint8_t held[2 * RLE_MAX_UNIT + RLE_STRIDE]; /* its unit, twice */

    size_t block_size;
    uint8_t block[RLE_BLOCK_UNITS * RLE_MAX_UNIT + RLE_BLOCK_SLACK];
    rle_maps maps;
    uint8_t run_starts[RLE_MAP_SIZE]; /* where a run that is worth a string can begin */
} rle_encoder;

size_t rle_encoder_buffer_size(const rle_format *format);

/* Both `encoder` and `buffer` are zeroed memory. */
void rle_encoder_init(rle_encoder *encoder, const rle_format *format, rle_sink sink,
                      uint8_t *buffer, bool avx2);

dln_status rle_encode(rle_encoder *encoder, const uint8_t *data, size_t size);

/* Writes an FTP restart marker. The input so far must be whole units. */
dln_status rle_encode_marker(rle_encoder *encoder, const char *marker);

dln_status rle_encode_end(rle_encoder *encoder);

#endif
