/* The horizontal-to-vertical spectral ratio of ambient noise, window by window:
 *
 *     H/V(f) = <sqrt(|N| |E|)> / <|Z|>,    <.> smoothing by (sin x / x)^4, x = b log10(f' / f)
 *
 * with log-normal statistics over the windows. Konno & Ohmachi (1998), Bull. Seismol. Soc. Am. 88,
 * 228-241. */

#include "hvsr.h"

typedef struct job {
    plan how;
    size_t stations;
    finding *found;
} job;

static thrum_status reject_transients(thrum_call *call, double factor, window *windows,
                                      size_t count) {
    double *levels = thrum_scratch(call, count, sizeof(double));
    if (!levels) return thrum_failure(call);
    for (size_t c = 0; c < COMPONENTS; c++) {
        size_t known = 0;
        for (size_t w = 0; w < count; w++)
            if (windows[w].state == USED || windows[w].state == TRANSIENT)
                levels[known++] = windows[w].loudest[c];
        double usual = known > 0 ? thrum_select(levels, known, (known - 1) / 2) : 0;
        for (size_t w = 0; w < count; w++)
            if (windows[w].state == USED && windows[w].loudest[c] > factor * usual)
                windows[w].state = TRANSIENT;
    }
    return THRUM_OK;
}

static void average(const plan *how, const window *windows, size_t count, finding *found) {
    double used = (double)found->windows[USED], *sum = found->ratio, *squares = found->sigma_ln;
    for (const window *one = windows; one < windows + count; one++)
        for (size_t i = 0; one->state == USED && i < how->frequencies; i++) {
            double value = logf(one->ratio[i]);
            sum[i] += value;
            squares[i] += value * value;
        }
    for (size_t i = 0; i < how->frequencies; i++) {
        squares[i] =
            used > 1 ? sqrt(fmax(0, squares[i] - sum[i] * sum[i] / used) / (used - 1)) : NAN;
        sum[i] = used > 0 ? exp(sum[i] / used) : NAN;
    }
}

static void keep_examples(const plan *how, const window *windows, size_t count, finding *found) {
    size_t used = (size_t)found->windows[USED], seen = 0;
    for (size_t i = 0; i < EXAMPLES * how->frequencies; i++) found->examples[i] = NAN;
    for (const window *one = windows; one < windows + count; one++) {
        if (one->state != USED) continue;
        size_t place = used > EXAMPLES ? seen * EXAMPLES / used : seen;
        memcpy(found->examples + place * how->frequencies, one->ratio,
               how->frequencies * sizeof(float));
        seen++;
    }
}

static thrum_status measure_station(thrum_call *call, void *data, size_t station) {
    const job *self = data;
    const plan *how = &self->how;
    finding *found = &self->found[station];
    window *windows = NULL;
    size_t count = 0;
    THRUM_TRY(measure_windows(call, how, station, &windows, &count));
    if (how->given.reject > 0)
        THRUM_TRY(reject_transients(call, how->given.reject, windows, count));
    for (size_t w = 0; w < count; w++) found->windows[windows[w].state]++;
    average(how, windows, count, found);
    keep_examples(how, windows, count, found);
    double *scratch = thrum_scratch(call, how->frequencies, sizeof(double));
    if (!scratch) return thrum_failure(call);
    judge_peak(how, windows, count, scratch, found);
    thrum_progress(call, (double)station + 1, (double)self->stations);
    return THRUM_OK;
}

static thrum_status add_curves(thrum_call *call, job *self, thrum_value *result) {
    size_t count = self->how.frequencies;
    thrum_axis station = {.name = "station", .count = self->stations};
    thrum_axis frequency = {"frequency", "Hz", count, .values = self->how.hz};
    thrum_axis curves[] = {station, frequency};
    thrum_axis some[] = {station, {.name = "window", .count = EXAMPLES}, frequency};
    thrum_value *ratio = thrum_new_array(call, THRUM_FLOAT64, "", 2, curves);
    thrum_value *sigma = thrum_new_array(call, THRUM_FLOAT64, "", 2, curves);
    thrum_value *examples = thrum_new_array(call, THRUM_FLOAT32, "", 3, some);
    self->found = thrum_alloc(call, self->stations, sizeof(finding));
    if (!ratio || !sigma || !examples || !self->found) return thrum_failure(call);
    for (size_t s = 0; s < self->stations; s++)
        self->found[s] = (finding){.ratio = (double *)ratio->data + s * count,
                                   .sigma_ln = (double *)sigma->data + s * count,
                                   .examples = (float *)examples->data + s * EXAMPLES * count};
    thrum_set(call, result, "ratio", ratio);
    thrum_set(call, result, "sigma_ln", sigma);
    return thrum_set(call, result, "examples", examples);
}

