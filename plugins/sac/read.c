/* Reads evenly sampled SAC time series: either byte order, header versions 6 and 7. A file is one
 * span. Version 7 repeats 22 header values, DELTA and B first, as doubles after the data. */
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <thrum/file.h>
#include <time.h>

#include "sac.h"

enum { FOOTER_BYTES = 22 * sizeof(double), LONGEST_NAME = 255 };

static const double EARLIEST_S = -2208988800.0, LATEST_S = 5680281600.0; /* 1900, 2150 */

typedef struct sac_file {
    thrum_call *call;
    const char *path;
    FILE *stream;
    int64_t bytes;
    bool swapped;
    sac_header header;
} sac_file;

static thrum_status refuse(const sac_file *file, const char *why) {
    return thrum_fail(file->call, THRUM_BAD_INPUT, "%s: %s", file->path, why);
}

THRUM_KERNEL(swap_words, (void *words, size_t count), (words, count)) {
    for (char *at = words; count > 0; count--, at += sizeof(uint32_t)) {
        uint32_t word = 0;
        memcpy(&word, at, sizeof word);
        word = __builtin_bswap32(word);
        memcpy(at, &word, sizeof word);
    }
}

static thrum_status read_at(const sac_file *file, int64_t offset, void *to, size_t bytes) {
    if (fseeko(file->stream, offset, SEEK_SET) == 0 && fread(to, 1, bytes, file->stream) == bytes)
        return THRUM_OK;
    return refuse(file,
                  feof(file->stream) ? "it has changed since it was opened" : strerror(errno));
}

static bool is_binary(const sac_header *header) {
    int32_t version = header->integers[NVHDR], type = header->integers[IFTYPE];
    bool known_type = (type >= 0 && type <= IUNKN) || type == IXYZ || type == SAC_UNDEFINED;
    return (version == 6 || version == 7) && known_type;
}

/* The text form opens with lines of five numbers, 15 characters each, many of them undefined. */
static bool is_alphanumeric(const sac_header *header) {
    enum { LINE = 75 };
    char text[sizeof *header + 1] = {0};
    memcpy(text, header, sizeof *header);
    return strspn(text, "0123456789+-.eE ") == LINE && (text[LINE] == '\n' || text[LINE] == '\r') &&
           strstr(text, "-12345");
}

static thrum_status open_file(thrum_call *call, const char *path, sac_file *file) {
    *file = (sac_file){.call = call, .path = path, .stream = thrum_open_input(call, path)};
    if (!file->stream) return thrum_failure(call);
    struct stat facts;
    if (fstat(fileno(file->stream), &facts) != 0) return refuse(file, strerror(errno));
    file->bytes = facts.st_size;
    sac_header *header = &file->header;
    bool whole = file->bytes >= (int64_t)sizeof *header;
    THRUM_TRY(read_at(file, 0, header, whole ? sizeof *header : (size_t)file->bytes));
    if (is_alphanumeric(header))
        return refuse(file, "it is alphanumeric SAC; only binary SAC can be read");
    file->swapped = !is_binary(header);
    if (file->swapped) swap_words[call->simd](header, SAC_REALS + SAC_INTEGERS);
    if (!is_binary(header)) return THRUM_DECLINED;
    return whole ? THRUM_OK : refuse(file, "the file is truncated inside its SAC header");
}

static thrum_status check_shape(const sac_file *file) {
    const int32_t *integers = file->header.integers;
    if (integers[IFTYPE] != ITIME)
        return refuse(file, "this SAC file holds no time series (IFTYPE is not ITIME)");
    if (integers[LEVEN] == 0)
        return refuse(file, "this SAC file is unevenly sampled (LEVEN is false)");
    int64_t expected = (int64_t)sizeof(sac_header) + 4 * (int64_t)integers[NPTS] +
                       (integers[NVHDR] == 7 ? FOOTER_BYTES : 0);
    if (integers[NPTS] < 0) return refuse(file, "its SAC header has no sample count (NPTS)");
    if (file->bytes == expected) return THRUM_OK;
    return thrum_fail(file->call, THRUM_BAD_INPUT,
                      "%s: the file is %s: it ends at byte %" PRId64 ", and its %" PRId32
                      " samples (NPTS) need %" PRId64,
                      file->path, file->bytes < expected ? "truncated" : "too long", file->bytes,
                      integers[NPTS], expected);
}

static double to_digits(double value, int digits) {
    int decimals = digits - 1 - (int)floor(log10(fabs(value)));
    double scale = pow(10, abs(decimals));
    return decimals >= 0 ? round(value * scale) / scale : round(value / scale) * scale;
}

/* A float32 interval is off by up to a sample a day at 250 Hz, and some programs add a rounding of
 * their own. The intended rate is the roundest rate or interval that close to the stored one. */
