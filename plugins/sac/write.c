/* Writes a gather of one trace as SAC, version 6, in this machine's byte order.
 *
 * A recorded trace has `station` and `start_ns`. A correlation has `station_a`, the virtual source,
 * which takes the event's fields, and `station_b`; a shot's trace has `offset_m` too. Latitudes and
 * longitudes come from the gather's `stations` table, or for a recorded trace from its own row;
 * local metres are never written. */
#include <errno.h>
#include <stdio.h>
#include <time.h>

#include "sac.h"

typedef struct writing {
    thrum_call *call;
    const char *path;
    thrum_gather gather;
    sac_header header;
} writing;

static void start_header(sac_header *header) {
    for (size_t i = 0; i < SAC_REALS; i++) header->reals[i] = SAC_UNDEFINED;
    for (size_t i = 0; i < SAC_INTEGERS; i++) header->integers[i] = i < LEVEN ? SAC_UNDEFINED : 0;
    memset(header->text, ' ', SAC_TEXT);
    for (size_t at = 0; at < SAC_TEXT; at += SAC_FIELD)
        if (at != KEVNM + SAC_FIELD) memcpy(header->text + at, "-12345  ", SAC_FIELD);
    header->integers[NVHDR] = 6;
    header->integers[IFTYPE] = ITIME;
    header->integers[LEVEN] = header->integers[LOVROK] = 1;
}

static void describe_samples(const thrum_gather *gather, sac_header *header) {
    float low = INFINITY, high = -INFINITY;
    double sum = 0;
    size_t counted = 0;
    for (size_t i = 0; i < gather->samples; i++) {
        if (!isfinite(gather->data[i])) continue;
        low = fminf(low, gather->data[i]);
        high = fmaxf(high, gather->data[i]);
        sum += gather->data[i];
        counted++;
    }
    header->integers[NPTS] = (int32_t)gather->samples;
    if (counted == 0) return;
    header->reals[DEPMIN] = low;
    header->reals[DEPMAX] = high;
    header->reals[DEPMEN] = (float)(sum / (double)counted);
}

static void set_times(writing *self, int64_t reference_ms, double begin) {
    int64_t milliseconds = (reference_ms % 1000 + 1000) % 1000;
    time_t seconds = (reference_ms - milliseconds) / 1000;
    struct tm date = {0};
    gmtime_r(&seconds, &date);
    int32_t parts[] = {date.tm_year + 1900, date.tm_yday + 1, date.tm_hour,
                       date.tm_min,         date.tm_sec,      (int32_t)milliseconds};
    memcpy(self->header.integers + NZYEAR, parts, sizeof parts);
    float *reals = self->header.reals;
    reals[DELTA] = (float)self->gather.step;
    reals[BEGIN] = (float)begin;
    reals[END] = (float)(begin + self->gather.step * (double)(self->gather.samples - 1));
}

static const char *set_text(writing *self, const char *name, enum sac_text field) {
    size_t width = field == KEVNM ? 2 * SAC_FIELD : SAC_FIELD, kept = strnlen(name, width);
    while (kept > 0 && (name[kept] & 0xC0) == 0x80) kept--; /* not within a UTF-8 character */
    if (name[kept])
        thrum_warn(self->call, "the name '%s' is cut to '%.*s' in a SAC header field of %zu bytes",
                   name, (int)kept, name, width);
    if (kept > 0) memcpy(memset(self->header.text + field, ' ', width), name, kept);
    return name;
}

/* Copies the trace's text from `column` into a field, and returns it. */
static const char *set_name(writing *self, const char *column, enum sac_text field) {
    thrum_value *const *names = thrum_text_column(self->call, self->gather.traces, column);
    return names ? set_text(self, names[0]->text, field) : NULL;
}

static void set_number(writing *self, const thrum_value *table, size_t row, const char *column,
                       enum sac_real field, double scale) {
    if (!thrum_find(table, column)) return;
    const double *values = thrum_column(self->call, table, column, THRUM_FLOAT64);
    if (values && isfinite(values[row])) self->header.reals[field] = (float)(scale * values[row]);
}

/* `latitude` is STLA or EVLA; the longitude's field follows it. */
static void set_place(writing *self, const thrum_value *table, const char *station,
                      enum sac_real latitude) {
    if (!station || !thrum_find(table, "latitude")) return;
    thrum_value *const *names = thrum_text_column(self->call, table, "station");
    for (size_t row = 0; names && row < table->rows; row++) {
        if (strcmp(names[row]->text, station) != 0) continue;
        set_number(self, table, row, "latitude", latitude, 1);
        set_number(self, table, row, "longitude", latitude + 1, 1);
    }
}

