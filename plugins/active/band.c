/* The frequencies at which a shot stands out. A trace's noise is that of its beginning (the
 * pre-trigger, if there is one) and of its end; the ratio of powers is the median over the traces.
 */
#include "active.h"

enum { STEPS = 120 };

/* Powers are averaged over this factor in frequency either way, and over the noise's resolution. */
static const double SMOOTHING = 1.15;
static const double FEWEST_PERIODS = 1.5, HIGHEST_SHARE = 0.4, FAINTEST = 1e-5;
/* One end of a trace that has this many times the power of the other holds more than noise. */
static const double UNEVEN = 5;
/* By chance, noise outdoes itself only a little, and in narrow bands. */
static const double NARROWEST = 1.5, LEAST_PEAK_RATIO = 8;

typedef struct stretch {
    size_t first, count;
} stretch;

typedef struct levels {
    double frequency[STEPS];
    double *signal, *ratio; /* [step][trace] */
} levels;

thrum_status transform_window(thrum_call *call, shot *self) {
    self->length = thrum_fft_size(call, self->gather.samples);
    self->bins = self->length / 2 + 1;
    self->bin_hz = 1 / ((double)self->length * self->gather.step);
    self->spectra = thrum_alloc(call, self->gather.count, self->bins * sizeof(thrum_complex));
    const thrum_fft *plan = thrum_fft_plan(call, THRUM_FFT_REAL, self->length);
    float *padded = thrum_alloc(call, self->length, sizeof *padded);
    if (!self->spectra || !plan || !padded) return thrum_failure(call);
    size_t count = self->end - self->first;
    for (size_t i = 0; i < self->gather.count; i++) {
        cut_trace(self, i, padded);
        double energy =
            energy_of(self->gather.data + i * self->gather.samples, self->gather.samples);
        for (size_t t = 0; t < count && energy > 0; t++)
            padded[t] = (float)(padded[t] / sqrt(energy));
        thrum_fft_run(call, plan, padded, self->spectra + i * self->bins);
    }
    return THRUM_OK;
}

static double power_in(const float *trace, stretch part) {
    return energy_of(trace + part.first, part.count) / (double)part.count;
}

/* The beginning and the end of a trace; or one of them twice, if the other holds waves. */
static void find_quiet(const shot *self, const float *trace, stretch quiet[2]) {
    size_t samples = self->gather.samples, quarter = (samples - self->trigger) / 4;
    stretch head = {0, 2 * self->first >= quarter ? self->first : quarter};
    stretch tail = {samples - quarter, quarter};
    quiet[0] = power_in(trace, head) > UNEVEN * power_in(trace, tail) ? tail : head;
    quiet[1] = power_in(trace, tail) > UNEVEN * power_in(trace, head) ? head : tail;
}

double contrast(const shot *self, size_t index) {
    const float *trace = self->gather.data + index * self->gather.samples;
    stretch quiet[2];
    find_quiet(self, trace, quiet);
    return 2 * power_in(trace, (stretch){self->first, self->end - self->first}) /
           (power_in(trace, quiet[0]) + power_in(trace, quiet[1]));
}

/* Scaled so that steady noise has the power that it has in the window. */
static void cut_noise(const shot *self, const float *trace, stretch quiet, float *padded) {
    double energy = energy_of(trace, self->gather.samples), mean = 0;
    double scale = sqrt((double)(self->end - self->first) / (0.5 * (double)quiet.count * energy));
    memset(padded, 0, self->length * sizeof *padded);
    for (size_t t = 0; t < quiet.count; t++) mean += trace[quiet.first + t] / (double)quiet.count;
    for (size_t t = 0; t < quiet.count && energy > 0; t++)
        padded[t] = (float)(scale * (trace[quiet.first + t] - mean) *
                            sin(THRUM_PI * ((double)t + 0.5) / (double)quiet.count));
}

static double power_near(const shot *self, const thrum_complex *spectrum, double frequency,
                         double resolution) {
    double low = fmin(frequency / SMOOTHING, frequency - resolution) / self->bin_hz;
    double high = fmax(frequency * SMOOTHING, frequency + resolution) / self->bin_hz;
    size_t from = (size_t)fmax(low, 1), to = (size_t)fmin(ceil(high), (double)self->bins - 1);
    return energy_of(&spectrum[from].re, 2 * (to - from + 1)) / (double)(to - from + 1);
}

