/* Text files as editors on any system save them. */
#ifndef CONFIG_TEXT_FILE_H
#define CONFIG_TEXT_FILE_H

#include "base/buffer.h"

enum { MAX_TEXT_SIZE = 1 << 20 };

/* Reads a file or pipe of at most MAX_TEXT_SIZE bytes. Failures are DLN_USAGE. */
dln_status text_file_read(const char *path, buffer *content, dln_error *error);

/* Turns UTF-8, UTF-16 or UTF-32 with any line ends into a UTF-8 string with '\n', which has no
 * byte-order mark and no invisible or no-break space. Other encodings are left as they are. */
dln_status text_decode(dln_bytes content, buffer *text, dln_error *error);

bool is_utf8(const char *text);

/* Frees text that may hold a key. */
void text_wipe(buffer *text);

#endif
