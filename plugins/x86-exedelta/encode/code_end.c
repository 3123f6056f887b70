#include "x86-exedelta/encode/code_end.h"

#include "x86-exedelta/model/a64_fields.h"
#include "x86-exedelta/model/x86_fields.h"

/* Code has a call into the image far more often than once in this many bytes; data, far less. */
#define CALL_SPACING 1024
#define LAST_FUNCTION 256

static bool calls_inside(dln_bytes file, exe_isa isa, size_t at)
{
    const uint32_t word = load_le32(file.data + at);
    if (isa == EXE_AARCH64)
        return at % 4 == 0 && a64_form_of(word) == A64_CALL &&
               a64_target(A64_CALL, word, (uint32_t)at) < file.size;
    return file.data[at - 1] == X86_CALL && (uint32_t)at + 4 + word < file.size;
}

size_t guess_code_end(dln_bytes file, exe_isa isa)
{
    size_t end = 0;
    int64_t evidence = 0; /* that the code goes on past `end` */
    for (size_t at = 1; at + 4 <= file.size; at++) {
        evidence += calls_inside(file, isa, at) ? CALL_SPACING : -1;
        if (evidence > 0) {
            end = at;
            evidence = 0;
        }
    }
    return end ? MIN(end - end % 4 + LAST_FUNCTION, file.size) : 0;
}
