/* Cross-spectra from correlations: the transform of the lags within half a period, faded out over
 * a further quarter. Later lags hold little but noise.
 *
 * As coherencies, each is divided by the root of both stations' power. Their errors are then about
 * equal, whatever the sensors' gains and the noise's spectrum. */
#include "spectra.h"

static const double MOST_FREQUENCIES = 2000, MOST_VALUES = 1e9;
/* A station's power counts as at least this share of its greatest in the band. */
static const double WATER_LEVEL = 1e-6;

typedef struct settings {
    thrum_range band;
    double period;
    bool coherency;
} settings;

typedef struct measurement {
    thrum_gather pairs;
    size_t stations;
    const int64_t *rows[2];
    thrum_axis frequency;
    float *transform; /* [lag][frequency][re, im] */
    double *weights;  /* [station][frequency] */
} measurement;

static thrum_status read_pairs(thrum_call *call, const thrum_value *input, measurement *self) {
    THRUM_TRY(thrum_as_gather(call, input, &self->pairs));
    const thrum_value *stations = thrum_need(call, input, "stations", THRUM_TABLE);
    self->rows[0] = thrum_column(call, self->pairs.traces, "row_a", THRUM_INT64);
    self->rows[1] = thrum_column(call, self->pairs.traces, "row_b", THRUM_INT64);
    if (!stations || !self->rows[0] || !self->rows[1]) return thrum_failure(call);
    self->stations = stations->rows;
    for (size_t p = 0; p < self->pairs.count; p++) {
        size_t a = (size_t)self->rows[0][p] - 1, b = (size_t)self->rows[1][p] - 1;
        if (a >= self->stations || b >= self->stations || a == b)
            return thrum_fail(call, THRUM_BAD_INPUT, "correlation %zu is not of two stations",
                              p + 1);
    }
    return THRUM_OK;
}

static thrum_status choose_frequencies(thrum_call *call, measurement *self) {
    const settings *given = call->params;
    double step = 1 / given->period, first = fmax(ceil(given->band.low / step - 1e-6), 1);
    double count = floor(given->band.high / step + 1e-6) - first + 1;
    if (given->band.high * self->pairs.step > 0.5)
        return thrum_fail(call, THRUM_BAD_INPUT, "correlations at %g Hz hold nothing at %g Hz",
                          1 / self->pairs.step, given->band.high);
    if (!(count >= 1 && count <= MOST_FREQUENCIES &&
          count * pow((double)self->stations, 2) <= MOST_VALUES))
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "the band holds %g multiples of 1 / period; it must hold 1 to %g, and "
                          "at most %g for all pairs together",
                          count, MOST_FREQUENCIES, MOST_VALUES);
    self->frequency = (thrum_axis){"frequency", "Hz", (size_t)count, first * step, .step = step};
    return THRUM_OK;
}

static thrum_status make_transform(thrum_call *call, measurement *self) {
    size_t count = self->frequency.count;
    self->transform = thrum_alloc(call, 2 * count * self->pairs.samples, sizeof(float));
    if (!self->transform) return thrum_failure(call);
    for (size_t t = 0; t < self->pairs.samples; t++) {
        double lag = self->pairs.start + (double)t * self->pairs.step;
        double faded = fmin(fmax(4 * fabs(lag) * self->frequency.step - 2, 0), 1);
        double weight = self->pairs.step * pow(cos(THRUM_PI / 2 * faded), 2);
        for (size_t f = 0; f < count; f++) {
            double angle = 2 * THRUM_PI * thrum_axis_at(&self->frequency, f) * lag;
            self->transform[2 * (t * count + f)] = (float)(weight * cos(angle));
            self->transform[2 * (t * count + f) + 1] = (float)(-weight * sin(angle));
        }
    }
    return THRUM_OK;
}

/* [row][frequency] */
static thrum_complex *transformed(thrum_call *call, const measurement *self, const float *traces,
                                  size_t rows) {
    size_t terms = 2 * self->frequency.count, lags = self->pairs.samples;
    thrum_complex *spectra = thrum_alloc(call, rows * self->frequency.count, sizeof *spectra);
    if (spectra)
        thrum_gemm(call, THRUM_FLOAT32, rows, terms, lags,
                   (thrum_matrix){traces, lags, THRUM_AS_IS},
                   (thrum_matrix){self->transform, terms, THRUM_AS_IS}, 0, spectra, terms);
    return spectra;
}

static thrum_status make_weights(thrum_call *call, const thrum_value *input, measurement *self) {
    size_t count = self->frequency.count;
    self->weights = thrum_alloc(call, self->stations * count, sizeof(double));
    if (!self->weights) return thrum_failure(call);
    for (size_t n = 0; n < self->stations * count; n++) self->weights[n] = 1;
    if (!((const settings *)call->params)->coherency || !thrum_find(input, "auto")) return THRUM_OK;
    const thrum_value *autos =
        thrum_as_array(call, thrum_find(input, "auto"), THRUM_FLOAT32, "auto");
    if (autos && autos->count != self->stations * self->pairs.samples)
        return thrum_fail(call, THRUM_BAD_INPUT, "auto must be an array [station][lag]");
    const thrum_complex *power =
        autos ? transformed(call, self, autos->data, self->stations) : NULL;
    if (!power) return thrum_failure(call);
    for (size_t n = 0; n < self->stations * count; n += count) {
        double most = 0;
        for (size_t f = 0; f < count; f++) most = fmax(most, power[n + f].re);
        for (size_t f = 0; f < count; f++)
            self->weights[n + f] =
                power[n + f].re > WATER_LEVEL * most ? 1 / sqrt((double)power[n + f].re) : 0;
    }
    return THRUM_OK;
}

