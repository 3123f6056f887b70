/* What every test includes: cmocka, seeded data, and ways to run the built plugins.
 * The helpers fail the test themselves when something that is not under test goes wrong. */
#ifndef SUPPORT_SUPPORT_H
#define SUPPORT_SUPPORT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "base/buffer.h"
#include "runner/run.h"
#include "support/pieces.h"
#include "support/random.h"

/* A string literal without its final NUL, and a list of byte values, as dln_bytes. */
#define TEXT(literal) ((dln_bytes){(const uint8_t *)(literal), sizeof(literal) - 1})
#define BYTES(...) ((dln_bytes){(const uint8_t[]){__VA_ARGS__}, sizeof((uint8_t[]){__VA_ARGS__})})

#define assert_bytes_equal(a, b) check_bytes_equal(a, b, __FILE__, __LINE__)
#define assert_contains(text, part) check_contains(text, part, __FILE__, __LINE__)
void check_bytes_equal(dln_bytes a, dln_bytes b, const char *file, int line);
void check_contains(const char *text, const char *part, const char *file, int line);

/* How to run stages. Only `stages` is needed. */
typedef struct trial {
    const char *stages;   /* "zstd" or "packetize, crc"; no download-file header is added */
    const char *settings; /* "zstd.level=9 crc.model=CRC-16/ARC"; "level=9" for the first stage */
    dln_bytes old;        /* there is an old file if data is not NULL */
    dln_bytes key;        /* for every KEY option that `settings` does not name */
    bool raw;
    size_t chunk;        /* push this many bytes at a time; 0 for all at once */
    uint64_t seed;       /* if not 0, push pieces of random sizes up to `chunk` */
    uint32_t cpu_off;    /* DLN_CPU_ features to withhold; UINT32_MAX for plain C */
    uint32_t threads;    /* 0 for the machine's */
    uint64_t max_output; /* 0 for 256 MiB */
} trial;

typedef struct outcome {
    dln_status status;
    dln_error error;
    buffer output; /* of explain: its text, with a NUL past the end */
    run_stats stats;
} outcome;

/* A wrong setting is an outcome too. Free each with outcome_free. */
outcome trial_encode(const trial *how, dln_bytes data);
outcome trial_decode(const trial *how, dln_bytes data);
outcome trial_explain(const trial *how, dln_bytes data);
void outcome_free(outcome *self);

/* Asserts that data comes back from encoding and decoding. Returns the encoded size. */
size_t assert_round_trip(const trial *how, dln_bytes data);

/* Assert the exact output, or the status and a part of the message. */
void assert_encodes_to(const trial *how, dln_bytes data, dln_bytes expected);
void assert_decodes_to(const trial *how, dln_bytes data, dln_bytes expected);
void assert_encode_fails(const trial *how, dln_bytes data, dln_status status, const char *message);
void assert_decode_fails(const trial *how, dln_bytes data, dln_status status, const char *message);

/* Paths in the build folder, and in a scratch folder that is removed at exit. */
typedef struct test_path {
    char text[512];
} test_path;
test_path build_path(const char *name);
test_path scratch_path(const char *name);

/* Tests run in the root of the source tree. */
buffer read_file(const char *path);
void write_file(const char *path, dln_bytes content);

#endif
