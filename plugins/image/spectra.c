/* The traces' spectra at the image's own frequencies, by a direct Fourier sum. */
#include "image.h"

enum { BLOCK = 512, MOST_FREQUENCIES = 4000 };

/* A band that is derived ends where the power falls below this share of its peak. */
static const double FAINTEST = 1e-3;

/* exp(-i w t) as [sample][frequency]. */
static void fill_phasors(const section *self, double start, double step, size_t samples,
                         thrum_complex *phasors) {
    for (size_t f = 0; f < self->frequencies; f++) {
        double angular = -2 * THRUM_PI * self->frequency[f];
        double re = cos(angular * start), im = sin(angular * start);
        double turn_re = cos(angular * step), turn_im = sin(angular * step);
        for (size_t t = 0; t < samples; t++) {
            phasors[t * self->frequencies + f] = (thrum_complex){(float)re, (float)im};
            double next = re * turn_re - im * turn_im;
            im = re * turn_im + im * turn_re;
            re = next;
        }
    }
}

/* The live traces as [channel][sample]. A shot loses its offset from zero, which would leak into
 * the band. The lag 0 of a correlation is shared with its other side, and so counts half. */
static float *copy_traces(thrum_call *call, const thrum_gather *gather, const size_t *rows,
                          const section *self) {
    float *traces = thrum_scratch(call, self->channels * gather->samples, sizeof(float));
    for (size_t i = 0; traces && i < self->channels; i++) {
        const float *from = gather->data + rows[i] * gather->samples;
        float *to = traces + i * gather->samples;
        double sum = 0;
        for (size_t t = 0; !self->correlations && t < gather->samples; t++) sum += from[t];
        float mean = (float)(sum / (double)gather->samples);
        for (size_t t = 0; t < gather->samples; t++) to[t] = from[t] - mean;
        if (self->correlations) to[0] /= 2;
    }
    return traces;
}

static thrum_status sum_spectra(thrum_call *call, const thrum_gather *gather, const size_t *rows,
                                section *self) {
    size_t channels = self->channels, frequencies = self->frequencies;
    const float *traces = copy_traces(call, gather, rows, self);
    thrum_complex *phasors = thrum_scratch(call, BLOCK * frequencies, sizeof(thrum_complex));
    thrum_complex *sums = thrum_alloc(call, channels * frequencies, sizeof(thrum_complex));
    if (!traces || !phasors || !sums) return thrum_failure(call);
    for (size_t first = 0; first < gather->samples; first += BLOCK) {
        size_t count = gather->samples - first < BLOCK ? gather->samples - first : BLOCK;
        fill_phasors(self, gather->start + (double)first * gather->step, gather->step, count,
                     phasors);
        thrum_gemm(call, THRUM_FLOAT32, channels, 2 * frequencies, count,
                   (thrum_matrix){traces + first, gather->samples, THRUM_AS_IS},
                   (thrum_matrix){phasors, 2 * frequencies, THRUM_AS_IS}, 1, sums, 2 * frequencies);
    }
    for (size_t i = 0; i < channels * frequencies; i++) {
        if (!isfinite(thrum_energy(sums[i])))
            return thrum_fail(call, THRUM_BAD_INPUT, "the spectra overflow single precision");
        self->raw[i % frequencies * channels + i / frequencies] = sums[i];
    }
    return THRUM_OK;
}

/* Gives `count` values, `stride` apart, a mean energy of 1. */
static void level(thrum_complex *values, size_t count, size_t stride) {
    double energy = 0;
    for (size_t i = 0; i < count; i++) energy += thrum_energy(values[i * stride]);
    double scale = energy > 0 ? sqrt((double)count / energy) : 0;
    for (size_t i = 0; i < count; i++) values[i * stride] = thrum_scaled(values[i * stride], scale);
}

static void level_channels(section *self) {
    for (size_t i = 0; i < self->channels; i++)
        level(self->balanced + i, self->frequencies, self->channels);
}

static double mean_energy(const section *self, size_t frequency) {
    double energy = 0;
    for (size_t i = 0; i < self->channels; i++)
        energy += thrum_energy(self->balanced[frequency * self->channels + i]);
    return energy / (double)self->channels;
}

static void trim_band(section *self) {
    double peak = 0;
    for (size_t f = 0; f < self->frequencies; f++) peak = fmax(peak, mean_energy(self, f));
    size_t first = 0, last = self->frequencies - 1;
    while (first + 1 < last && mean_energy(self, first) < FAINTEST * peak) first++;
    while (first + 1 < last && mean_energy(self, last) < FAINTEST * peak) last--;
    self->frequencies = last - first + 1;
    self->frequency += first;
    self->raw += first * self->channels;
    self->balanced += first * self->channels;
}

/* Divides by the exponential that joins the mean amplitudes of the near and the far half. */
static void remove_decay(const section *self, thrum_complex *values) {
    size_t half = self->channels / 2;
    double near = 0, far = 0, apart = 0;
    for (size_t i = 0; i < half; i++) {
        size_t mirror = self->channels - 1 - i;
        near += sqrt(thrum_energy(values[i]));
        far += sqrt(thrum_energy(values[mirror]));
        apart += (self->offset[mirror] - self->offset[i]) / (double)half;
    }
    if (near == 0 || far == 0) return;
    /* Bounded, since one far trace of an uneven gather must not take all the weight. */
    double whole = fmax(fmin(log(near / far) * self->aperture / apart, 5), -5);
    for (size_t i = 0; i < self->channels; i++)
        values[i] = thrum_scaled(values[i],
                                 exp(whole * (self->offset[i] - self->offset[0]) / self->aperture));
}

static void balance(section *self) {
    for (size_t f = 0; f < self->frequencies; f++)
        level(self->balanced + f * self->channels, self->channels, 1);
    level_channels(self);
    for (size_t f = 0; f < self->frequencies; f++) {
        remove_decay(self, self->balanced + f * self->channels);
        level(self->balanced + f * self->channels, self->channels, 1);
    }
}

thrum_status section_transform(thrum_call *call, const thrum_gather *gather, const size_t *rows,
                               thrum_range band, bool trim, section *self) {
    double step = ((const image_params *)call->params)->step;
    double count = floor(log(band.high / band.low) / step + 1e-9) + 1;
    if (!(count >= 2 && count <= MOST_FREQUENCIES))
        return thrum_fail(
            call, THRUM_BAD_INPUT,
            "%g to %g Hz in steps of %g%% makes %g frequencies, and must make 2 to %d", band.low,
            band.high, 100 * step, count, MOST_FREQUENCIES);
    self->frequencies = (size_t)count;
    size_t values = self->frequencies * self->channels;
    self->frequency = thrum_alloc(call, self->frequencies, sizeof(double));
    self->raw = thrum_alloc(call, values, sizeof(thrum_complex));
    self->balanced = thrum_alloc(call, values, sizeof(thrum_complex));
    if (!self->frequency || !self->raw || !self->balanced) return thrum_failure(call);
    for (size_t f = 0; f < self->frequencies; f++)
        self->frequency[f] = band.low * exp(step * (double)f);
    THRUM_TRY(sum_spectra(call, gather, rows, self));
    memcpy(self->balanced, self->raw, values * sizeof(thrum_complex));
    level_channels(self);
    if (trim) trim_band(self);
    balance(self);
    return THRUM_OK;
}
