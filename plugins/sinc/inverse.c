/* Removes a response H by convolution with the filter whose spectrum is
 *
 *     G(f) = taper(f) / H(f),    with |H| raised to a water level
 *
 * The taper is 1 in the band, and falls as a cosine to 0 at half its low end and at 1.25 times its
 * high end. The filter is cut to a finite length, so a sample depends only on its neighbourhood,
 * and a record of any length is corrected block by block. */
#include <complex.h>

#include "sensors.h"

enum { LONGEST_HALF = 1 << 22, LINEAR_POINTS = 4096, DEFAULT_LONGEST_PERIOD = 5000 };

static const double PERIODS_PER_HALF = 12, RELATIVE_STEP = 2e-3;

/* Shares of the response's peak: the least that is divided by, and where a default band ends. */
static const double WATER_LEVEL = 1e-4, DEFAULT_LEVEL = 1e-2;

/* The response at enough frequencies to interpolate between. */
typedef struct sampled {
    size_t count;
    const double *hz, *amplitude, *phase;
    double peak;
} sampled;

static size_t list_frequencies(thrum_range range, double *hz) {
    size_t count = 0;
    for (double f = range.low;; count++) {
        if (hz) hz[count] = f;
        if (f >= range.high) return count + 1;
        f += fmin(RELATIVE_STEP * f, range.high / LINEAR_POINTS);
    }
}

static thrum_status sample_response(thrum_call *call, const thrum_value *response,
                                    thrum_range range, sampled *self) {
    thrum_axis axis = {.name = "frequency", .count = list_frequencies(range, NULL)};
    thrum_value *hz = thrum_new_array(call, THRUM_FLOAT64, "Hz", 1, &axis);
    if (!hz) return thrum_failure(call);
    list_frequencies(range, hz->data);
    thrum_value *input = thrum_new_record(call, "");
    thrum_set(call, input, "response", response);
    thrum_set(call, input, "frequency_hz", hz);
    const thrum_value *table = thrum_run(call, thrum_bind(call, "response", NULL), input);
    *self = (sampled){axis.count, hz->data, thrum_column(call, table, "amplitude", THRUM_FLOAT64),
                      thrum_column(call, table, "phase_rad", THRUM_FLOAT64), 0};
    if (!self->amplitude || !self->phase) return thrum_failure(call);
    for (size_t i = 0; i < self->count; i++)
        self->peak = isfinite(self->amplitude[i] + self->peak)
                         ? fmax(self->peak, self->amplitude[i])
                         : INFINITY;
    return THRUM_OK;
}

static double ramp(double place) {
    return place >= 1 ? 1 : place > 0 ? 0.5 - 0.5 * cos(THRUM_PI * place) : 0;
}

static double complex inverse_at(const sampled *response, size_t i) {
    if (response->amplitude[i] == 0) return 0;
    return cexp(-I * response->phase[i]) /
           fmax(response->amplitude[i], WATER_LEVEL * response->peak);
}

static void fill_spectrum(const sampled *response, thrum_range band, double rate,
                          inverse_filter *self) {
    size_t i = 0;
    for (size_t k = 1; 2 * k < self->length; k++) {
        double f = (double)k * rate / (double)self->length;
        double taper = ramp(2 * f / band.low - 1) * ramp(5 - 4 * f / band.high);
        if (taper == 0) continue;
        while (i + 2 < response->count && response->hz[i + 1] < f) i++;
        double share = (f - response->hz[i]) / (response->hz[i + 1] - response->hz[i]);
        double complex gain =
            taper * ((1 - share) * inverse_at(response, i) + share * inverse_at(response, i + 1));
        self->spectrum[k] = (thrum_complex){(float)creal(gain), (float)cimag(gain)};
    }
}

static double cut_at(const inverse_filter *self, size_t index) {
    size_t away = index < self->length / 2 ? index : self->length - index;
    return ramp(2 - 2 * (double)away / (double)self->half);
}

/* Cuts the filter to its reach, and keeps it blind to an offset. A task, to free its buffer. */
static thrum_status shorten(thrum_call *call, void *data, size_t unused) {
    (void)unused;
    const inverse_filter *self = data;
    float *kernel = thrum_scratch(call, self->length, sizeof(float));
    if (!kernel) return thrum_failure(call);
    thrum_fft_run(call, self->back, self->spectrum, kernel);
    double sum = 0, weights = 0, scale = pow((double)self->length, -2);
    for (size_t i = 0; i < self->length; i++) {
        sum += kernel[i] * cut_at(self, i);
        weights += cut_at(self, i);
    }
    for (size_t i = 0; i < self->length; i++)
        kernel[i] = (float)((kernel[i] - sum / weights) * cut_at(self, i) * scale);
    thrum_fft_run(call, self->forth, kernel, self->spectrum);
    return THRUM_OK;
}

static double first_above(const sampled *response, double level, double from_hz) {
    size_t i = 0;
    while (i + 1 < response->count &&
           (response->hz[i] < from_hz || response->amplitude[i] < level * response->peak))
        i++;
    return response->hz[i];
}

static const char *name_of(const thrum_value *response) {
    const thrum_value *name = thrum_find(response, "name");
    return name && name->type == THRUM_TEXT ? name->text : "the response";
}

