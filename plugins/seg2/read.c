/* Reads SEG-2 of either byte order. A span's offset is that of its trace's descriptor block, and
 * its extent is its number of samples. */
#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "seg2.h"

enum { FILE_ID = 0x3A55, TRACE_ID = 0x4422, DESCRIPTOR = 32, LARGEST_BLOCK = 65536 };
enum { INT16 = 1, INT32, PACKED20, FLOAT32, FLOAT64 };

/* Bytes in four samples, which is the least that the 20-bit format packs. */
static const int64_t GROUP_BYTES[] = {0, 8, 16, 10, 16, 32};
static const double LONGEST_DELAY_S = 1e6, LONGEST_TRACE_S = 1e9;
static const double HARMLESS_SKEW_S = 1e-4; /* a hundredth of a cycle at 100 Hz */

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

static thrum_status refuse(const seg2_file *file, const char *why) {
    return thrum_fail(file->call, THRUM_BAD_INPUT, "%s: %s", file->path, why);
}

static thrum_status refuse_trace(const seg2_file *file, int64_t at, const char *why) {
    return thrum_fail(file->call, THRUM_BAD_INPUT, "%s: the SEG-2 trace at byte %" PRId64 " %s",
                      file->path, at, why);
}

static int64_t word(const seg2_file *file, const uint8_t *at, size_t bytes) {
    return (int64_t)thrum_word(at, bytes, file->big_endian);
}

static thrum_status read_at(const seg2_file *file, int64_t offset, void *to, int64_t bytes) {
    for (int64_t done = 0, got = 0; done < bytes; done += got) {
        got = pread(file->descriptor, (char *)to + done, (size_t)(bytes - done), offset + done);
        if (got <= 0)
            return refuse(file, got ? strerror(errno) : "it has changed since it was opened");
    }
    return THRUM_OK;
}

static void close_descriptor(void *descriptor) {
    close(*(int *)descriptor);
}

static thrum_status open_file(thrum_call *call, const char *path, seg2_file *file) {
    *file = (seg2_file){.call = call, .path = path};
    int *descriptor = thrum_alloc(call, 1, sizeof *descriptor);
    if (!descriptor) return thrum_failure(call);
    file->descriptor = *descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (file->descriptor < 0) return refuse(file, strerror(errno));
    THRUM_TRY(thrum_defer(call, close_descriptor, descriptor));
    struct stat facts;
    if (fstat(file->descriptor, &facts) != 0) return refuse(file, strerror(errno));
    file->bytes = facts.st_size;
    if (file->bytes < DESCRIPTOR) return THRUM_DECLINED;
    THRUM_TRY(read_at(file, 0, file->head, DESCRIPTOR));
    file->big_endian = file->head[0] == FILE_ID >> 8;
    /* The identifier alone is the text "U:"; the revision and the terminator's size are small. */
    bool ours = word(file, file->head, 2) == FILE_ID && file->head[2] + file->head[3] <= 4 &&
                file->head[8] <= 2;
    return ours ? THRUM_OK : THRUM_DECLINED;
}

static thrum_status read_block(const seg2_file *file, int64_t at, trace_block *block) {
    uint8_t head[DESCRIPTOR];
    if (at < 0 || at > file->bytes - DESCRIPTOR)
        return refuse_trace(file, at, "lies past the end: the file is truncated");
    THRUM_TRY(read_at(file, at, head, DESCRIPTOR));
    *block = (trace_block){at, word(file, head + 2, 2), word(file, head + 8, 4), 0, head[12]};
    if (word(file, head, 2) != TRACE_ID || block->header_bytes < DESCRIPTOR)
        return refuse_trace(file, at, "has a damaged descriptor block");
    if (block->format < INT16 || block->format > FLOAT64)
        return refuse_trace(file, at, "has an unknown data format code");
    int64_t stored = block->format == PACKED20 ? (block->samples + 3) / 4 * 4 : block->samples;
    block->data_bytes = stored * GROUP_BYTES[block->format] / 4;
    if (at + block->header_bytes + block->data_bytes <= file->bytes) return THRUM_OK;
    return thrum_fail(file->call, THRUM_BAD_INPUT,
                      "%s: the file is truncated: it ends at byte %" PRId64 ", and the %" PRId64
                      " samples of the trace at byte %" PRId64 " need %" PRId64,
                      file->path, file->bytes, block->samples, at,
                      at + block->header_bytes + block->data_bytes);
}

static thrum_status read_strings(const seg2_file *file, int64_t from, int64_t to, uint8_t *buffer,
                                 strings *block) {
    int64_t count = to < from ? 0 : to - from < LARGEST_BLOCK ? to - from : LARGEST_BLOCK;
    *block = (strings){buffer, (size_t)count, file->big_endian, file->head[9]};
    return read_at(file, from, buffer, count);
}

