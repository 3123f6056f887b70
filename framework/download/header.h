/* The header and trailer of a download file, as docs/formats.md specifies them. */
#ifndef DOWNLOAD_HEADER_H
#define DOWNLOAD_HEADER_H

#include "base/buffer.h"
#include "pipeline/stage.h"
#include "shared/reader.h"

enum { DOWNLOAD_VERSION = 1, MAX_HEADER_SIZE = 4096, TRAILER_SIZE = 16, MAX_VALUE_LENGTH = 255 };

typedef struct fingerprint {
    uint64_t size, checksum;
} fingerprint;

typedef struct header_stage {
    char name[MAX_NAME + 1];
    uint32_t format_version;
    size_t option_count;
    byte_reader options; /* for header_next_option; points into the header's bytes */
} header_stage;

typedef struct header_option {
    char name[MAX_NAME + 1];
    char value[MAX_VALUE_LENGTH + 1];
} header_option;

typedef struct header {
    size_t size;
    bool has_old;
    bool has_trailer; /* which holds new_file, because the encoder streamed */
    fingerprint old_file, new_file;
    size_t stage_count;
    header_stage stages[MAX_STAGES];
} header;

/* Appends a header with the flags and fingerprints of `facts`, and the stages of `codec`. */
dln_status header_write(const header *facts, const stage_list *codec, buffer *to, dln_error *error);

/* Reads the header that `bytes` start with. If more may follow and is needed, sets size to 0. */
dln_status header_read(dln_bytes bytes, bool more_may_follow, header *result, dln_error *error);

/* Call it option_count times on a copy of a stage's `options`. */
header_option header_next_option(byte_reader *options);

/* CRC-16/IBM-3740. Without it a damaged checksum would pass for a wrong old file. */
uint16_t header_crc(const uint8_t *data, size_t size);

void trailer_write(fingerprint new_file, uint8_t to[TRAILER_SIZE]);
fingerprint trailer_read(const uint8_t from[TRAILER_SIZE]);

#endif
