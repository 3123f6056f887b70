/* The encoder's division of a file into code, tables, other data and filler. */
#ifndef OPCODE_SEGMENTS_H
#define OPCODE_SEGMENTS_H

#include <downline/plugin.h>

#include "shared/exe/exe.h"

#define STRIDE_UNIT 4
#define STRIDE_BITS 5
#define SEGMENT_KIND_BITS 3

/* The first three are the values of x86_mode. */
typedef enum segment_kind {
    SEGMENT_CODE16,
    SEGMENT_CODE32,
    SEGMENT_CODE64,
    SEGMENT_DATA,
    SEGMENT_FILL
} segment_kind;

typedef struct segment {
    segment_kind kind;
    uint32_t detail; /* of data, the size of its records / STRIDE_UNIT or 0; of filler, the byte */
    uint64_t size;
} segment;

typedef struct program {
    dln_bytes file;
    exe_layout layout;
} program;

/* With EXE_NO_ISA, the file's header tells where the code is; otherwise all of it is code. */
void program_open(program *self, dln_bytes file, exe_isa isa);

/* The segment that starts at `at`, which is inside the file. */
segment program_segment(const program *self, size_t at);

#endif
