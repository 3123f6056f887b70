/* Minimum-redundancy codes. */
#ifndef OPCODE_HUFFMAN_H
#define OPCODE_HUFFMAN_H

#include "tally.h"

/* Replaces each entry's value, a count, by the length of its code, and sorts the entries by length
 * and then by key. A lone entry needs no bits. */
void huffman_lengths(tally_entry *entries, size_t count);

#endif
