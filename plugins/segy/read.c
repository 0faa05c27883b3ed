/* From trace headers to spans, as kinds/records.h describes them. */
#include "traces.h"

enum { ARC_SECONDS = 2, DEGREES, SEXAGESIMAL };

typedef struct read_params {
    double dataset_rate;
} read_params;

typedef struct reading {
    trace_file file;
    thrum_field_file found;
    trace_header opener, previous; /* the record's first trace, and the last one read */
} reading;

/* A scalar multiplies if positive and divides if negative. */
static double scaled(int32_t value, int32_t scalar) {
    return scalar < 0 ? (double)value / -scalar : (double)value * (scalar ? scalar : 1);
}

static double coordinate(const trace_header *header, int which) {
    double value = scaled(field(header, which), field(header, SEGY_TR_SOURCE_GROUP_SCALAR));
    int32_t unit = field(header, SEGY_TR_COORD_UNITS);
    if (unit != SEXAGESIMAL) return unit == ARC_SECONDS ? value / 3600 : value;
    return trunc(value / 1e4) + trunc(fmod(value, 1e4) / 100) / 60 + fmod(value, 100) / 3600;
}

/* The scalar of times came with revision 1. Before it, and in SU, its bytes had other uses. */
static double delay_s(const trace_file *file, const trace_header *header) {
    int32_t scalar = field(header, SEGY_TR_SCALAR_TRACE_HEADER), size = abs(scalar);
    bool applies =
        file->revision > 0 && (size == 10 || size == 100 || size == 1000 || size == 10000);
    return scaled(field(header, SEGY_TR_DELAY_REC_TIME), applies ? scalar : 1) / 1000;
}

static bool read_trigger(const trace_header *header, int64_t *trigger_ns) {
    int stored = field(header, SEGY_TR_YEAR_DATA_REC), day = field(header, SEGY_TR_DAY_OF_YEAR);
    struct tm date = {.tm_year = thrum_full_year(stored) - 1900,
                      .tm_mday = day > 0 ? day : 1,
                      .tm_hour = unsigned_field(header, SEGY_TR_HOUR_OF_DAY),
                      .tm_min = unsigned_field(header, SEGY_TR_MIN_OF_HOUR),
                      .tm_sec = unsigned_field(header, SEGY_TR_SEC_OF_MIN)};
    bool clock = date.tm_hour <= 24 && date.tm_min < 60 && date.tm_sec <= 60;
    bool dated = (stored || day) && date.tm_year >= 0 && date.tm_year <= 200 && day <= 366;
    if (!dated) date.tm_year = 70, date.tm_mday = 1;
    *trigger_ns = clock ? 1000000000 * (int64_t)timegm(&date) : 0;
    return dated && clock;
}

static double stated_rate(const trace_file *file, const trace_header *header, bool remark) {
    double exact = thrum_real((uint64_t)binary_field(file, BIN_EXTENDED_INTERVAL, 8), 8);
    if (file->revision > 1 && exact >= 1e-3 && exact <= 1e7)
        return thrum_intended_rate(1e-6 * exact, 1e-15);
    int64_t own = unsigned_field(header, SEGY_TR_SAMPLE_INTER);
    int64_t common = binary_field(file, SEGY_BIN_INTERVAL, 2);
    if (!own && !common) return NAN;
    double interval = 1e-6 * (double)(own ? own : common);
    double rate = thrum_intended_rate(interval, 1e-6);
    if (remark) thrum_remark_on_rate(file->call, file->path, interval, rate);
    if (remark && own && common && own != common)
        thrum_warn(file->call,
                   "%s: the interval is %" PRId64 " us in the trace headers and %" PRId64
                   " us in the file's; the traces' is used",
                   file->path, own, common);
    return rate;
}

static void read_timing(reading *self, const trace_header *header, thrum_field_trace *trace) {
    trace->rate_hz = stated_rate(&self->file, header, self->found.count == 0);
    if (isnan(trace->rate_hz))
        trace->rate_hz = ((const read_params *)self->file.call->params)->dataset_rate;
    if (isnan(trace->rate_hz)) {
        self->found.timed = false;
        trace->rate_hz = 1;
    }
    self->found.dated &= read_trigger(header, &trace->start_ns);
    trace->delay_s = delay_s(&self->file, header);
    trace->start_ns += llround(1e9 * trace->delay_s);
}

static const char *code_of(int32_t identity) {
    static const char *const components[] = {"Z", "T", "R", "Z", "T", "R"};
    if (identity >= VERTICAL && identity < VERTICAL + 6) return components[identity - VERTICAL];
    return (identity > DUMMY && identity <= 8) || (identity >= 18 && identity <= 21) ? "AUX" : "";
}

static void describe_trace(const trace_header *header, thrum_field_trace *trace) {
    int32_t identity = field(header, SEGY_TR_TRACE_ID);
    trace->number = field(header, SEGY_TR_FIELD_RECORD);
    trace->channel = field(header, SEGY_TR_NUMBER_ORIG_FIELD);
    trace->dead = identity == DEAD || identity == DUMMY;
    snprintf(trace->code, sizeof trace->code, "%s", code_of(identity));
    int32_t weighting = field(header, SEGY_TR_WEIGHTING_FAC);
    trace->gain = weighting > 0 && weighting < 64 ? exp2(-weighting) : 1;
    trace->source_x = coordinate(header, SEGY_TR_SOURCE_X);
    trace->source_y = coordinate(header, SEGY_TR_SOURCE_Y);
    trace->receiver_x = coordinate(header, SEGY_TR_GROUP_X);
    trace->receiver_y = coordinate(header, SEGY_TR_GROUP_Y);
    trace->distance = field(header, SEGY_TR_OFFSET);
}

