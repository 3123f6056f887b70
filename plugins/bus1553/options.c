#include "options.h"

enum { FRAME_VARIABLE, FRAME_BLOCK };

static const char *const methods[] = {[BUS_CVT] = "cvt",   [BUS_MRLE] = "mrle", [BUS_RLE] = "rle",
                                      [BUS_DIFF] = "diff", [BUS_AUTO] = "auto", NULL};
static const char *const frames[] = {[FRAME_VARIABLE] = "variable", [FRAME_BLOCK] = "block", NULL};

const dln_option bus_options[OPTION_COUNT] = {
    [OPTION_METHOD] = {"method", DLN_OPTION_CHOICE, DLN_OPTION_FORMAT, "auto", 0, 0, methods,
                       "leave out common, repeated or unchanged words; auto chooses for each set"},
    [OPTION_SET_WORDS] = {"set_words", DLN_OPTION_INT, DLN_OPTION_FORMAT, "32", 1,
                          BUS_MAX_SET_WORDS, NULL, "16-bit words in a set"},
    [OPTION_FRAME] = {"frame", DLN_OPTION_CHOICE, DLN_OPTION_FORMAT, "variable", 0, 0, frames,
                      "one frame for a set, or one for each 31 words"},
    [OPTION_VALUE] = {"value", DLN_OPTION_INT, DLN_OPTION_FORMAT, "0", 0, UINT16_MAX, NULL,
                      "the common value that cvt leaves out"},
    [OPTION_CRC] = {"crc", DLN_OPTION_BOOL, DLN_OPTION_FORMAT, "no", 0, 1, NULL,
                    "follow each set's position words with their CRC"},
    [OPTION_REFRESH] = {"refresh", DLN_OPTION_INT, 0, "0", 0, INT32_MAX, NULL,
                        "send every Nth set whole; 0 for only the first"},
    [OPTION_RESYNC] = {"resync", DLN_OPTION_BOOL, 0, "no", 0, 1, NULL,
                       "with --raw, drop what cannot be decoded and wait for a whole set"},
};

bus_format bus_format_of(const dln_host *host)
{
    const dln_value *values = host->options;
    return (bus_format){
        .method = (bus_method)values[OPTION_METHOD].number,
        .set_words = (size_t)values[OPTION_SET_WORDS].number,
        .common_value = (uint16_t)values[OPTION_VALUE].number,
        .blocks = values[OPTION_FRAME].number == FRAME_BLOCK,
        .crc = values[OPTION_CRC].number != 0,
        .counted = !(host->flags & DLN_HOST_RAW),
    };
}

bus_set bus_nth_set(const dln_host *host, uint64_t number, const uint8_t *words,
                    const uint8_t *previous)
{
    const uint64_t refresh = (uint64_t)host->options[OPTION_REFRESH].number;
    const bool whole = (refresh > 0 ? number % refresh : number) == 0;
    return (bus_set){words, whole ? NULL : previous};
}
