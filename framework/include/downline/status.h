/* Outcomes, shared by callers (downline.h) and plugins (plugin.h). */
#ifndef DOWNLINE_STATUS_H
#define DOWNLINE_STATUS_H

/* Each value tells the caller what to do next. The command's exit status is in brackets. */
typedef enum dln_status {
    DLN_OK = 0,
    DLN_CORRUPT = 1,     /* the data is damaged or forged: fetch it again [1] */
    DLN_USAGE = 2,       /* a wrong option, key or pipeline: fix the configuration [2] */
    DLN_WRONG_OLD = 3,   /* the data was made for another old file [3] */
    DLN_SYSTEM = 4,      /* the system or the line failed [4] */
    DLN_UNSUPPORTED = 5, /* the data needs a newer release [1] */
    DLN_LIMIT = 6,       /* the data asks for more memory or output than is allowed [1] */
    DLN_REJECTED = 7     /* between stages only: one record is bad and may be sent again [1] */
} dln_status;

#endif
