/* Decodes one set at a time: bus_check_set() trusts nothing, and bus_expand_set() trusts it. */
#ifndef BUS_DECODE_H
#define BUS_DECODE_H

#include "format.h"

typedef enum bus_verdict {
    BUS_VALID,
    BUS_LACKS_POSITIONS, /* the input ends too soon */
    BUS_LACKS_DATA,      /* likewise */
    BUS_BAD_POSITIONS,
    BUS_BAD_CRC,
    BUS_BAD_COUNT
} bus_verdict;

/* Where the parts of an encoded set lie, in bytes from its start. */
typedef struct bus_layout {
    bus_method method;
    size_t frames_at, data_at;
    size_t size;
    size_t data_words;
    size_t remainder; /* if not 0, this is not a set but the file's last bytes */
    bool needs_previous;
} bus_layout;

bus_verdict bus_check_set(const bus_format *format, const uint8_t *in, size_t size,
                          bus_layout *layout);

/* Turns `set` from the set before into this one. Returns its size in bytes. */
size_t bus_expand_set(const bus_format *format, const bus_layout *layout, const uint8_t *in,
                      uint8_t *set);

#endif
