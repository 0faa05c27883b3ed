/* Correlations from cross-spectra, by summing their sinusoids. The spectrum is faded towards the
 * band's ends, since a sharp edge would ring through all lags. */
#include "spectra.h"

static const double MOST_SAMPLES = 1e9;

typedef struct settings {
    double rate, taper;
    bool flatten;
} settings;

typedef struct synthesis {
    const thrum_value *spectra, *against, *stations;
    size_t count, pairs; /* of stations, and of their pairs that are not missing */
    thrum_gather gather;
    float *transform; /* [frequency][re, im][lag] */
} synthesis;

static thrum_complex entry(const thrum_value *spectra, size_t f, size_t a, size_t b) {
    size_t n = spectra->axes[1].count;
    return ((const thrum_complex *)spectra->data)[(f * n + a) * n + b];
}

/* The sum over frequency of the real part of conj(one) other. */
static double inner(const thrum_value *one, const thrum_value *other, size_t a, size_t b) {
    double sum = 0;
    for (size_t f = 0; f < one->axes[0].count; f++)
        sum += agreement(entry(one, f, a, b), entry(other, f, a, b));
    return sum;
}

static double weight_at(const settings *given, const synthesis *self, size_t f) {
    const thrum_axis *frequency = self->spectra->axes;
    double inside =
        fmin((double)f + 1, (double)(frequency->count - f)) / (double)(frequency->count + 1);
    double weight = 2 * frequency->step *
                    (inside < given->taper ? pow(sin(THRUM_PI / 2 * inside / given->taper), 2) : 1);
    double power = 0;
    for (size_t a = 0; a < self->count; a++)
        power += entry(self->spectra, f, a, a).re / (double)self->count;
    return given->flatten && power > 0 ? weight / power : weight;
}

static thrum_status make_transform(thrum_call *call, synthesis *self) {
    const thrum_axis *frequency = self->spectra->axes;
    size_t lags = self->gather.samples;
    self->transform = thrum_alloc(call, 2 * frequency->count * lags, sizeof(float));
    if (!self->transform) return thrum_failure(call);
    for (size_t f = 0; f < frequency->count; f++) {
        double weight = weight_at(call->params, self, f);
        for (size_t t = 0; t < lags; t++) {
            double angle = 2 * THRUM_PI * thrum_axis_at(frequency, f) *
                           (self->gather.start + (double)t * self->gather.step);
            self->transform[2 * f * lags + t] = (float)(weight * cos(angle));
            self->transform[(2 * f + 1) * lags + t] = (float)(-weight * sin(angle));
        }
    }
    return THRUM_OK;
}

/* Row r of `traces` is the pair a[r], b[r], counted from 1. */
static thrum_status synthesize(thrum_call *call, const synthesis *self, size_t rows,
                               const int64_t *a, const int64_t *b, float *traces) {
    size_t count = self->spectra->axes[0].count, lags = self->gather.samples;
    thrum_complex *chosen = thrum_alloc(call, rows * count, sizeof *chosen);
    if (!chosen) return thrum_failure(call);
    for (size_t n = 0; n < rows * count; n++)
        chosen[n] =
            entry(self->spectra, n % count, (size_t)a[n / count] - 1, (size_t)b[n / count] - 1);
    thrum_gemm(call, THRUM_FLOAT32, rows, lags, 2 * count,
               (thrum_matrix){chosen, 2 * count, THRUM_AS_IS},
               (thrum_matrix){self->transform, lags, THRUM_AS_IS}, 0, traces, lags);
    return THRUM_OK;
}

static bool is_present(const synthesis *self, size_t a, size_t b) {
    const thrum_value *judge = self->against ? self->against : self->spectra;
    return inner(judge, judge, a, b) > 0;
}

static thrum_status describe_pairs(thrum_call *call, const synthesis *self,
                                   const int64_t *rows[2]) {
    thrum_value *table = self->gather.traces;
    thrum_value *const *names = thrum_text_column(call, self->stations, "station");
    const double *x = thrum_column(call, self->stations, "x_m", THRUM_FLOAT64);
    const double *y = thrum_column(call, self->stations, "y_m", THRUM_FLOAT64);
    thrum_value *ends[] = {thrum_new_list(call, self->pairs), thrum_new_list(call, self->pairs)};
    double *distance = thrum_add_column(call, table, "distance_m", THRUM_FLOAT64, "m");
    double *azimuth = thrum_add_column(call, table, "azimuth_deg", THRUM_FLOAT64, "deg");
    int64_t *windows = thrum_add_column(call, table, "windows", THRUM_INT64, "");
    double *likeness =
        self->against ? thrum_add_column(call, table, "likeness", THRUM_FLOAT64, "") : NULL;
    THRUM_TRY(thrum_status_of(call));
    for (size_t p = 0; p < self->pairs; p++) {
        size_t a = (size_t)rows[0][p] - 1, b = (size_t)rows[1][p] - 1;
        thrum_put(call, ends[0], p, names[a]);
        thrum_put(call, ends[1], p, names[b]);
        distance[p] = hypot(x[b] - x[a], y[b] - y[a]);
        azimuth[p] = fmod(atan2(x[b] - x[a], y[b] - y[a]) * 180 / THRUM_PI + 360, 360);
        windows[p] = 1;
        if (!likeness) continue;
        double size = sqrt(inner(self->spectra, self->spectra, a, b) *
                           inner(self->against, self->against, a, b));
        likeness[p] = size > 0 ? inner(self->spectra, self->against, a, b) / size : 0;
    }
    thrum_set_column(call, table, "station_a", ends[0]);
    return thrum_set_column(call, table, "station_b", ends[1]);
}

