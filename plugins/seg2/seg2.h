/* SEG-2 (Pullan 1990). A file is one record: a descriptor block, pointers to its traces, and
 * strings. Each trace is a descriptor block, strings, and samples. */
#ifndef THRUM_SEG2_H
#define THRUM_SEG2_H

#include <thrum/kinds/records.h>

enum { DESCRIPTOR = 32, LONGEST_VALUE = 96 };
enum { INT16 = 1, INT32, PACKED20, FLOAT32, FLOAT64 };
/* Bytes in four samples, which is the least that the 20-bit format packs. */
static const int64_t GROUP_BYTES[] = {0, 8, 16, 10, 16, 32};

typedef struct seg2_file {
    thrum_call *call;
    const char *path;
    int descriptor;
    int64_t bytes;
    bool big_endian;
    uint8_t head[DESCRIPTOR];
} seg2_file;

typedef struct trace_block {
    int64_t at, header_bytes, samples, data_bytes;
    int format;
} trace_block;

/* Each string is its length in two bytes, a keyword, blanks, a value and a terminator. */
typedef struct strings {
    const uint8_t *bytes;
    size_t count;
    bool big_endian;
    uint8_t terminator;
} strings;

static inline thrum_status refuse(const seg2_file *file, const char *why) {
    return thrum_fail(file->call, THRUM_BAD_INPUT, "%s: %s", file->path, why);
}

static inline thrum_status refuse_trace(const seg2_file *file, int64_t at, const char *why) {
    return thrum_fail(file->call, THRUM_BAD_INPUT, "%s: the SEG-2 trace at byte %" PRId64 " %s",
                      file->path, at, why);
}

static inline int64_t word(const seg2_file *file, const uint8_t *at, size_t bytes) {
    return (int64_t)thrum_word(at, bytes, file->big_endian);
}

/* blocks.c */
thrum_status open_file(thrum_call *, const char *path, seg2_file *);
thrum_status read_at(const seg2_file *, int64_t offset, void *to, int64_t bytes);
/* Checks that the trace's samples lie within the file. */
thrum_status read_block(const seg2_file *, int64_t at, trace_block *);

/* samples.c */
thrum_status read_samples(thrum_call *, const void *state, void *batch);

/* strings.c */
/* Copies a keyword's value, trimmed and in capitals unless `as_is`. False if there is none. */
bool find_text(const strings *, const char *keyword, bool as_is, char value[LONGEST_VALUE]);
/* Reads up to `most` numbers. Returns how many, or -1 if the value is something else. */
int find_numbers(const strings *, const char *keyword, int most, double *numbers);
/* The place of the last digit that SAMPLE_INTERVAL may have been rounded to, in seconds. */
double interval_quantum(const strings *);

/* date.c */
/* The time of the trigger. False, with a warning, if the strings hold none. */
bool read_date(thrum_call *, const char *path, const strings *, int64_t *trigger_ns);

#endif
