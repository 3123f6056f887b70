/* Guesses where the code of an image with no header ends, and its data begins. */
#ifndef EXEDELTA_ENCODE_CODE_END_H
#define EXEDELTA_ENCODE_CODE_END_H

#include <downline/plugin.h>

#include "shared/exe/exe.h"

/* An offset; 0 if there seems to be no code. */
size_t guess_code_end(dln_bytes file, exe_isa isa);

#endif
