/* Writes a gather as big-endian SEG-Y of IEEE floats, or as SU in this machine's byte order.
 *
 * Sources and receivers come from what the gather has: the two stations of a correlation, the
 * places along the line of a shot (shots.h), or the x_m and y_m of recorded traces. Axis value 0 is
 * the trigger, and `start_ns`, if there is such a column, is its time. */
#include <errno.h>

#include "traces.h"

enum { LARGEST_COUNT = 65535, LARGEST_SHORT = 32767, CARD = 80, UTC = 4 };

typedef struct placement {
    double source[2], receiver[2], offset;
    int64_t record;
} placement;

typedef struct writing {
    thrum_call *call;
    const char *path;
    bool su;
    thrum_gather gather;
    placement *places;
    const int64_t *start_ns; /* may be NULL */
    int32_t interval_us, scalar;
    bool exact_interval;
    double worst_delay_error;
    size_t gaps;
} writing;

static const double *reals(const writing *self, const thrum_value *table, const char *name) {
    return thrum_optional_column(self->call, table, name, THRUM_FLOAT64);
}

/* Each virtual source is a record. */
static void place_pairs(writing *self) {
    const thrum_value *stations = thrum_find(self->gather.record, "stations");
    const double *x = reals(self, stations, "x_m"), *y = reals(self, stations, "y_m");
    const double *distance = reals(self, self->gather.traces, "distance_m");
    const int64_t *a = thrum_optional_column(self->call, self->gather.traces, "row_a", THRUM_INT64);
    const int64_t *b = thrum_optional_column(self->call, self->gather.traces, "row_b", THRUM_INT64);
    for (size_t i = 0; a && b && i < self->gather.count; i++) {
        size_t from = (size_t)a[i] - 1, to = (size_t)b[i] - 1;
        if (x && y && from < stations->rows && to < stations->rows)
            self->places[i] = (placement){{x[from], y[from]}, {x[to], y[to]}, 0, 0};
        self->places[i].offset = distance ? distance[i] : 0;
        self->places[i].record = a[i];
    }
}

static void place_receivers(writing *self) {
    const thrum_value *traces = self->gather.traces;
    const thrum_value *source = thrum_find(self->gather.record, "source_x");
    const double *along = reals(self, traces, "position_m"),
                 *offset = reals(self, traces, "offset_m");
    const double *x = along ? along : reals(self, traces, "x_m");
    const double *y = along ? NULL : reals(self, traces, "y_m");
    for (size_t i = 0; i < self->gather.count; i++) {
        placement *place = &self->places[i];
        *place = (placement){{source ? source->number : 0, 0}, {0, y ? y[i] : 0}, 0, 1};
        place->receiver[0] = x ? x[i] : offset ? place->source[0] + offset[i] : 0;
        if (offset) place->offset = copysign(offset[i], place->receiver[0] - place->source[0]);
    }
}

/* Millimetres, or as near to that as the largest coordinate allows. */
static thrum_status place_traces(writing *self) {
    self->places = thrum_alloc(self->call, self->gather.count, sizeof *self->places);
    if (!self->places) return thrum_failure(self->call);
    (thrum_find(self->gather.traces, "row_a") ? place_pairs : place_receivers)(self);
    self->scalar = 1000;
    for (size_t i = 0; i < self->gather.count; i++) {
        placement *place = &self->places[i];
        double *values[] = {place->source, place->source + 1, place->receiver, place->receiver + 1,
                            &place->offset};
        for (size_t v = 0; v < THRUM_COUNT(values); v++) {
            if (!(fabs(*values[v]) < INT32_MAX)) *values[v] = 0;
            while (fabs(*values[v]) * self->scalar >= INT32_MAX) self->scalar /= 10;
        }
    }
    return thrum_status_of(self->call);
}