thrum_status inverse_design(thrum_call *call, const thrum_value *response, double rate,
                            thrum_range band, inverse_filter *self) {
    bool derived = isnan(band.low);
    band.low = fmin(derived ? rate / DEFAULT_LONGEST_PERIOD : band.low, band.high / 2);
    if (!(PERIODS_PER_HALF * rate <= LONGEST_HALF * band.low))
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "a response cannot be removed down to %g Hz at a rate of %g Hz; lower "
                          "the rate",
                          band.low, rate);
    sampled known;
    THRUM_TRY(
        sample_response(call, response, (thrum_range){band.low / 2, 1.25 * band.high}, &known));
    if (!(known.peak > 1e-20 && known.peak < 1e20))
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "%s peaks at %g counts per m/s: no instrument does", name_of(response),
                          known.peak);
    if (derived) band.low = fmin(first_above(&known, DEFAULT_LEVEL, band.low), band.high / 2);
    double sound_from = first_above(&known, WATER_LEVEL, band.low);
    if (sound_from > 1.01 * band.low)
        thrum_warn(call,
                   "below %.2g Hz a response is over 80 dB under its peak, and its amplitude is "
                   "not restored",
                   sound_from);
    *self = (inverse_filter){(size_t)ceil(PERIODS_PER_HALF * rate / band.low), .length = 4096};
    while (self->length < 4 * self->half) self->length *= 2;
    self->spectrum = thrum_alloc(call, self->length / 2 + 1, sizeof(thrum_complex));
    self->forth = thrum_fft_plan(call, THRUM_FFT_REAL, self->length);
    self->back = thrum_fft_plan(call, THRUM_FFT_REAL_INVERSE, self->length);
    if (!self->spectrum || !self->forth || !self->back) return thrum_failure(call);
    fill_spectrum(&known, band, rate, self);
    return thrum_parallel(call, 1, shorten, self);
}

/* The end of a run of samples, seen from the gap beside it. */
typedef struct shore {
    const float *last; /* the sample next to the gap */
    ptrdiff_t inland;  /* 1 or -1 */
    size_t depth;      /* samples to mirror */
    double level;
} shore;

static shore survey_shore(const float *last, ptrdiff_t inland, size_t depth) {
    double sum = 0, weights = 0;
    for (size_t i = 0; i < depth; i++) {
        double weight = pow(sin(THRUM_PI * ((double)i + 0.5) / (double)depth), 2);
        sum += weight * last[(ptrdiff_t)i * inland];
        weights += weight;
    }
    return (shore){last, inland, depth, depth ? sum / weights : NAN};
}

static double mirrored(const shore *from, size_t out) {
    if (out >= from->depth) return 0;
    return (from->level - from->last[(ptrdiff_t)out * from->inland]) *
           ramp(1 - (double)out / (double)from->depth);
}

/* A gap becomes a line between the levels on its sides, plus their samples mirrored upside down.
 * That adds the least at long periods, which the filter may raise a thousandfold. */
static void bridge(float *gap, size_t count, size_t before, size_t after) {
    shore left = survey_shore(gap - (before > 0), -1, before);
    shore right = survey_shore(gap + count, 1, after);
    double from = before ? left.level : after ? right.level : 0, to = after ? right.level : from;
    for (size_t i = 0; i < count; i++)
        gap[i] = (float)(from + (to - from) * ((double)i + 0.5) / (double)count +
                         mirrored(&left, i) + mirrored(&right, count - 1 - i));
}

static void bridge_gaps(const inverse_filter *self, float *x) {
    size_t most = self->half / 4, run = 0;
    for (size_t i = 0; i < self->length;) {
        size_t gap = 0, after = 0;
        for (; i < self->length && isfinite(x[i]); i++) run++;
        while (i + gap < self->length && !isfinite(x[i + gap])) gap++;
        while (after < most && i + gap + after < self->length && isfinite(x[i + gap + after]))
            after++;
        if (gap > 0) bridge(x + i, gap, run < most ? run : most, after);
        i += gap;
        run = 0;
    }
}

THRUM_KERNEL(add_up, (size_t count, const float *x, double *total), (count, x, total)) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t i = 0; i < count; i++) sum += x[i];
    *total = sum;
}

THRUM_KERNEL(multiply, (size_t count, const thrum_complex *by, thrum_complex *restrict x),
             (count, by, x)) {
    for (size_t k = 0; k < count; k++)
        x[k] = (thrum_complex){x[k].re * by[k].re - x[k].im * by[k].im,
                               x[k].re * by[k].im + x[k].im * by[k].re};
}

void inverse_apply(const thrum_call *call, const inverse_filter *self, float *block,
                   thrum_complex *scratch, float *output) {
    double sum = 0;
    add_up[call->simd](self->length, block, &sum);
    if (!isfinite(sum)) {
        bridge_gaps(self, block);
        add_up[call->simd](self->length, block, &sum);
    }
    float mean = (float)(sum / (double)self->length);
    for (size_t i = 0; i < self->length; i++) block[i] -= mean;
    thrum_fft_run(call, self->forth, block, scratch);
    multiply[call->simd](self->length / 2 + 1, self->spectrum, scratch);
    thrum_fft_run(call, self->back, scratch, block);
    memcpy(output, block + self->half, (self->length - 2 * self->half) * sizeof(float));
}
