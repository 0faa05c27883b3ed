/* Reads SEG-2 of either byte order. A span's offset is that of its trace's descriptor block, and
 * its extent is its number of samples. */
#include "seg2.h"

enum { LARGEST_BLOCK = 65536 };

static const double LONGEST_DELAY_S = 1e6, LONGEST_TRACE_S = 1e9;
static const double HARMLESS_SKEW_S = 1e-4; /* a hundredth of a cycle at 100 Hz */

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

static const thrum_method reader = {
    .name = "seg2",
    .kind = "read",
    .summary = "SEG-2 records of engineering seismographs",
    .citation = "Pullan (1990)",
    .traits = "waveform records",
    .run = run,
    .eval = read_samples,
};

THRUM_PLUGIN("seg2", THRUM_VERSION, &reader);