static thrum_status check_axis(writing *self) {
    double interval = 1e6 * self->gather.step;
    if (self->gather.count == 0 || self->gather.samples == 0 ||
        self->gather.samples > LARGEST_COUNT || self->gather.count > MOST_TRACES)
        return thrum_fail(self->call, THRUM_BAD_INPUT,
                          "%s: the format holds 1 to %d traces of 1 to %d samples, not %zu of %zu",
                          self->path, MOST_TRACES, LARGEST_COUNT, self->gather.count,
                          self->gather.samples);
    if (!(interval >= 1 && interval <= LARGEST_COUNT && fabs(self->gather.start) < 1e5))
        return thrum_fail(self->call, THRUM_BAD_INPUT,
                          "%s: the format holds rates from 15.3 Hz to 1 MHz and delays up to a "
                          "day, not %g Hz from %g s; use SAC or miniSEED",
                          self->path, 1 / self->gather.step, self->gather.start);
    self->interval_us = (int32_t)lround(interval);
    self->exact_interval = fabs(self->interval_us - interval) < 1e-9 * interval;
    if (!self->exact_interval)
        thrum_warn(self->call, "an interval of %.8g us is read as %d us by %s", interval,
                   self->interval_us, self->su ? "SU" : "programs that predate SEG-Y revision 2");
    return THRUM_OK;
}

/* Whole milliseconds where they serve, since many programs ignore the scalar. */
static void set_delay(writing *self, double delay_s, char *header) {
    double stored = 1000 * delay_s, unit_s = 1e-3;
    int32_t scalar = 1;
    while (!self->su && scalar < 10000 && fabs(stored) > LARGEST_SHORT)
        stored /= 10, unit_s *= 10, scalar *= 10;
    while (!self->su && unit_s <= 1e-3 && scalar < 10000 && fabs(10 * stored) <= LARGEST_SHORT &&
           fabs(stored - round(stored)) > 1e-4)
        stored *= 10, unit_s /= 10, scalar *= 10;
    stored = fmax(fmin(round(stored), LARGEST_SHORT), -LARGEST_SHORT);
    self->worst_delay_error = fmax(self->worst_delay_error, fabs(stored * unit_s - delay_s));
    segy_set_field(header, SEGY_TR_DELAY_REC_TIME, (int32_t)stored);
    if (!self->su)
        segy_set_field(header, SEGY_TR_SCALAR_TRACE_HEADER, unit_s < 1e-3 ? -scalar : scalar);
}

/* The header counts whole seconds, so the rest of a recorded trace's time goes into its delay. */
static void set_time(writing *self, size_t trace, char *header) {
    double delay_s = self->gather.start;
    if (self->start_ns) {
        delay_s += 1e-9 * (double)(self->start_ns[trace] % 1000000000);
        double whole = thrum_find(self->gather.record, "source_x") ? 0 : floor(delay_s + 1e-9);
        time_t seconds = self->start_ns[trace] / 1000000000 + (time_t)whole;
        struct tm date = {0};
        gmtime_r(&seconds, &date);
        const int32_t parts[] = {date.tm_year + 1900, date.tm_yday + 1, date.tm_hour,
                                 date.tm_min,         date.tm_sec,      UTC};
        for (int i = 0; i < (int)THRUM_COUNT(parts); i++)
            segy_set_field(header, SEGY_TR_YEAR_DATA_REC + 2 * i, parts[i]);
        delay_s -= whole;
    }
    set_delay(self, delay_s, header);
}

