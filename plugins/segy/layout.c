/* Finds a file's byte order and where its traces lie. Headers are often wrong about this, so a
 * layout is believed only if its traces fill the file exactly and their headers agree. */
#include <errno.h>
#include <sys/stat.h>

#include "traces.h"

enum { WRAP = 1 << 16, MOST_WRAPS = 1024, MOST_EXTRA_HEADERS = 255 };

int64_t sample_bytes(int format) {
    static const int8_t bytes[] = {0, 4, 4, 2, 0, 4, 8, 3, 1, 8, 4, 2, 8, 0, 0, 3, 1};
    return format > 0 && format < (int)THRUM_COUNT(bytes) ? bytes[format] : 0;
}

static void close_handle(void *handle) {
    segy_close(handle);
}

thrum_status open_traces(thrum_call *call, const char *path, trace_file *file) {
    struct stat facts;
    *file = (trace_file){.call = call, .path = path, .header_bytes = SEGY_TRACE_HEADER_SIZE};
    if (stat(path, &facts) != 0 || !(file->handle = segy_open(path, "rb")))
        return thrum_fail(call, THRUM_BAD_INPUT, "%s: %s", path, strerror(errno));
    file->bytes = file->end = facts.st_size;
    return thrum_defer(call, close_handle, file->handle);
}

static bool header_at(const trace_file *file, int64_t at, trace_header *header) {
    segy_set_format(file->handle,
                    SEGY_IEEE_FLOAT_4_BYTE | (file->big_endian ? SEGY_MSB : SEGY_LSB));
    return at >= 0 && at <= file->end - file->header_bytes &&
           segy_traceheader(file->handle, 0, header->bytes, at, 0) == SEGY_OK;
}

thrum_status read_trace_header(const trace_file *file, int64_t at, trace_header *header,
                               int64_t *samples) {
    bool whole = header_at(file, at, header);
    *samples =
        file->samples || !whole ? file->samples : unsigned_field(header, SEGY_TR_SAMPLE_COUNT);
    if (whole && *samples == 0)
        return thrum_fail(file->call, THRUM_BAD_INPUT,
                          "%s: the trace at byte %" PRId64 " has no samples: the file is damaged",
                          file->path, at);
    if (whole && trace_bytes(file, *samples) <= file->end - at) return THRUM_OK;
    return thrum_fail(file->call, THRUM_BAD_INPUT,
                      "%s: the file is truncated or damaged: it ends at byte %" PRId64
                      ", inside the %s trace at byte %" PRId64,
                      file->path, file->end, file->su ? "SU" : "SEG-Y", at);
}

static bool same_shape_at(const trace_file *file, const trace_header *first, int64_t at) {
    trace_header other;
    return header_at(file, at, &other) &&
           field(&other, SEGY_TR_SAMPLE_COUNT) == field(first, SEGY_TR_SAMPLE_COUNT) &&
           field(&other, SEGY_TR_SAMPLE_INTER) == field(first, SEGY_TR_SAMPLE_INTER);
}

static bool try_samples(trace_file *file, const trace_header *first, int64_t samples) {
    int64_t each = trace_bytes(file, samples), all = file->end - file->first;
    bool fits = samples > 0 && all % each == 0 && same_shape_at(file, first, file->end - each) &&
                (all == each || same_shape_at(file, first, file->first + each));
    if (fits) file->samples = samples;
    return fits;
}

/* A count of 16 bits that has overflowed is short by a multiple of 65536. */
static bool find_samples(trace_file *file) {
    trace_header first;
    if (!header_at(file, file->first, &first)) return false;
    int64_t own = unsigned_field(&first, SEGY_TR_SAMPLE_COUNT);
    int64_t common = binary_field(file, SEGY_BIN_SAMPLES, 2);
    if (try_samples(file, &first,
                    binary_field(file, BIN_EXTENDED_SAMPLES, 4) * (file->revision > 1)))
        return true;
    for (int64_t wraps = 0; wraps < MOST_WRAPS; wraps++)
        if (try_samples(file, &first, own + wraps * WRAP) ||
            try_samples(file, &first, (file->su ? own : common) + wraps * WRAP))
            return true;
    return false;
}

/* Nearly all printable, in ASCII or in EBCDIC, or zeros. */
static bool has_text_header(const trace_file *file) {
    uint8_t text[SEGY_TEXT_HEADER_SIZE];
    size_t controls = 0;
    segy_set_format(file->handle, SEGY_SIGNED_CHAR_1_BYTE | SEGY_MSB);
    if (segy_readtrace(file->handle, 0, text, -SEGY_TRACE_HEADER_SIZE, sizeof text) != SEGY_OK)
        return false;
    for (size_t i = 0; i < sizeof text; i++)
        controls += text[i] > 0 && text[i] < ' ' && text[i] != '\n' && text[i] != '\r';
    return controls < 8;
}