static double weight_of(const measurement *self, size_t pair, size_t f) {
    size_t count = self->frequency.count;
    return self->weights[(size_t)(self->rows[0][pair] - 1) * count + f] *
           self->weights[(size_t)(self->rows[1][pair] - 1) * count + f];
}

static thrum_status fill_spectra(thrum_call *call, const measurement *self, thrum_value *result) {
    size_t count = self->frequency.count, n = self->stations;
    const thrum_complex *pairs = transformed(call, self, self->pairs.data, self->pairs.count);
    double *energy = add_array(call, result, "energy", 1, &self->frequency);
    thrum_value *spectra = new_spectra(call, &self->frequency, n);
    THRUM_TRY(thrum_set(call, result, "spectra", spectra));
    thrum_complex *matrices = spectra->data;
    for (size_t p = 0; p < self->pairs.count; p++)
        for (size_t f = 0; f < count; f++) {
            size_t a = (size_t)self->rows[0][p] - 1, b = (size_t)self->rows[1][p] - 1;
            thrum_complex value = thrum_scaled(pairs[p * count + f], weight_of(self, p, f));
            if (!isfinite(thrum_energy(value)))
                return thrum_fail(call, THRUM_BAD_INPUT, "correlation %zu is not finite", p + 1);
            matrices[(f * n + a) * n + b] = value;
            matrices[(f * n + b) * n + a] = (thrum_complex){value.re, -value.im};
            energy[f] += 2 * thrum_energy(value);
        }
    return THRUM_OK;
}

/* Alternate parts make the halves, so that a slow change of the sources does not pass for noise. A
 * pair that lacks one half has all its energy counted as noise. */
static void add_noise(const measurement *self, size_t p, size_t parts, const thrum_complex *spectra,
                      const double *windows, double *noise) {
    size_t count = self->frequency.count, pairs = self->pairs.count;
    for (size_t f = 0; f < count; f++) {
        double re[2] = {0}, im[2] = {0}, n[2] = {0};
        for (size_t part = 0; part < parts; part++) {
            double weight = windows[part * pairs + p];
            if (!(weight > 0)) continue;
            re[part % 2] += weight * spectra[(part * pairs + p) * count + f].re;
            im[part % 2] += weight * spectra[(part * pairs + p) * count + f].im;
            n[part % 2] += weight;
        }
        double apart = n[0] * n[1] > 0
                           ? hypot(re[0] / n[0] - re[1] / n[1], im[0] / n[0] - im[1] / n[1]) *
                                 sqrt(n[0] * n[1])
                           : hypot(re[0] + re[1], im[0] + im[1]);
        noise[f] += 2 * pow(weight_of(self, p, f) * apart / fmax(n[0] + n[1], 1), 2);
    }
}

static thrum_status measure_noise(thrum_call *call, const measurement *self,
                                  const thrum_value *parts, thrum_value *result) {
    const thrum_value *data =
        thrum_as_array(call, thrum_find(parts, "data"), THRUM_FLOAT32, "parts.data");
    const thrum_value *windows =
        thrum_as_array(call, thrum_find(parts, "windows"), THRUM_FLOAT64, "parts.windows");
    if (!data || !windows) return thrum_failure(call);
    size_t count = data->axes[0].count;
    if (windows->count != count * self->pairs.count ||
        data->count != windows->count * self->pairs.samples)
        return thrum_fail(call, THRUM_BAD_INPUT, "the parts are not of these correlations");
    if (count < 2) return THRUM_OK;
    const thrum_complex *spectra = transformed(call, self, data->data, windows->count);
    double *noise = add_array(call, result, "noise", 1, &self->frequency);
    if (!spectra || !noise) return thrum_failure(call);
    for (size_t p = 0; p < self->pairs.count; p++)
        add_noise(self, p, count, spectra, windows->data, noise);
    return THRUM_OK;
}

static thrum_status run(thrum_call *call, const thrum_value *input, thrum_value **output) {
    measurement self = {0};
    THRUM_TRY(read_pairs(call, input, &self));
    THRUM_TRY(choose_frequencies(call, &self));
    THRUM_TRY(make_transform(call, &self));
    THRUM_TRY(make_weights(call, input, &self));
    *output = thrum_new_record(call, "");
    THRUM_TRY(fill_spectra(call, &self, *output));
    const thrum_value *parts = thrum_find(input, "parts");
    return parts ? measure_noise(call, &self, parts, *output) : THRUM_OK;
}

#define PARAM(member, sort) THRUM_PARAM(settings, member, sort)

static const thrum_param params[] = {
    {PARAM(band, RANGE), .unit = "Hz", .flags = THRUM_REQUIRED | THRUM_POSITIVE,
     .meaning = "the frequencies wanted"},
    {PARAM(period, NUMBER), .unit = "s", .flags = THRUM_REQUIRED | THRUM_POSITIVE,
     .meaning = "the frequencies are multiples of one over it; lags count up to half of it"},
    {PARAM(coherency, FLAG), .fallback = "true",
     .meaning = "divide by the stations' power, if there are autocorrelations"},
};

const thrum_method measure_method = {
    .name = "windowed",
    .kind = "cross_spectra",
    .summary = "The spectra of the early lags of all pairs, as a matrix for each frequency",
    .traits = "default",
    THRUM_PARAMS(settings, params),
    .run = run,
};