static void fill_header(writing *self, size_t trace, int32_t channel, char *header) {
    const placement *place = &self->places[trace];
    const int32_t fields[][2] = {
        {SEGY_TR_SEQ_LINE, (int32_t)trace + 1},
        {SEGY_TR_SEQ_FILE, (int32_t)trace + 1},
        {SEGY_TR_FIELD_RECORD, (int32_t)place->record},
        {SEGY_TR_NUMBER_ORIG_FIELD, channel},
        {SEGY_TR_TRACE_ID, SEISMIC},
        {SEGY_TR_OFFSET, (int32_t)lround(place->offset)},
        {SEGY_TR_ELEV_SCALAR, 1},
        {SEGY_TR_SOURCE_GROUP_SCALAR, self->scalar > 1 ? -self->scalar : 1},
        {SEGY_TR_SOURCE_X, (int32_t)lround(place->source[0] * self->scalar)},
        {SEGY_TR_SOURCE_Y, (int32_t)lround(place->source[1] * self->scalar)},
        {SEGY_TR_GROUP_X, (int32_t)lround(place->receiver[0] * self->scalar)},
        {SEGY_TR_GROUP_Y, (int32_t)lround(place->receiver[1] * self->scalar)},
        {SEGY_TR_COORD_UNITS, 1},
        {SEGY_TR_SAMPLE_COUNT, (int32_t)self->gather.samples},
        {SEGY_TR_SAMPLE_INTER, self->interval_us}};
    memset(header, 0, SEGY_TRACE_HEADER_SIZE);
    for (size_t i = 0; i < THRUM_COUNT(fields); i++)
        segy_set_field(header, fields[i][0], fields[i][1]);
    set_time(self, trace, header);
}

static bool write_text_header(const writing *self, segy_file *file) {
    const char *cards[40] = {("WRITTEN BY THRUM " THRUM_VERSION),
                             "IEEE FLOATS. LENGTHS IN METRES, WITH THE SCALAR IN BYTES 71-72",
                             "SOURCE X, Y IN BYTES 73-80. RECEIVER X, Y IN BYTES 81-88",
                             "BYTES 37-40 HOLD THE OFFSET, ROUNDED TO A METRE",
                             "THE FIRST SAMPLE LIES AT THE DELAY IN BYTES 109-110",
                             [38] = self->exact_interval ? "SEG Y REV1" : "SEG-Y_REV2.0",
                             "END TEXTUAL HEADER"};
    char text[SEGY_TEXT_HEADER_SIZE + 1];
    for (size_t i = 0; i < THRUM_COUNT(cards); i++)
        snprintf(text + i * CARD, CARD + 1, "C%2zu %-76.76s", i + 1, cards[i] ? cards[i] : "");
    return segy_write_textheader(file, 0, text) == SEGY_OK;
}

static void put_word(char *binary, int which, size_t bytes, uint64_t word) {
    for (size_t i = 0; i < bytes; i++)
        binary[which - SEGY_BIN_JOB_ID + i] = (char)(word >> 8 * (bytes - 1 - i));
}

static bool write_binary_header(const writing *self, segy_file *file) {
    size_t in_record = 0;
    while (in_record < self->gather.count && in_record < LARGEST_SHORT &&
           self->places[in_record].record == self->places[0].record)
        in_record++;
    const int32_t fields[][2] = {{SEGY_BIN_TRACES, (int32_t)in_record},
                                 {SEGY_BIN_INTERVAL, self->interval_us},
                                 {SEGY_BIN_SAMPLES, (int32_t)self->gather.samples},
                                 {SEGY_BIN_FORMAT, SEGY_IEEE_FLOAT_4_BYTE},
                                 {SEGY_BIN_SORTING_CODE, 1},
                                 {SEGY_BIN_MEASUREMENT_SYSTEM, 1},
                                 {SEGY_BIN_SEGY_REVISION, self->exact_interval ? 0x100 : 0x200},
                                 {SEGY_BIN_TRACE_FLAG, 1}};
    char binary[SEGY_BINARY_HEADER_SIZE] = {0};
    for (size_t i = 0; i < THRUM_COUNT(fields); i++)
        segy_set_bfield(binary, fields[i][0], fields[i][1]);
    if (!self->exact_interval) {
        double interval = 1e6 * self->gather.step;
        uint64_t bits = 0;
        memcpy(&bits, &interval, sizeof bits);
        put_word(binary, BIN_EXTENDED_INTERVAL, 8, bits);
        put_word(binary, BIN_BYTE_ORDER, 4, 0x01020304);
    }
    return segy_write_binheader(file, binary) == SEGY_OK;
}

