/* The report's sixteen instruction types. Both formats depend on them: never change one. */
#ifndef REPORT_INSN_H
#define REPORT_INSN_H

#include <stddef.h>
#include <stdint.h>

#define REPORT_MAX_LENGTH 6
#define REPORT_MAX_FIELD_SIZE 4

/* The first three groups have a ModR/M byte, and go by the size of its displacement. */
typedef enum report_type {
    TYPE_CUT_OFF, /* the last bytes of a span, too few for their instruction */
    TYPE_MODRM,
    TYPE_MODRM_DISP8,
    TYPE_MODRM_DISP16,
    TYPE_MODRM_WORD,
    TYPE_MODRM_DISP8_WORD,
    TYPE_MODRM_DISP16_WORD,
    TYPE_MODRM_BYTE,
    TYPE_MODRM_DISP8_BYTE,
    TYPE_MODRM_DISP16_BYTE,
    TYPE_WORD,
    TYPE_BYTE,
    TYPE_ADDRESS,
    TYPE_BARE,
    TYPE_NEAR,
    TYPE_FAR,
    TYPE_SHORT,
    TYPE_COUNT
} report_type;

/* The fields, the bytes that may change when code moves, always stand together. */
typedef struct report_insn {
    uint8_t type;
    uint8_t length;
    uint8_t field_at, field_size;
} report_insn;

extern const report_insn report_types[TYPE_COUNT];

/* `available` is at least 1. */
report_insn report_read_insn(const uint8_t *code, size_t available);

#endif
