/* Spells out the program of an FDE, from the instructions of its function. */
#ifndef EXEDELTA_TABLES_FRAME_PROGRAM_H
#define EXEDELTA_TABLES_FRAME_PROGRAM_H

#include "x86-exedelta/tables/frame_format.h"
#include "x86-exedelta/tables/functions.h"

/* Whether spell_frame_program can code this one. */
bool frame_program_is_regular(const frame *some);

/* Writes the program of `some`, without padding, in at most `room` bytes. `like` is an old FDE to
 * go by, or NULL. Returns its size, or SIZE_MAX if it does not fit. */
size_t spell_frame_program(function_reader *reader, const frame *some, const frame *like,
                           uint8_t *out, size_t room);

/* What that does at the lightest depth, given the true program and the old one. */
size_t splice_frame_program(model *m, byte_reader truth, byte_reader like, uint8_t *out,
                            size_t room);

#endif