static thrum_status read_timing(const seg2_file *file, const strings *block, bool remark,
                                thrum_field_trace *trace) {
    double interval = 0;
    if (find_numbers(block, "SAMPLE_INTERVAL", 1, &interval) != 1 || interval < 1e-12 ||
        interval * (double)(trace->samples + 1) > LONGEST_TRACE_S)
        return refuse_trace(file, trace->offset, "has no usable SAMPLE_INTERVAL");
    if (find_numbers(block, "DELAY", 1, &trace->delay_s) < 0 ||
        fabs(trace->delay_s) > LONGEST_DELAY_S)
        return refuse_trace(file, trace->offset, "has a DELAY that is no time in seconds");
    trace->rate_hz = thrum_intended_rate(interval, interval_quantum(block));
    if (remark) thrum_remark_on_rate(file->call, file->path, interval, trace->rate_hz);
    trace->start_ns += llround(1e9 * trace->delay_s);
    return THRUM_OK;
}

/* One number is a distance along the line; two or three are x, y and the height. */
static void read_place(const strings *block, const char *keyword, double *x, double *y) {
    double place[2] = {0};
    bool known = find_numbers(block, keyword, 2, place) > 0;
    *x = known ? place[0] : NAN;
    *y = known ? place[1] : NAN;
}

static int64_t read_count(const strings *block, const char *keyword) {
    double number = 0;
    return find_numbers(block, keyword, 1, &number) == 1 && fabs(number) < 1e15 ? (int64_t)number
                                                                                : 0;
}

static void read_role(const strings *block, thrum_field_trace *trace) {
    char text[LONGEST_VALUE];
    if (find_text(block, "REGISTRATION_DIRECTION", false, text) && !text[1]) {
        trace->code[0] = text[0];
        if (find_text(block, "STATION_CODE", true, text))
            snprintf(trace->station, sizeof trace->station, "%.31s", text);
    }
    find_text(block, "TRACE_TYPE", false, text);
    trace->dead = strcmp(text, "DEAD") == 0;
    if (strcmp(text, "UPHOLE") == 0 || strcmp(text, "TEST_DATA") == 0 || strstr(text, "AUX"))
        memcpy(trace->code, "AUX", sizeof trace->code);
}

static void describe_trace(const strings *block, thrum_field_trace *trace) {
    trace->channel = read_count(block, "CHANNEL_NUMBER");
    trace->number = read_count(block, "SHOT_SEQUENCE_NUMBER");
    if (find_numbers(block, "DESCALING_FACTOR", 1, &trace->gain) != 1 || trace->gain == 0)
        trace->gain = 1;
    read_place(block, "SOURCE_LOCATION", &trace->source_x, &trace->source_y);
    read_place(block, "RECEIVER_LOCATION", &trace->receiver_x, &trace->receiver_y);
    trace->distance = NAN;
    read_role(block, trace);
}

static const char *length_unit(const strings *block) {
    static const char *const units[][2] = {{"MET", "m"}, {"FEET", "ft"}, {"FOOT", "ft"},
                                           {"FT", "ft"}, {"INCH", "in"}, {"CENTIM", "cm"}};
    char text[LONGEST_VALUE];
    find_text(block, "UNITS", false, text);
    for (size_t i = 0; i < THRUM_COUNT(units); i++)
        if (strncmp(text, units[i][0], strlen(units[i][0])) == 0) return units[i][1];
    return strcmp(text, "M") == 0 ? "m" : "";
}

static void widen(thrum_range *range, const strings *block, const char *keyword) {
    double value = 0;
    if (find_numbers(block, keyword, 1, &value) == 1)
        *range = (thrum_range){fmin(range->low, value), fmax(range->high, value)};
}

/* Neither is applied, as in ObsPy. A value that all traces share changes no velocity. */
static void remark_on_unlike(const seg2_file *file, thrum_range skew, thrum_range polarity) {
    if (skew.high - skew.low > HARMLESS_SKEW_S)
        thrum_warn(file->call, "%s: SKEW differs by %.2g s between its traces, and is not applied",
                   file->path, skew.high - skew.low);
    if (polarity.high > polarity.low)
        thrum_warn(file->call,
                   "%s: POLARITY differs between its traces, and is not applied; reversed "
                   "channels are found from the waves, or named by --reverse",
                   file->path);
}

static thrum_status read_traces(const seg2_file *file, const uint8_t *pointers, size_t count,
                                int64_t trigger_ns, uint8_t *buffer, thrum_field_file *found) {
    int64_t claimed = 0;
    thrum_range skew = {INFINITY, -INFINITY}, polarity = skew;
    for (size_t i = 0; i < count; i++) {
        trace_block block;
        strings text;
        THRUM_TRY(read_block(file, word(file, pointers + 4 * i, 4), &block));
        claimed += block.header_bytes + block.data_bytes;
        if (claimed > file->bytes) return refuse_trace(file, block.at, "overlaps another");
        if (block.samples == 0) continue;
        THRUM_TRY(read_strings(file, block.at + DESCRIPTOR, block.at + block.header_bytes, buffer,
                               &text));
        thrum_field_trace *trace = &found->traces[found->count++];
        *trace = (thrum_field_trace){.record = 1,
                                     .start_ns = trigger_ns,
                                     .samples = block.samples,
                                     .offset = block.at,
                                     .extent = block.samples};
        THRUM_TRY(read_timing(file, &text, found->count == 1, trace));
        describe_trace(&text, trace);
        widen(&skew, &text, "SKEW");
        widen(&polarity, &text, "POLARITY");
    }
    remark_on_unlike(file, skew, polarity);
    return THRUM_OK;
}