static bool write_traces(writing *self, segy_file *file, float *samples) {
    size_t count = self->gather.samples;
    long first = self->su ? 0 : FILE_HEADERS;
    int bytes = (int)(count * sizeof *samples), channel = 0;
    for (size_t trace = 0; trace < self->gather.count; trace++) {
        char header[SEGY_TRACE_HEADER_SIZE];
        bool same = trace > 0 && self->places[trace].record == self->places[trace - 1].record;
        channel = same ? channel + 1 : 1;
        fill_header(self, trace, channel, header);
        for (size_t i = 0; i < count; i++) {
            float sample = self->gather.data[trace * count + i];
            self->gaps += isnan(sample) != 0;
            samples[i] = isnan(sample) ? 0 : sample;
        }
        segy_from_native(SEGY_IEEE_FLOAT_4_BYTE, (long long)count, samples);
        if (segy_write_traceheader(file, (int)trace, header, first, bytes) != SEGY_OK ||
            segy_writetrace(file, (int)trace, samples, first, bytes) != SEGY_OK)
            return false;
    }
    return true;
}

static thrum_status write_file(writing *self) {
    float *samples = thrum_scratch(self->call, self->gather.samples, sizeof *samples);
    if (!samples) return thrum_failure(self->call);
    segy_file *file = segy_open(self->path, "w+b");
    bool little = self->su && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__;
    if (file) segy_set_format(file, SEGY_IEEE_FLOAT_4_BYTE | (little ? SEGY_LSB : SEGY_MSB));
    bool written =
        file && (self->su || (write_text_header(self, file) && write_binary_header(self, file))) &&
        write_traces(self, file, samples) && segy_flush(file, false) == SEGY_OK;
    if (!file || segy_close(file) != SEGY_OK || !written)
        return thrum_fail(self->call, THRUM_FAILED, "%s: %s", self->path, strerror(errno));
    if (self->gaps > 0)
        thrum_warn(self->call, "%zu samples in gaps are written as zeros", self->gaps);
    if (self->worst_delay_error > 0.01 * self->gather.step)
        thrum_warn(self->call, "the format holds the first sample's time only to within %.2g s",
                   self->worst_delay_error);
    return THRUM_OK;
}

static thrum_status run(thrum_call *call, const thrum_value *input, bool su) {
    writing self = {.call = call, .path = thrum_need_text(call, input, "path"), .su = su};
    const thrum_value *value = thrum_find(input, "value");
    if (!self.path) return thrum_failure(call);
    if (!thrum_find(value, "traces"))
        return thrum_fail(call, THRUM_BAD_INPUT, "%s: the format takes a gather", self.path);
    THRUM_TRY(thrum_as_gather(call, value, &self.gather));
    THRUM_TRY(check_axis(&self));
    self.start_ns = thrum_optional_column(call, self.gather.traces, "start_ns", THRUM_INT64);
    THRUM_TRY(place_traces(&self));
    return write_file(&self);
}

static thrum_status run_segy(thrum_call *call, const thrum_value *input, thrum_value **output) {
    (void)output;
    return run(call, input, false);
}

static thrum_status run_su(thrum_call *call, const thrum_value *input, thrum_value **output) {
    (void)output;
    return run(call, input, true);
}

const thrum_method segy_writer = {
    .name = "segy",
    .kind = "write",
    .summary = "A gather as SEG-Y, with its sources and receivers in the headers",
    .traits = ".sgy .segy",
    .run = run_segy,
};

const thrum_method su_writer = {
    .name = "su",
    .kind = "write",
    .summary = "A gather as Seismic Unix traces",
    .traits = ".su",
    .run = run_su,
};
