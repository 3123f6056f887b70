/* The streaming decoder. */
#ifndef RLE_DECODE_H
#define RLE_DECODE_H

#include "format.h"

enum {
    RLE_OUTPUT_SIZE = 32 * 1024,
    RLE_OUTPUT_SLACK = 256 /* the longest string of octets, and the strides that copy it */
};

typedef struct rle_decoder {
    rle_format format;
    rle_codes codes;
    rle_sink sink;

    const char *problem; /* after DLN_CORRUPT, unless that came from the sink */
    uint64_t offset;     /* of the next input octet */
    uint64_t records, suspect_strings, restart_markers;
    bool ended; /* the end of the file has been marked */

    uint8_t head[2 * RLE_MAX_UNIT]; /* a control unit and its operand, as far as they came */
    size_t head_size;
    uint64_t literal_left; /* octets */
    uint32_t descriptor;   /* of the string being read, or about to be */
    uint64_t record_size;  /* octets so far */

    size_t output_size;
    uint8_t output[RLE_OUTPUT_SIZE + RLE_OUTPUT_SLACK];
} rle_decoder;

/* `decoder` is zeroed memory. */
void rle_decoder_init(rle_decoder *decoder, const rle_format *format, rle_sink sink);

dln_status rle_decode(rle_decoder *decoder, const uint8_t *data, size_t size);
dln_status rle_decode_end(rle_decoder *decoder);

#endif