static bool differ(const trace_header *a, const trace_header *b, int from, size_t bytes) {
    return memcmp(a->bytes + (from - 1), b->bytes + (from - 1), bytes) != 0;
}

/* Whether these bytes have come round to what they were at the record's first trace. */
static bool recurs(const reading *self, const trace_header *header, int from, size_t bytes) {
    return !differ(header, &self->opener, from, bytes) &&
           differ(header, &self->previous, from, bytes);
}

/* Records are numbered, or else they show by their channels or their receivers starting over. */
static bool opens_record(const reading *self, const trace_header *header) {
    if (self->found.count == 0 || differ(header, &self->previous, SEGY_TR_FIELD_RECORD, 4))
        return true;
    if (differ(header, &self->opener, SEGY_TR_TRACE_ID, 2)) return false;
    if (field(header, SEGY_TR_NUMBER_ORIG_FIELD) <= 0)
        return recurs(self, header, SEGY_TR_GROUP_X, 8);
    return recurs(self, header, SEGY_TR_NUMBER_ORIG_FIELD, 4) ||
           differ(header, &self->previous, SEGY_TR_YEAR_DATA_REC, 10);
}

static void add_trace(reading *self, const trace_header *header, int64_t at, int64_t samples) {
    thrum_field_trace *trace = &self->found.traces[self->found.count];
    bool opens = opens_record(self, header);
    trace->record = (self->found.count > 0 ? trace[-1].record : 0) + opens;
    trace->samples = samples;
    trace->offset = at + self->file.header_bytes;
    trace->extent = pack_extent(&self->file, samples);
    read_timing(self, header, trace);
    describe_trace(header, trace);
    int32_t unit = field(header, SEGY_TR_COORD_UNITS);
    self->found.degrees |= unit >= ARC_SECONDS && unit <= SEXAGESIMAL;
    if (opens) self->opener = *header;
    self->previous = *header;
    self->found.count++;
}

static thrum_status count_traces(const trace_file *file, int64_t *count) {
    trace_header header;
    int64_t samples = file->samples;
    *count = samples ? (file->end - file->first - 1) / trace_bytes(file, samples) + 1 : 0;
    for (int64_t at = file->first; !file->samples && at < file->end && *count <= MOST_TRACES;
         at += trace_bytes(file, samples), ++*count)
        THRUM_TRY(read_trace_header(file, at, &header, &samples));
    if (*count <= MOST_TRACES) return THRUM_OK;
    return thrum_fail(file->call, THRUM_BAD_INPUT,
                      "%s: a file may hold %d traces, and this has more", file->path, MOST_TRACES);
}

static thrum_status read_traces(reading *self, int64_t count) {
    const trace_file *file = &self->file;
    trace_header header;
    int64_t samples = 0;
    for (int64_t at = file->first; count-- > 0; at += trace_bytes(file, samples)) {
        THRUM_TRY(read_trace_header(file, at, &header, &samples));
        if (file->samples && self->found.count > 0 &&
            differ(&header, &self->previous, SEGY_TR_SAMPLE_COUNT, 2))
            return thrum_fail(file->call, THRUM_BAD_INPUT,
                              "%s: the trace at byte %" PRId64 " has another count of samples "
                              "than those around it: the file is damaged",
                              file->path, at);
        add_trace(self, &header, at, samples);
    }
    return THRUM_OK;
}

static thrum_status run(thrum_call *call, const thrum_value *input, thrum_value **output,
                        thrum_status (*lay_out)(trace_file *)) {
    const char *path = thrum_need_text(call, input, "path");
    if (!path) return thrum_failure(call);
    reading self = {.found = {.dated = true, .timed = true}};
    int64_t count = 0;
    THRUM_TRY(open_traces(call, path, &self.file));
    THRUM_TRY(lay_out(&self.file));
    THRUM_TRY(count_traces(&self.file, &count));
    self.found.traces = thrum_alloc(call, (size_t)count + 1, sizeof(thrum_field_trace));
    if (!self.found.traces) return thrum_failure(call);
    THRUM_TRY(read_traces(&self, count));
    int64_t system = binary_field(&self.file, SEGY_BIN_MEASUREMENT_SYSTEM, 2);
    self.found.length_unit = system == 1 ? "m" : system == 2 ? "ft" : "";
    if (!self.found.dated) thrum_warn(call, "%s: no date is set, so 1970-01-01 is used", path);
    if (!self.found.timed)
        thrum_warn(call, "%s: no sampling interval is set, so 1 s stands in; give --dataset-rate",
                   path);
    return thrum_tabulate_records(call, &self.found, output);
}

static thrum_status run_segy(thrum_call *call, const thrum_value *input, thrum_value **output) {
    return run(call, input, output, lay_out_segy);
}

static thrum_status run_su(thrum_call *call, const thrum_value *input, thrum_value **output) {
    return run(call, input, output, lay_out_su);
}

static const thrum_param params[] = {
    {THRUM_PARAM(read_params, dataset_rate, NUMBER), .unit = "Hz", .min = 1e-3, .max = 1e9,
     .meaning = "the sampling rate of a file whose headers have none"},
};

const thrum_method segy_reader = {
    .name = "segy",
    .kind = "read",
    .summary = "SEG-Y of revisions 0 to 2 and either byte order",
    .traits = "waveform records",
    THRUM_PARAMS(read_params, params),
    .run = run_segy,
    .eval = read_samples,
};

const thrum_method su_reader = {
    .name = "su",
    .kind = "read",
    .summary = "Seismic Unix traces of either byte order",
    .traits = "waveform records",
    THRUM_PARAMS(read_params, params),
    .run = run_su,
    .eval = read_samples,
};
