/* Encodes one set at a time, in a time proportional to its length. */
#ifndef BUS_ENCODE_H
#define BUS_ENCODE_H

#include "format.h"

typedef struct bus_set {
    const uint8_t *words;
    const uint8_t *previous; /* NULL if the receiver may lack the set before */
} bus_set;

typedef struct bus_plan {
    bus_method method; /* never BUS_AUTO */
    size_t position_words, data_words;
    size_t uncompressed_frames;
} bus_plan;

/* Chooses the method if the format leaves that open, and counts the words that it will take. */
bus_plan bus_plan_set(const bus_format *format, bus_set set);

/* Both write at most bus_encoded_bound() bytes, and return how many. */
size_t bus_encode_set(const bus_format *format, const bus_plan *plan, bus_set set, uint8_t *out);
size_t bus_encode_remainder(const bus_format *format, const uint8_t *data, size_t size,
                            uint8_t *out);

#endif
