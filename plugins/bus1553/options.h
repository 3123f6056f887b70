/* The stage's options, as the coders and `explain` read them. */
#ifndef BUS_OPTIONS_H
#define BUS_OPTIONS_H

#include <downline/plugin.h>

#include "encode.h"

enum {
    OPTION_METHOD,
    OPTION_SET_WORDS,
    OPTION_FRAME,
    OPTION_VALUE,
    OPTION_CRC,
    OPTION_REFRESH,
    OPTION_RESYNC,
    OPTION_COUNT
};

extern const dln_option bus_options[OPTION_COUNT];

bus_format bus_format_of(const dln_host *host);

/* The set of that number, which depends on `previous` unless it is the first or a refresh. */
bus_set bus_nth_set(const dln_host *host, uint64_t number, const uint8_t *words,
                    const uint8_t *previous);

#endif