static double intended_rate(double interval) {
    const double closeness = 1.8e-7; /* 1.5 steps of float32 */
    for (int digits = 1; digits <= 5; digits++) {
        double rate = to_digits(1 / interval, digits), step = to_digits(interval, digits);
        if (fabs(rate * interval - 1) <= closeness) return rate;
        if (fabs(step / interval - 1) <= closeness) return 1 / step;
    }
    return 1 / interval;
}

/* The shortest decimal that is stored as this float. */
static double intended_offset(float stored) {
    for (int digits = 1; digits <= 8 && isnormal(stored); digits++)
        if ((float)to_digits(stored, digits) == stored) return to_digits(stored, digits);
    return stored;
}

static thrum_status read_footer(const sac_file *file, double *interval, double *begin) {
    uint64_t words[2];
    THRUM_TRY(read_at(file, file->bytes - FOOTER_BYTES, words, sizeof words));
    for (size_t i = 0; file->swapped && i < 2; i++) words[i] = __builtin_bswap64(words[i]);
    memcpy(interval, &words[0], sizeof *interval);
    memcpy(begin, &words[1], sizeof *begin);
    const float *reals = file->header.reals;
    if (fabs(*interval - reals[DELTA]) <= 1e-6 * fabs(*interval) &&
        fabs(*begin - reals[BEGIN]) <= 1e-6 * fabs(*begin) + 1e-9)
        return THRUM_OK;
    return refuse(file, "its SAC footer contradicts the header's DELTA or B");
}

static thrum_status read_axis(const sac_file *file, double *rate_hz, double *begin) {
    const float *reals = file->header.reals;
    double interval = reals[DELTA];
    *begin = reals[BEGIN];
    if (file->header.integers[NVHDR] == 7) THRUM_TRY(read_footer(file, &interval, begin));
    if (!(interval >= 1e-9 && interval <= 1e9))
        return refuse(file, "its SAC header has an impossible sampling interval (DELTA)");
    if (*begin == SAC_UNDEFINED) return refuse(file, "its SAC header has no begin time (B)");
    *rate_hz = interval == reals[DELTA] ? intended_rate(interval) : 1 / interval;
    if (*begin == reals[BEGIN]) *begin = intended_offset(reals[BEGIN]);
    return THRUM_OK;
}

static thrum_status read_reference(const sac_file *file, int64_t *reference_ms) {
    static const int32_t lowest[] = {1900, 1, 0, 0, 0, 0}, highest[] = {2100, 366, 23, 59, 60, 999};
    int32_t parts[NZMSEC + 1];
    memcpy(parts, file->header.integers, sizeof parts);
    *reference_ms = 0;
    if (parts[NZYEAR] == SAC_UNDEFINED || (parts[NZYEAR] == 0 && parts[NZJDAY] == 0)) {
        thrum_warn(file->call, "%s: no reference time is set, so 1970-01-01 is used", file->path);
        return THRUM_OK;
    }
    if (parts[NZYEAR] >= 0 && parts[NZYEAR] < 100) parts[NZYEAR] += 1900; /* as SAC itself does */
    for (size_t i = 0; i < THRUM_COUNT(parts); i++)
        if (parts[i] < lowest[i] || parts[i] > highest[i])
            return refuse(file, "its SAC header has an impossible reference time");
    struct tm date = {.tm_year = parts[NZYEAR] - 1900, .tm_mday = parts[NZJDAY]};
    int64_t seconds = timegm(&date) + 3600 * parts[NZHOUR] + 60 * parts[NZMIN] + parts[NZSEC];
    *reference_ms = 1000 * seconds + parts[NZMSEC];
    return THRUM_OK;
}

static thrum_status add_timing(const sac_file *file, thrum_value *table) {
    double rate_hz = 0, begin = 0;
    int64_t reference_ms = 0, samples = file->header.integers[NPTS];
    THRUM_TRY(read_axis(file, &rate_hz, &begin));
    THRUM_TRY(read_reference(file, &reference_ms));
    double start_s = 1e-3 * (double)reference_ms + begin;
    if (!(start_s >= EARLIEST_S && start_s + (double)samples / rate_hz < LATEST_S))
        return refuse(file, "its samples lie outside the years 1900 to 2150");
    const char *names[] = {"start_ns", "samples", "offset", "extent"};
    int64_t values[] = {1000000 * reference_ms + llround(1e9 * begin), samples, sizeof(sac_header),
                        4 * samples};
    for (size_t i = 0; i < THRUM_COUNT(names); i++) {
        int64_t *column = thrum_add_column(file->call, table, names[i], THRUM_INT64, i ? "" : "ns");
        if (column && samples > 0) *column = values[i];
    }
    double *rate = thrum_add_column(file->call, table, "rate_hz", THRUM_FLOAT64, "Hz");
    if (rate && samples > 0) *rate = rate_hz;
    return thrum_status_of(file->call);
}