/* `noise` holds the spectra of the trace's two quiet stretches, which resolve `width` Hz. */
static void note_levels(const shot *self, size_t trace, const thrum_complex *noise, double width,
                        levels *found) {
    for (size_t s = 0, at = trace; s < STEPS; s++, at += self->gather.count) {
        double f = found->frequency[s];
        double both =
            power_near(self, noise, f, width) + power_near(self, noise + self->bins, f, width);
        found->signal[at] = power_near(self, self->spectra + trace * self->bins, f, width);
        found->ratio[at] = 2 * found->signal[at] / (both + 1e-20);
    }
}

static thrum_status measure_levels(thrum_call *call, const shot *self, levels *found) {
    size_t count = self->gather.count;
    const thrum_fft *plan = thrum_fft_plan(call, THRUM_FFT_REAL, self->length);
    float *padded = thrum_alloc(call, self->length, sizeof *padded);
    thrum_complex *noise = thrum_alloc(call, 2 * self->bins, sizeof *noise);
    found->signal = thrum_alloc(call, STEPS * count, sizeof(double));
    found->ratio = thrum_alloc(call, STEPS * count, sizeof(double));
    if (!plan || !padded || !noise || !found->signal || !found->ratio) return thrum_failure(call);
    for (size_t i = 0; i < count; i++) {
        const float *trace = self->gather.data + i * self->gather.samples;
        stretch quiet[2];
        find_quiet(self, trace, quiet);
        for (size_t part = 0; part < 2; part++) {
            cut_noise(self, trace, quiet[part], padded);
            thrum_fft_run(call, plan, padded, noise + part * self->bins);
        }
        double shorter = fmin((double)quiet[0].count, (double)quiet[1].count);
        note_levels(self, i, noise, 1 / (shorter * self->gather.step), found);
    }
    return THRUM_OK;
}

/* The run of steps with the largest sum: it bridges a narrow dip, such as that of mains hum. */
static stretch best_run(const double *merit) {
    stretch best = {0, 0};
    double sum = 0, most = 0;
    for (size_t s = 0, from = 0; s < STEPS; s++) {
        sum += merit[s];
        if (sum <= 0) sum = 0, from = s + 1;
        if (sum > most) most = sum, best = (stretch){from, s + 1 - from};
    }
    return best;
}

thrum_status choose_band(thrum_call *call, shot *self, double min_snr) {
    levels found;
    size_t count = self->gather.count;
    double lowest = FEWEST_PERIODS / ((double)(self->end - self->first) * self->gather.step);
    for (size_t s = 0; s < STEPS; s++)
        found.frequency[s] =
            lowest * pow(HIGHEST_SHARE / self->gather.step / lowest, s / (STEPS - 1.0));
    THRUM_TRY(measure_levels(call, self, &found));
    double signal[STEPS], merit[STEPS], loudest = 0, clearest = 0;
    for (size_t s = 0; s < STEPS; s++) {
        signal[s] = thrum_quantile(found.signal + s * count, count, 0.5);
        loudest = fmax(loudest, signal[s]);
    }
    for (size_t s = 0; s < STEPS; s++) {
        double ratio = signal[s] > FAINTEST * loudest
                           ? thrum_quantile(found.ratio + s * count, count, 0.5)
                           : 0;
        merit[s] = fmin(fmax(log(ratio / min_snr + 1e-9), -1), 1);
        clearest = fmax(clearest, ratio);
    }
    stretch run = best_run(merit);
    self->band = (thrum_range){found.frequency[run.first],
                               found.frequency[run.first + run.count - (run.count > 0)]};
    if (self->band.high < NARROWEST * self->band.low || clearest < LEAST_PEAK_RATIO / 2 * min_snr)
        return thrum_fail(call, THRUM_NO_SIGNAL, "no shot stands out from the noise");
    thrum_derived(call, "band", thrum_new_range(call, self->band));
    return THRUM_OK;
}