static thrum_status run(thrum_call *call, const thrum_value *input, thrum_value **output) {
    const char *path = thrum_need_text(call, input, "path");
    if (!path) return thrum_failure(call);
    seg2_file file;
    THRUM_TRY(open_file(call, path, &file));
    int64_t room = word(&file, file.head + 4, 2), count = word(&file, file.head + 6, 2);
    if (4 * count > room) return refuse(&file, "its SEG-2 header has more traces than pointers");
    if (DESCRIPTOR + room + count * DESCRIPTOR > file.bytes)
        return refuse(&file, "the file is truncated: it is too short for its SEG-2 traces");
    thrum_field_file found = {thrum_alloc(call, (size_t)count + 1, sizeof *found.traces),
                              .timed = true};
    uint8_t *pointers = thrum_alloc(call, (size_t)count + 1, 4);
    uint8_t *buffer = thrum_scratch(call, LARGEST_BLOCK, 1);
    if (!found.traces || !pointers || !buffer) return thrum_failure(call);
    THRUM_TRY(read_at(&file, DESCRIPTOR, pointers, 4 * count));
    strings text;
    int64_t trigger_ns = 0, first = word(&file, pointers, 4);
    THRUM_TRY(read_strings(&file, DESCRIPTOR + room, first < file.bytes ? first : file.bytes,
                           buffer, &text));
    found.dated = read_date(call, path, &text, &trigger_ns);
    found.length_unit = length_unit(&text);
    THRUM_TRY(read_traces(&file, pointers, (size_t)count, trigger_ns, buffer, &found));
    return thrum_tabulate_records(call, &found, output);
}

/* A word of four exponents, and then four mantissas in one's complement. */
static double unpack20(const uint8_t *data, size_t index, bool big_endian) {
    const uint8_t *group = data + index / 4 * 10;
    int exponent = (int)(thrum_word(group, 2, big_endian) >> 4 * (index % 4) & 15);
    int mantissa = (int16_t)thrum_word(group + 2 + 2 * (index % 4), 2, big_endian);
    return (double)(mantissa + (mantissa < 0)) * (1 << exponent);
}

THRUM_INLINE double sample_at(const uint8_t *data, size_t i, int format, bool big_endian) {
    switch (format) {
    case INT16: return (int16_t)thrum_word(data + 2 * i, 2, big_endian);
    case INT32: return (int32_t)thrum_word(data + 4 * i, 4, big_endian);
    case FLOAT32: return thrum_real(thrum_word(data + 4 * i, 4, big_endian), 4);
    case FLOAT64: return thrum_real(thrum_word(data + 8 * i, 8, big_endian), 8);
    default: return unpack20(data, i, big_endian);
    }
}

/* The usual formats get loops of their own, which the compiler vectorises. */
static void decode(thrum_read_batch batch, const uint8_t *data, size_t skip, int format,
                   bool big_endian) {
    size_t count = (size_t)batch.count;
    if (format == FLOAT32 && !big_endian)
        for (size_t i = 0; i < count; i++)
            thrum_store_sample(&batch, i, sample_at(data, skip + i, FLOAT32, false));
    else if (format == INT32 && !big_endian)
        for (size_t i = 0; i < count; i++)
            thrum_store_sample(&batch, i, sample_at(data, skip + i, INT32, false));
    else
        for (size_t i = 0; i < count; i++)
            thrum_store_sample(&batch, i, sample_at(data, skip + i, format, big_endian));
}

static thrum_status eval(thrum_call *call, const void *state, void *request) {
    (void)state;
    const thrum_read_batch *batch = request;
    seg2_file file;
    trace_block block;
    if (open_file(call, batch->path, &file) != THRUM_OK ||
        read_block(&file, batch->offset, &block) != THRUM_OK || block.samples != batch->extent)
        return refuse(&file, "it has changed since it was opened");
    if (batch->first < 0 || batch->count < 0 || batch->count > block.samples - batch->first)
        return refuse(&file, "samples outside the trace were asked for");
    int64_t group = GROUP_BYTES[block.format], from = batch->first / 4 * group;
    int64_t to = (batch->first + batch->count + 3) / 4 * group;
    if (to > block.data_bytes) to = block.data_bytes;
    uint8_t *data = thrum_scratch(call, (size_t)(to - from) + 1, 1);
    if (!data) return thrum_failure(call);
    THRUM_TRY(read_at(&file, block.at + block.header_bytes + from, data, to - from));
    decode(*batch, data, (size_t)batch->first % 4, block.format, file.big_endian);
    return THRUM_OK;
}

static const thrum_method reader = {
    .name = "seg2",
    .kind = "read",
    .summary = "SEG-2 records of engineering seismographs",
    .citation = "Pullan (1990)",
    .traits = "waveform records",
    .run = run,
    .eval = eval,
};

THRUM_PLUGIN("seg2", THRUM_VERSION, &reader);
