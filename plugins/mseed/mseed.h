/* miniSEED 2 (SEED Reference Manual 2.4, chapter 8) and 3 (FDSN miniSEED 3, record definition),
 * shared by the files of this plugin.
 *
 * libmseed encodes the samples, and decodes the gain-ranged encodings of old networks. The rest is
 * done here, because version 2 of that library cannot read miniSEED 3, passes over what it does not
 * know, allocates for every header, and trusts a record's sample count beyond the record's end. */
#ifndef THRUM_MSEED_H
#define THRUM_MSEED_H

#include <libmseed.h>

#include <thrum/kinds/read.h>

enum {
    HEADER_2_BYTES = 48,
    HEADER_3_BYTES = 40,
    CODE_BYTES = 12,
    LONGEST_SOURCE = 255,
    STEIM_FRAME = 64,
    DE_INT24 = 2
};

#define MACHINE_IS_LITTLE (__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__)

typedef struct mseed_params {
    bool salvage;
} mseed_params;

/* file.c: a file seen through a moving window. It is closed when the call ends. */
typedef struct mseed_file {
    thrum_call *call;
    const char *path;
    int descriptor;
    int64_t bytes;
    size_t read_ahead; /* the least to fetch when the window moves */
    char *window;
    size_t room, filled;
    int64_t window_at;
    const char *flaw; /* why a record was last refused */
} mseed_file;

mseed_file *mseed_open(thrum_call *call, const char *path);
char *mseed_fetch(mseed_file *file, int64_t offset, size_t count);

/* The bytes from `offset` on, valid until the next look. NULL, with the call failed, if the file
 * ends before them. */
static inline char *mseed_look(mseed_file *file, int64_t offset, size_t count) {
    int64_t into = offset - file->window_at;
    bool held = into >= 0 && (size_t)into + count <= file->filled;
    return held ? file->window + into : mseed_fetch(file, offset, count);
}

/* Fails the call as bad input; `what` follows "the record at byte N". */
thrum_status mseed_refuse(mseed_file *file, int64_t offset, const char *what);
#define MSEED_TRUNCATED "is cut short: the file is truncated"

typedef struct mseed_record {
    int64_t offset, start_ns;
    int64_t length;  /* 0 in version 2 without blockette 1000, until mseed_find_length */
    int64_t samples; /* 0 if it holds no waveform: a log, a detection, opaque data */
    double rate_hz;
    int version, encoding, data_offset;
    int source_offset, source_bytes; /* where it names its channel */
    bool swapped;                    /* the data's byte order is not this machine's */
    bool doubtful_time, calibrating; /* as the recorder flagged it */
} mseed_record;

/* version_2.c. The tests take HEADER_2_BYTES, and mseed_parse_2 a header that passes the first. */
bool mseed_is_2(const char *header);
bool mseed_is_control(const char *header);
thrum_status mseed_parse_2(mseed_file *file, int64_t offset, mseed_record *record);
thrum_status mseed_find_length(mseed_file *file, mseed_record *record);

/* version_3.c */
static inline bool mseed_is_3(const char *header) {
    return memcmp(header, "MS\3", 3) == 0;
}
int64_t mseed_length_3(const char header[HEADER_3_BYTES]);
thrum_status mseed_parse_3(mseed_file *file, int64_t offset, mseed_record *record);

/* crc.c. `tables` starts as NULL, and lasts as long as the file's call. */
thrum_status mseed_check_crc(mseed_file *file, const mseed_record *record, uint32_t **tables);

/* record.c */
typedef struct mseed_time {
    int year, day, hour, minute, second;
    int64_t nanosecond;
} mseed_time;

static inline int64_t mseed_nanoseconds(mseed_time time) {
    int before = time.year - 1, leap_days = before / 4 - before / 100 + before / 400 - 477;
    int64_t days = 365 * (time.year - 1970) + leap_days + time.day - 1;
    return (((days * 24 + time.hour) * 60 + time.minute) * 60 + time.second) * 1000000000 +
           time.nanosecond;
}

typedef struct mseed_names {
    char id[LONGEST_SOURCE + 4], station[LONGEST_SOURCE + 1], channel[LONGEST_SOURCE + 1];
} mseed_names;

/* `source` is the record's own naming of its channel. */
void mseed_name(const mseed_record *record, const char *source, mseed_names *names);

/* Refuses a record that ends beyond the file, has an impossible rate or an unknown encoding, or
 * claims more samples than it can hold. */
thrum_status mseed_check(mseed_file *file, const mseed_record *record);

/* decode.c. A decoder starts zeroed but for its file, and lasts as long as the file's call. */
typedef struct mseed_decoder {
    mseed_file *file;
    uint32_t *integers;
    int64_t room;
    MSRecord *library;
} mseed_decoder;

/* Samples `skip` to `skip + count - 1` of a checked record. */
typedef struct mseed_part {
    int64_t skip, count;
    thrum_dtype dtype;
    void *samples;
} mseed_part;

thrum_status mseed_decode(mseed_decoder *decoder, const mseed_record *record, mseed_part part);

/* steim.c. Fills `samples` with int32 values, and may overwrite STEIM_SPILL more. `frames` is the
 * record's data. `floats`, unless it is NULL, gets the samples too, in the same pass. */
enum { STEIM_SPILL = 15 * 7 + 16 };
thrum_status mseed_decode_steim(mseed_file *file, const mseed_record *record, const char *frames,
                                uint32_t *samples, float *floats);

/* steim_x86.c. The first takes big-endian frames and returns how many differences it found. The
 * others turn differences into their running sums, and may touch 15 more. */
int64_t steim_unpack_avx512(const char *frames, const mseed_record *record, uint32_t *to);
void steim_sum_avx512(uint32_t *values, int64_t count, float *floats);
void steim_sum_avx2(uint32_t *values, int64_t count, float *floats);

/* spans.c: the spans found so far, in the order of their offsets. */
typedef struct mseed_spans mseed_spans;
mseed_spans *mseed_new_spans(thrum_call *call);
thrum_status mseed_add_record(mseed_spans *spans, mseed_file *file, const mseed_record *record);
/* No later record of that version, or of any if it is 0, will join a span found so far. */
void mseed_close_spans(mseed_spans *spans, int version);
thrum_value *mseed_span_table(thrum_call *call, const mseed_spans *spans);

thrum_status mseed_index(thrum_call *call, const thrum_value *input, thrum_value **output);
thrum_status mseed_read(thrum_call *call, const void *state, void *request);

extern const thrum_method mseed_writer;

#endif
