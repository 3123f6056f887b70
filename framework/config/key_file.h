/* Keys as hexadecimal text. */
#ifndef CONFIG_KEY_FILE_H
#define CONFIG_KEY_FILE_H

#include <sys/types.h>

#include "base/error.h"

typedef struct key {
    uint8_t data[DLN_MAX_KEY_SIZE];
    size_t size;
} key;

/* Blanks, line ends, colons, "0x" and comments are passed over. No message shows a digit. */
dln_status key_parse(const char *text, key *result, dln_error *error);
dln_status key_file_read(const char *path, key *result, dln_error *error);
dln_status key_file_write(const char *path, mode_t mode, dln_bytes bytes, dln_error *error);

#endif