static thrum_status add_pairs(thrum_call *call, const synthesis *self) {
    int64_t *first = thrum_add_column(call, self->gather.traces, "row_a", THRUM_INT64, "");
    int64_t *second = thrum_add_column(call, self->gather.traces, "row_b", THRUM_INT64, "");
    if (!first || !second) return thrum_failure(call);
    for (size_t a = 0, p = 0; a < self->count; a++)
        for (size_t b = a + 1; b < self->count; b++) {
            if (!is_present(self, a, b)) continue;
            first[p] = (int64_t)a + 1;
            second[p++] = (int64_t)b + 1;
        }
    THRUM_TRY(describe_pairs(call, self, (const int64_t *[]){first, second}));
    return synthesize(call, self, self->pairs, first, second, self->gather.data);
}

static thrum_status add_autos(thrum_call *call, const synthesis *self, const thrum_axis *lag) {
    if (inner(self->spectra, self->spectra, 0, 0) == 0) return THRUM_OK;
    const thrum_axis axes[] = {{"station", .count = self->count}, *lag};
    thrum_value *autos = thrum_new_array(call, THRUM_FLOAT32, "", 2, axes);
    int64_t *rows = thrum_alloc(call, self->count, sizeof *rows);
    THRUM_TRY(thrum_set(call, self->gather.record, "auto", autos));
    for (size_t a = 0; a < self->count; a++) rows[a] = (int64_t)a + 1;
    return synthesize(call, self, self->count, rows, rows, autos->data);
}

static thrum_status read_input(thrum_call *call, const thrum_value *input, synthesis *self) {
    self->spectra = need_spectra(call, input, "spectra", NULL);
    self->stations = thrum_need(call, input, "stations", THRUM_TABLE);
    if (!self->spectra || !self->stations) return thrum_failure(call);
    self->count = self->stations->rows;
    if (self->spectra->axes[1].count != self->count || self->spectra->axes[2].count != self->count)
        return thrum_fail(call, THRUM_BAD_INPUT, "the spectra are not of these %zu stations",
                          self->count);
    if (thrum_find(input, "against"))
        self->against = need_spectra(call, input, "against", self->spectra);
    for (size_t a = 0; a < self->count; a++)
        for (size_t b = a + 1; b < self->count; b++) self->pairs += is_present(self, a, b);
    return thrum_status_of(call);
}

static thrum_status run(thrum_call *call, const thrum_value *input, thrum_value **output) {
    synthesis self = {0};
    THRUM_TRY(read_input(call, input, &self));
    const thrum_axis *frequency = self.spectra->axes;
    double top = thrum_axis_at(frequency, frequency->count - 1),
           rate = ((const settings *)call->params)->rate;
    if (isnan(rate)) {
        /* An odd number of lags then fills the period exactly. */
        rate = (2 * ceil(4 * top / frequency->step) + 1) * frequency->step;
        thrum_derived(call, "rate", thrum_new_number(call, rate));
    }
    double side = floor(rate / frequency->step / 2);
    if (rate <= 2 * top ||
        !(2 * side * (double)(self.pairs + self.count + frequency->count) <= MOST_SAMPLES))
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "the rate must be above %g Hz, and give at most %g samples", 2 * top,
                          MOST_SAMPLES);
    thrum_axis lag = {"lag", "s", 2 * (size_t)side + 1, -side / rate, .step = 1 / rate};
    THRUM_TRY(thrum_new_gather(call, "correlations", self.pairs, &lag, &self.gather));
    *output = self.gather.record;
    thrum_set(call, *output, "stations", self.stations);
    thrum_set(call, *output, "band", thrum_new_range(call, (thrum_range){frequency->start, top}));
    THRUM_TRY(make_transform(call, &self));
    THRUM_TRY(add_pairs(call, &self));
    return add_autos(call, &self, &lag);
}

#define PARAM(member, sort) THRUM_PARAM(settings, member, sort)

static const thrum_param params[] = {
    {PARAM(rate, NUMBER), .unit = "Hz", .flags = THRUM_POSITIVE,
     .meaning = "by default about eight times the highest frequency"},
    {PARAM(taper, NUMBER), .fallback = "0.25", .min = 0, .max = 0.5,
     .meaning = "the share of the band that is faded at each end"},
    {PARAM(flatten, FLAG), .fallback = "false",
     .meaning = "give the sources the spectrum that makes the stations' mean power white"},
};

const thrum_method lags_method = {
    .name = "sinusoids",
    .kind = "lags",
    .summary = "Correlations from the cross-spectra of all pairs",
    .traits = "default",
    THRUM_PARAMS(settings, params),
    .run = run,
};
