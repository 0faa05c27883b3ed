/* SEG-Y and Seismic Unix files, through segyio. Both are a row of traces, each a header of 240
 * bytes and its samples. SEG-Y puts a text and a binary header before them; SU has IEEE floats in
 * the order of the machine that wrote it, and no signature. */
#ifndef THRUM_SEGY_TRACES_H
#define THRUM_SEGY_TRACES_H

#include <segyio/segy.h>
#include <thrum/kinds/records.h>

enum { FILE_HEADERS = SEGY_TEXT_HEADER_SIZE + SEGY_BINARY_HEADER_SIZE, MOST_TRACES = 1000000 };

/* Fields of revision 2, which segyio 1.8 does not know; numbered as its own are. */
enum {
    BIN_EXTENDED_SAMPLES = 3269,
    BIN_EXTENDED_INTERVAL = 3273,
    BIN_BYTE_ORDER = 3297,
    BIN_EXTRA_TRACE_HEADERS = 3507,
    BIN_FIRST_TRACE = 3521,
    BIN_TRAILERS = 3529
};

/* Trace identification codes. */
enum { SEISMIC = 1, DEAD = 2, DUMMY = 3, VERTICAL = 12, CROSS_LINE = 13, IN_LINE = 14 };

typedef struct trace_file {
    thrum_call *call;
    const char *path;
    segy_file *handle;
    int64_t bytes;
    bool su, big_endian;
    int format, revision;
    char binary[SEGY_BINARY_HEADER_SIZE]; /* as stored; zeros for SU */
    int64_t first, end;                   /* the bytes that the traces take */
    int64_t header_bytes;                 /* of each trace */
    int64_t samples;                      /* of each trace; 0 if each has its own count */
} trace_file;

typedef struct trace_header {
    char bytes[SEGY_TRACE_HEADER_SIZE]; /* big-endian, whatever the file's order */
} trace_header;

/* layout.c */
thrum_status open_traces(thrum_call *, const char *path, trace_file *);
/* These fill in the rest of the file, or decline it. */
thrum_status lay_out_segy(trace_file *);
thrum_status lay_out_su(trace_file *);
/* The header at a byte, and the trace's samples, which are checked to lie within the file. */
thrum_status read_trace_header(const trace_file *, int64_t at, trace_header *, int64_t *samples);
/* 0 for a format code that cannot be read. */
int64_t sample_bytes(int format);

/* samples.c */
/* A span's offset is that of its first sample, and this is its extent. */
int64_t pack_extent(const trace_file *, int64_t samples);
thrum_status read_samples(thrum_call *, const void *state, void *batch);

extern const thrum_method segy_reader, su_reader, segy_writer, su_writer;

static inline int32_t field(const trace_header *header, int which) {
    int32_t value = 0;
    segy_get_field(header->bytes, which, &value);
    return value;
}

/* Counts and intervals above 32767 are common, and segyio takes them for negative. */
static inline int32_t unsigned_field(const trace_header *header, int which) {
    return field(header, which) & 0xFFFF;
}

static inline int64_t binary_field(const trace_file *file, int which, size_t bytes) {
    return (int64_t)thrum_word(file->binary + (which - SEGY_BIN_JOB_ID), bytes, file->big_endian);
}

static inline int64_t trace_bytes(const trace_file *file, int64_t samples) {
    return file->header_bytes + samples * sample_bytes(file->format);
}

#endif