static void read_revision(trace_file *file) {
    const char *stated = file->binary + (SEGY_BIN_SEGY_REVISION - SEGY_BIN_JOB_ID);
    file->revision = (uint8_t)(stated[0] ? stated[0] : stated[1]);
    if (file->revision > 2) file->revision = 0;
    int64_t texts = (int16_t)binary_field(file, SEGY_BIN_EXT_HEADERS, 2);
    file->first = FILE_HEADERS + SEGY_TEXT_HEADER_SIZE * (texts > 0 ? texts : 0);
    if (file->revision < 2) return;
    int64_t first = binary_field(file, BIN_FIRST_TRACE, 8);
    int64_t extra = binary_field(file, BIN_EXTRA_TRACE_HEADERS, 4);
    int64_t trailers = (int32_t)binary_field(file, BIN_TRAILERS, 4);
    if (first >= FILE_HEADERS) file->first = first;
    if (extra > MOST_EXTRA_HEADERS) extra = binary_field(file, BIN_EXTRA_TRACE_HEADERS, 2);
    if (extra <= MOST_EXTRA_HEADERS) file->header_bytes *= 1 + extra;
    if (trailers > 0) file->end -= SEGY_TEXT_HEADER_SIZE * trailers;
}

/* Before revision 1 the count of further text headers was a spare field, and may hold anything. */
static bool find_traces(trace_file *file) {
    if (find_samples(file)) return true;
    if (file->revision > 0 || file->first == FILE_HEADERS) return false;
    file->first = FILE_HEADERS;
    return find_samples(file);
}

thrum_status lay_out_segy(trace_file *file) {
    if (file->bytes < FILE_HEADERS || segy_binheader(file->handle, file->binary) != SEGY_OK)
        return THRUM_DECLINED;
    file->big_endian = file->binary[SEGY_BIN_FORMAT - SEGY_BIN_JOB_ID] == 0;
    file->format = (int)binary_field(file, SEGY_BIN_FORMAT, 2);
    if (file->format < 1 || file->format > 16) return THRUM_DECLINED;
    read_revision(file);
    if (sample_bytes(file->format) > 0 && find_traces(file)) return THRUM_OK;
    if (!has_text_header(file)) return THRUM_DECLINED;
    if (sample_bytes(file->format) == 0)
        return thrum_fail(file->call, THRUM_BAD_INPUT,
                          "%s: SEG-Y samples of format code %d cannot be read", file->path,
                          file->format);
    if (file->first > file->end)
        return thrum_fail(file->call, THRUM_BAD_INPUT,
                          "%s: the file is truncated inside its SEG-Y headers", file->path);
    /* The traces differ in length, or the file is cut short: going through them will tell. */
    trace_header first;
    if (header_at(file, file->first, &first) && field(&first, SEGY_TR_SAMPLE_COUNT) == 0)
        file->samples = binary_field(file, SEGY_BIN_SAMPLES, 2);
    return THRUM_OK;
}

static bool is_plausible(const trace_header *header) {
    static const int fields[] = {SEGY_TR_HOUR_OF_DAY, SEGY_TR_MIN_OF_HOUR, SEGY_TR_SEC_OF_MIN,
                                 SEGY_TR_COORD_UNITS, SEGY_TR_TRACE_ID};
    bool plausible = field(header, SEGY_TR_SAMPLE_COUNT) != 0;
    for (size_t i = 0; i < THRUM_COUNT(fields); i++)
        plausible &= abs(field(header, fields[i])) < 256;
    return plausible;
}

/* In the wrong byte order, small numbers become large. */
static double bulk(const trace_header *header) {
    static const int fields[] = {SEGY_TR_SEQ_LINE,          SEGY_TR_SEQ_FILE, SEGY_TR_FIELD_RECORD,
                                 SEGY_TR_NUMBER_ORIG_FIELD, SEGY_TR_ENSEMBLE, SEGY_TR_OFFSET,
                                 SEGY_TR_SAMPLE_INTER,      SEGY_TR_GROUP_X};
    double bits = 0;
    for (size_t i = 0; i < THRUM_COUNT(fields); i++)
        bits += log2(1 + fabs((double)field(header, fields[i])));
    return bits;
}

/* Lower is better: a file that its traces fill, then one that begins with three alike. */
static double su_penalty(trace_file *file) {
    trace_header first;
    if (!header_at(file, 0, &first) || !is_plausible(&first)) return INFINITY;
    if (find_samples(file)) return bulk(&first);
    int64_t each = trace_bytes(file, unsigned_field(&first, SEGY_TR_SAMPLE_COUNT));
    bool begins = field(&first, SEGY_TR_SAMPLE_INTER) != 0 && same_shape_at(file, &first, each) &&
                  same_shape_at(file, &first, 2 * each);
    return begins ? 1e3 + bulk(&first) : INFINITY;
}

/* Constant samples without a header, of 1 to 8 bytes each, would pass for traces that agree. */
static bool opens_with_pattern(const trace_file *unswapped) {
    enum { PERIOD = 24 };
    trace_header first;
    return header_at(unswapped, 0, &first) &&
           memcmp(first.bytes, first.bytes + PERIOD, sizeof first.bytes - PERIOD) == 0;
}

thrum_status lay_out_su(trace_file *file) {
    file->su = true;
    file->format = SEGY_IEEE_FLOAT_4_BYTE;
    trace_file big = *file;
    big.big_endian = true;
    if (opens_with_pattern(&big)) return THRUM_DECLINED;
    double as_little = su_penalty(file), as_big = su_penalty(&big);
    if (isinf(as_little) && isinf(as_big)) return THRUM_DECLINED;
    if (as_little == as_big)
        return thrum_fail(file->call, THRUM_BAD_INPUT,
                          "%s: the byte order of this SU file cannot be told from its headers",
                          file->path);
    if (as_big < as_little) *file = big;
    return THRUM_OK;
}