static void add_numbers(thrum_call *call, const job *self, thrum_value *table) {
    static const char *const counts[STATES] = {"windows", "gaps", "flat", "transients"};
    static const char *const names[][2] = {{"f0_hz", "Hz"},
                                           {"a0", ""},
                                           {"f0_median_hz", "Hz"},
                                           {"f0_sigma_ln", ""},
                                           {"f0_sigma_hz", "Hz"}};
    for (size_t state = 0; state < STATES; state++) {
        int64_t *column = thrum_add_column(call, table, counts[state], THRUM_INT64, "");
        for (size_t s = 0; column && s < self->stations; s++)
            column[s] = self->found[s].windows[state];
    }
    for (size_t i = 0; i < THRUM_COUNT(names); i++) {
        double *column = thrum_add_column(call, table, names[i][0], THRUM_FLOAT64, names[i][1]);
        for (size_t s = 0; column && s < self->stations; s++) {
            const finding *own = &self->found[s];
            column[s] =
                (double[]){own->f0, own->a0, own->f0_median, own->f0_sigma_ln, own->f0_sigma_hz}[i];
        }
    }
}

static thrum_value *describe_stations(thrum_call *call, const job *self, const thrum_value *given) {
    thrum_value *table = thrum_copy_table(call, given);
    thrum_value *reliability = thrum_new_list(call, self->stations);
    thrum_value *clarity = thrum_new_list(call, self->stations);
    add_numbers(call, self, table);
    for (size_t s = 0; s < self->stations; s++) {
        thrum_put(call, reliability, s, thrum_new_text(call, self->found[s].reliability));
        thrum_put(call, clarity, s, thrum_new_text(call, self->found[s].clarity));
    }
    thrum_set_column(call, table, "reliability", reliability);
    thrum_set_column(call, table, "clarity", clarity);
    return table;
}

static thrum_status run(thrum_call *call, const thrum_value *recording, thrum_value **output) {
    const thrum_value *stations = thrum_need(call, recording, "stations", THRUM_TABLE);
    if (!stations) return thrum_failure(call);
    job self = {.stations = stations->rows};
    THRUM_TRY(make_plan(call, recording, &self.how));
    *output = thrum_new_record(call, "hvsr");
    THRUM_TRY(add_curves(call, &self, *output));
    THRUM_TRY(thrum_parallel(call, self.stations, measure_station, &self));
    thrum_set_number(call, *output, "window_s", self.how.given.window);
    return thrum_set(call, *output, "stations", describe_stations(call, &self, stations));
}

#define PARAM(member, sort) THRUM_PARAM(hvsr_params, member, sort)

static const thrum_param params[] = {
    {PARAM(band, RANGE), .unit = "Hz", .flags = THRUM_POSITIVE,
     .meaning = "the frequencies of the ratio; by default from ten periods a window to 50 Hz"},
    {PARAM(search, RANGE), .unit = "Hz", .flags = THRUM_POSITIVE,
     .meaning = "where to look for the peak; by default in the whole band"},
    {PARAM(window, NUMBER), .unit = "s", .flags = THRUM_POSITIVE,
     .meaning = "the length of a window; by default 60 s, or ten of the band's longest periods"},
    {PARAM(overlap, NUMBER), .fallback = "0", .max = 0.9,
     .meaning = "the share of a window that the next one repeats"},
    {PARAM(taper, NUMBER), .fallback = "0.05", .min = 0.001, .max = 0.5,
     .meaning = "the share of a window that is tapered at each end"},
    {PARAM(reject, NUMBER), .fallback = "3", .min = 1, .flags = THRUM_OR_NONE,
     .meaning = "leave out a window whose loudest second is this many times the usual one"},
    {PARAM(horizontal, CHOICE), .choices = "geometric|quadratic", .fallback = "geometric",
     .meaning = "the mean of the two horizontals; the quadratic one is the same at any azimuth"},
    {PARAM(smoothing, NUMBER), .fallback = "40", .min = 5, .max = 1000,
     .meaning = "Konno and Ohmachi's b; less is smoother"},
    {PARAM(points, INTEGER), .fallback = "256", .min = 8, .max = 1024,
     .meaning = "frequencies in the band, evenly spaced in their logarithm"},
    {PARAM(rate, NUMBER), .unit = "Hz", .flags = THRUM_POSITIVE, .max = 1e6,
     .meaning =
         "the sampling rate to work at; by default a whole fraction of the slowest station's"},
    {PARAM(resample, METHOD), .kind = "resample", .fallback = "sinc",
     .meaning = "how the channels are brought onto one time grid"},
};

static const thrum_method konno_ohmachi = {
    .name = "konno_ohmachi",
    .kind = "hvsr",
    .summary = "H/V spectral ratios with their peaks, judged by the SESAME criteria",
    .citation = "Konno & Ohmachi (1998), Bull. Seismol. Soc. Am. 88, 228-241",
    .traits = "default",
    THRUM_PARAMS(hvsr_params, params),
    .run = run,
};

THRUM_PLUGIN("hvsr", THRUM_VERSION, &konno_ohmachi);