/* Without its padding; empty if undefined. `code` has room for the field and a NUL. */
static void read_code(const sac_header *header, enum sac_text field, char *code) {
    const char *text = header->text + field;
    size_t width = strnlen(text, field == KEVNM ? 2 * SAC_FIELD : SAC_FIELD);
    for (; width > 0 && *text == ' '; width--) text++;
    while (width > 0 && text[width - 1] == ' ') width--;
    memcpy(code, text, width);
    code[width] = '\0';
    if (strncmp(code, "-12345", 6) == 0) code[0] = '\0';
}

/* A file that names no station stands for the station of its own name. */
static thrum_status add_names(const sac_file *file, thrum_value *table) {
    char network[SAC_FIELD + 1], location[SAC_FIELD + 1], channel[SAC_FIELD + 1];
    char station[LONGEST_NAME + 1], id[LONGEST_NAME + 3 * (SAC_FIELD + 1) + 1];
    read_code(&file->header, KNETWK, network);
    read_code(&file->header, KSTNM, station);
    read_code(&file->header, KHOLE, location);
    read_code(&file->header, KCMPNM, channel);
    const char *name = basename(file->path), *ending = strrchr(name, '.');
    if (!*station)
        snprintf(station, sizeof station, "%.*s", ending ? (int)(ending - name) : -1, name);
    snprintf(id, sizeof id, "%s.%s.%s.%s", network, station, location, channel);
    thrum_fill_texts(file->call, table, "id", id);
    thrum_fill_texts(file->call, table, "station", station);
    thrum_fill_texts(file->call, table, "channel", channel);
    return thrum_status_of(file->call);
}

static void add_real(const sac_file *file, thrum_value *record, const char *name,
                     enum sac_real field, double scale) {
    float value = file->header.reals[field];
    if (value != SAC_UNDEFINED && isfinite(value))
        thrum_set_number(file->call, record, name, scale * intended_offset(value));
}

/* The header as a correlation's: the virtual source takes the event's fields. */
static thrum_status add_pair(const sac_file *file, thrum_value *table) {
    double rate_hz = 0, begin = 0;
    THRUM_TRY(read_axis(file, &rate_hz, &begin));
    thrum_value *pair = thrum_new_record(file->call, "");
    thrum_set_number(file->call, pair, "lag_s", begin);
    char name[2 * SAC_FIELD + 1];
    read_code(&file->header, KEVNM, name);
    if (*name) thrum_set_text(file->call, pair, "station_a", name);
    read_code(&file->header, KSTNM, name);
    if (*name) thrum_set_text(file->call, pair, "station_b", name);
    add_real(file, pair, "latitude_a", EVLA, 1);
    add_real(file, pair, "longitude_a", EVLO, 1);
    add_real(file, pair, "latitude_b", STLA, 1);
    add_real(file, pair, "longitude_b", STLO, 1);
    add_real(file, pair, "distance_m", DIST, 1e3);
    add_real(file, pair, "azimuth_deg", AZ, 1);
    add_real(file, pair, "back_azimuth_deg", BAZ, 1);
    return thrum_set(file->call, table, "pair", pair);
}

static thrum_status run(thrum_call *call, const thrum_value *input, thrum_value **output) {
    const char *path = thrum_need_text(call, input, "path");
    if (!path) return thrum_failure(call);
    sac_file file;
    THRUM_TRY(open_file(call, path, &file));
    THRUM_TRY(check_shape(&file));
    *output = thrum_new_table(call, "", file.header.integers[NPTS] > 0);
    if (!*output) return thrum_failure(call);
    THRUM_TRY(add_names(&file, *output));
    THRUM_TRY(add_timing(&file, *output));
    add_real(&file, *output, "azimuth_deg", CMPAZ, 1);
    add_real(&file, *output, "inclination_deg", CMPINC, 1);
    return add_pair(&file, *output);
}

static thrum_status eval(thrum_call *call, const void *state, void *request) {
    (void)state;
    const thrum_read_batch *batch = request;
    sac_file file;
    thrum_status opened = open_file(call, batch->path, &file);
    if (opened != THRUM_OK || batch->extent != 4 * (int64_t)file.header.integers[NPTS])
        return refuse(&file, "it has changed since it was opened");
    if (batch->first < 0 || batch->count < 0 || batch->count > batch->extent / 4 - batch->first)
        return refuse(&file, "samples outside the file were asked for");
    size_t count = (size_t)batch->count;
    bool widen = batch->dtype == THRUM_FLOAT64;
    float *stored = widen ? thrum_scratch(call, count, sizeof *stored) : batch->samples;
    if (!stored) return thrum_failure(call);
    THRUM_TRY(read_at(&file, batch->offset + 4 * batch->first, stored, 4 * count));
    if (file.swapped) swap_words[call->simd](stored, count);
    for (size_t i = 0; widen && i < count; i++) ((double *)batch->samples)[i] = stored[i];
    return THRUM_OK;
}

const thrum_method sac_reader = {
    .name = "sac",
    .kind = "read",
    .summary = "Binary SAC time series of either byte order",
    .traits = "waveform",
    .run = run,
    .eval = eval,
};
