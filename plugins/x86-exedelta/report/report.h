/* The update files of Georgia Tech's reports to Control Data (1987 and 1988), and the listings of
 * their tools. FORMAT.md specifies both formats. The old file is host->old throughout. */
#ifndef REPORT_REPORT_H
#define REPORT_REPORT_H

#include <downline/plugin.h>

typedef struct report_input {
    dln_bytes new_file;
    dln_bytes old_map, new_map; /* linker maps; data is NULL for one that was not given */
} report_input;

/* These emit their result, and leave it to the host to end the stream. */
dln_status report_encode_packets(const dln_host *host, const report_input *input);
dln_status report_decode_packets(const dln_host *host, dln_bytes patch);
dln_status report_encode_moves(const dln_host *host, const report_input *input);
dln_status report_decode_moves(const dln_host *host, dln_bytes patch);

/* These print: the new file's instructions, and the blocks of code that both files have. */
dln_status report_list_instructions(const dln_host *host, const report_input *input);
dln_status report_list_blocks(const dln_host *host, const report_input *input);

#endif
