/* The interface between Downline and its plugins.
 *
 * A plugin is a shared object that exports downline_plugin() and imports nothing from its host.
 * Structs with a struct_size grow only at the end; the others are fixed for this ABI. */
#ifndef DOWNLINE_PLUGIN_H
#define DOWNLINE_PLUGIN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <downline/status.h>

#ifdef __cplusplus
extern "C" {
#endif

#define DLN_PLUGIN_ABI 1

#ifdef __GNUC__
#define DLN_PLUGIN_EXPORT __attribute__((visibility("default")))
#define DLN_PRINTF(string, first) __attribute__((format(printf, string, first)))
#else
#define DLN_PLUGIN_EXPORT
#define DLN_PRINTF(string, first)
#endif

/* Borrowed bytes. */
typedef struct dln_bytes {
    const uint8_t *data;
    size_t size;
} dln_bytes;

/* Options and counters */

typedef enum dln_option_type {
    DLN_OPTION_INT,    /* number, within min..max; written as 4096, 0x1000 or 4k */
    DLN_OPTION_BOOL,   /* number is 0 or 1 */
    DLN_OPTION_CHOICE, /* number is an index into choices */
    DLN_OPTION_TEXT,   /* text, which the plugin checks */
    DLN_OPTION_FILE,   /* text is a path; bytes holds the file */
    DLN_OPTION_KEY /* text is the path of a hex key file; bytes holds the key, wiped after use */
} dln_option_type;

enum {
    /* The decoder needs the value: a download file records it where it is not the default. */
    DLN_OPTION_FORMAT = 1 << 0
};

typedef struct dln_option {
    const char *name;
    dln_option_type type;
    uint32_t flags;
    const char *default_value; /* as a user would write it; NULL for none */
    int64_t min, max;
    const char *const *choices; /* ends with NULL */
    const char *help;
} dln_option;

/* An option's checked value, valid until the stage closes. */
typedef struct dln_value {
    int64_t number;
    const char *text; /* NULL if the option has neither a value nor a default */
    dln_bytes bytes;
} dln_value;

typedef struct dln_counter {
    const char *name;
    const char *help;
} dln_counter;

/* The host */

/* Flags of push and emit. The end of the stream is flagged exactly once, on the last call. */
enum { DLN_END_RECORD = 1 << 0, DLN_END_STREAM = 1 << 1 };

/* dln_host.flags */
enum {
    DLN_HOST_RAW = 1 << 0,    /* the bytes go to or come from another program: add nothing */
    DLN_HOST_HAS_OLD = 1 << 1 /* an old file was given; it may be empty */
};

/* dln_host.cpu: the vector instructions that a stage may use. Output never depends on them. */
enum {
    DLN_CPU_SSE42 = 1 << 0,
    DLN_CPU_CLMUL = 1 << 1,
    DLN_CPU_AVX2 = 1 << 2,  /* with BMI1 and BMI2 */
    DLN_CPU_AVX512 = 1 << 3 /* F, BW, VL, VBMI2 and VPCLMULQDQ */
};

typedef enum dln_log_level { DLN_LOG_WARNING, DLN_LOG_DEBUG } dln_log_level;

typedef struct dln_line dln_line; /* see line.h */

/* What the host lends to one open stage. alloc and release may be called from any thread, the
 * other functions only from the thread that called the plugin. */
typedef struct dln_host dln_host;
struct dln_host {
    uint32_t struct_size;
    uint32_t flags;
    uint32_t cpu;
    uint32_t threads;        /* how many the stage may keep busy; at least 1 */
    uint32_t format_version; /* of the data being read or written */
    uint64_t max_output;     /* a decoder refuses data that claims more; it may grow */
    dln_bytes old;
    const dln_value *options; /* in the order of the plugin's table */
    uint64_t *counters;       /* likewise; they start at zero */
    const dln_line *line;     /* NULL unless a DLN_CAP_LINK stage runs on a duplex line */

    /* Hands bytes to the next stage, and returns what that stage made of them. */
    dln_status (*emit)(const dln_host *host, const uint8_t *data, size_t size, uint32_t flags);

    /* Zeroed memory, aligned to 64 bytes. What is still held at close is released by the host.
     * On NULL the host has recorded the cause: return DLN_LIMIT. */
    void *(*alloc)(const dln_host *host, size_t count, size_t size);
    void (*release)(const dln_host *host, void *memory);

    /* Records a cause, to which the host adds the file and the stage. Returns status. */
    dln_status (*fail)(const dln_host *host, dln_status status, const char *format, ...)
        DLN_PRINTF(3, 4);
    void (*log)(const dln_host *host, dln_log_level level, const char *format, ...)
        DLN_PRINTF(3, 4);
    void (*progress)(const dln_host *host, uint64_t done, uint64_t total);

    /* Writes the text of explain. */
    void (*print)(const dln_host *host, const char *format, ...) DLN_PRINTF(2, 3);
};

/* The plugin */

/* What the host gathers before it calls push. */
typedef enum dln_input {
    DLN_INPUT_STREAM, /* nothing: pieces of any size, possibly empty */
    DLN_INPUT_RECORD, /* a whole record a call; a bare DLN_END_STREAM carries no record */
    DLN_INPUT_WHOLE   /* everything: push is called once */
} dln_input;

/* One direction of a stage. */
typedef struct dln_coder {
    dln_input input;

    /* Optional. Checks how the options combine, and sets up *state. Emits nothing. */
    dln_status (*open)(const dln_host *host, void **state);

    /* Consumes all of data. The host ends the output stream if the last push did not.
     *
     * A decoder returns DLN_REJECTED, its own or emit's, with its state as it was before the
     * record, so that the record can come again. Any other failure is final. */
    dln_status (*push)(const dln_host *host, void *state, const uint8_t *data, size_t size,
                       uint32_t flags);

    /* Optional. Follows every successful open; frees what did not come from alloc. */
    void (*close)(const dln_host *host, void *state);
} dln_coder;

/* dln_plugin.capabilities */
enum {
    /* The lists in which it may stand. */
    DLN_CAP_CODEC = 1 << 0,
    DLN_CAP_CHANNEL = 1 << 1,

    /* The old file. */
    DLN_CAP_USES_OLD = 1 << 2,
    DLN_CAP_NEEDS_OLD = 1 << 3,
    DLN_CAP_FILTERS_OLD = 1 << 4, /* later stages see the old file through this encoder */

    /* Records. A decoder with DLN_INPUT_RECORD gets back the records that its encoder emitted. */
    DLN_CAP_MAKES_RECORDS = 1 << 5, /* cuts a stream into records */
    DLN_CAP_KEEPS_RECORDS = 1 << 6, /* its decoder gives back the records that it was given */
    DLN_CAP_LINK = 1 << 7,          /* frames records for a line, and asks again for bad ones */

    /* What it protects against, from which `check` advises on the order of stages. */
    DLN_CAP_DETECTS = 1 << 8,
    DLN_CAP_CORRECTS = 1 << 9,
    DLN_CAP_ENCRYPTS = 1 << 10,
    DLN_CAP_AUTHENTICATES = 1 << 11
};

#define DLN_MAX_KEY_SIZE 128

typedef struct dln_key_pair {
    uint8_t secret_key[DLN_MAX_KEY_SIZE];
    uint8_t public_key[DLN_MAX_KEY_SIZE];
    size_t secret_size;
    size_t public_size; /* 0 for a symmetric key */
} dln_key_pair;

typedef struct dln_plugin {
    uint32_t abi;            /* DLN_PLUGIN_ABI */
    uint32_t struct_size;    /* sizeof(dln_plugin) */
    const char *name;        /* lower-case letters, digits and '-'; the file is NAME.so */
    const char *summary;     /* one line */
    const char *warning;     /* optional; shown by `plugins` and `check` */
    uint32_t format_version; /* written by the encoder; the decoder reads 1 up to this */
    uint32_t capabilities;
    const dln_option *options;
    size_t option_count;
    const dln_counter *counters;
    size_t counter_count;
    dln_coder encode, decode;

    /* Optional. */
    dln_status (*explain)(const dln_host *host, const uint8_t *data, size_t size);
    dln_status (*keygen)(const dln_host *host, dln_key_pair *keys);
} dln_plugin;

DLN_PLUGIN_EXPORT const dln_plugin *downline_plugin(void);

#ifdef __cplusplus
}
#endif

#endif