/* USER1 and USER2 stay undefined, since CPS reads them as period limits. */
static thrum_status describe_correlation(writing *self) {
    const thrum_value *traces = self->gather.traces;
    const thrum_value *stations = thrum_find(self->gather.record, "stations");
    set_place(self, stations, set_name(self, "station_a", KEVNM), EVLA);
    set_place(self, stations, set_name(self, "station_b", KSTNM), STLA);
    set_number(self, traces, 0, "distance_m", DIST, 1e-3);
    set_number(self, traces, 0, "azimuth_deg", AZ, 1);
    set_number(self, traces, 0, "windows", USER0, 1);
    const thrum_value *component = thrum_find(self->gather.record, "component");
    if (component && component->type == THRUM_TEXT) set_text(self, component->text, KCMPNM);
    float *reals = self->header.reals;
    if (reals[AZ] != SAC_UNDEFINED) reals[BAZ] = fmodf(reals[AZ] + 180, 360);
    reals[ORIGIN] = 0;
    self->header.integers[IZTYPE] = IO;
    set_times(self, 0, self->gather.start);
    return thrum_status_of(self->call);
}

/* The reference time is the first sample's millisecond, so that float32 B loses nothing. */
static thrum_status describe_recording(writing *self) {
    const thrum_value *traces = self->gather.traces;
    const int64_t *zero_ns = thrum_column(self->call, traces, "start_ns", THRUM_INT64);
    if (!zero_ns) return thrum_failure(self->call);
    int64_t start_ns = 0;
    if (!(fabs(self->gather.start) < 9e9) ||
        __builtin_add_overflow(*zero_ns, llround(1e9 * self->gather.start), &start_ns))
        return thrum_fail(self->call, THRUM_BAD_INPUT, "%s: the start is no date", self->path);
    const char *station = set_name(self, "station", KSTNM);
    set_place(self, thrum_find(self->gather.record, "stations"), station, STLA);
    set_place(self, traces, station, STLA);
    set_number(self, traces, 0, "azimuth_deg", CMPAZ, 1);
    set_number(self, traces, 0, "inclination_deg", CMPINC, 1);
    self->header.integers[IZTYPE] = IB;
    set_times(self, start_ns / 1000000, 1e-9 * (double)(start_ns % 1000000));
    return thrum_status_of(self->call);
}

/* A shot's times count from its trigger, which is the origin. */
static thrum_status describe_shot(writing *self) {
    const thrum_value *source = thrum_find(self->gather.record, "source");
    if (source && source->type == THRUM_TEXT) set_text(self, source->text, KEVNM);
    set_name(self, "station", KSTNM);
    set_number(self, self->gather.traces, 0, "offset_m", DIST, 1e-3);
    self->header.reals[ORIGIN] = 0;
    self->header.integers[IZTYPE] = IO;
    set_times(self, 0, self->gather.start);
    return thrum_status_of(self->call);
}

static thrum_status write_file(const writing *self) {
    FILE *file = fopen(self->path, "wbe");
    size_t count = self->gather.samples;
    bool written = file && fwrite(&self->header, sizeof self->header, 1, file) == 1 &&
                   fwrite(self->gather.data, sizeof(float), count, file) == count;
    if (file && fclose(file) == 0 && written) return THRUM_OK;
    return thrum_fail(self->call, THRUM_FAILED, "%s: %s", self->path, strerror(errno));
}

static thrum_status take_gather(writing *self, const thrum_value *value) {
    const thrum_value *traces = thrum_find(value, "traces");
    if (!thrum_find(traces, "station_a") && !thrum_find(traces, "start_ns"))
        return thrum_fail(self->call, THRUM_BAD_INPUT,
                          "%s: SAC takes a gather whose trace has station and start_ns, or "
                          "station_a and station_b",
                          self->path);
    THRUM_TRY(thrum_as_gather(self->call, value, &self->gather));
    if (self->gather.count != 1)
        return thrum_fail(self->call, THRUM_BAD_INPUT,
                          "%s: a SAC file holds one trace, and this gather has %zu; choose one "
                          "with :take",
                          self->path, self->gather.count);
    if (self->gather.samples == 0 || self->gather.samples > INT32_MAX)
        return thrum_fail(self->call, THRUM_BAD_INPUT, "%s: a SAC file cannot hold %zu samples",
                          self->path, self->gather.samples);
    return THRUM_OK;
}

static thrum_status run(thrum_call *call, const thrum_value *input, thrum_value **output) {
    (void)output;
    writing self = {.call = call, .path = thrum_need_text(call, input, "path")};
    if (!self.path) return thrum_failure(call);
    THRUM_TRY(take_gather(&self, thrum_find(input, "value")));
    start_header(&self.header);
    describe_samples(&self.gather, &self.header);
    const thrum_value *traces = self.gather.traces;
    if (thrum_find(traces, "network")) set_name(&self, "network", KNETWK);
    if (thrum_find(traces, "location")) set_name(&self, "location", KHOLE);
    if (thrum_find(traces, "channel")) set_name(&self, "channel", KCMPNM);
    THRUM_TRY(thrum_find(traces, "station_a")  ? describe_correlation(&self)
              : thrum_find(traces, "offset_m") ? describe_shot(&self)
                                               : describe_recording(&self));
    return write_file(&self);
}

const thrum_method sac_writer = {
    .name = "sac",
    .kind = "write",
    .summary = "One recorded trace or correlation as binary SAC",
    .traits = ".sac",
    .run = run,
};
