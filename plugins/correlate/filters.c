/* Trend removal, tapers, the Butterworth band-pass and whitening. */
#include "filters.h"

/* Bins where a band-pass is weaker than this carry a millionth of the power, and are dropped. */
static const double NEGLIGIBLE_GAIN = 1e-3;

/* A constant that was resampled comes out with ripples of a few roundings. */
static const float FLAT_SPREAD = 4e-7F;

typedef struct moments {
    double sum, slope_sum;
    float low, high;
} moments;

THRUM_KERNEL(measure, (int count, const float *x, moments *found), (count, x, found)) {
    double sum = 0, slope_sum = 0, middle = (count - 1) / 2.0;
    float low = x[0], high = x[0];
#pragma omp simd reduction(+ : sum, slope_sum) reduction(min : low) reduction(max : high)
    for (int i = 0; i < count; i++) {
        sum += x[i];
        slope_sum += (i - middle) * x[i];
        low = x[i] < low ? x[i] : low;
        high = x[i] > high ? x[i] : high;
    }
    *found = (moments){sum, slope_sum, low, high};
}

THRUM_KERNEL(subtract_line,
             (int count, const float *in, double start, double slope, const float *taper,
              float *out),
             (count, in, start, slope, taper, out)) {
    for (int i = 0; i < count; i++) out[i] = (float)(in[i] - (start + slope * i));
    for (int i = 0; taper && i < count; i++) out[i] *= taper[i];
}

trace_state detrend(const thrum_call *call, size_t samples, const float *in, const float *taper,
                    float *out) {
    moments found;
    measure[call->simd]((int)samples, in, &found);
    if (!isfinite(found.sum)) return TRACE_GAP;
    double n = (double)samples, slope = samples > 1 ? 12 * found.slope_sum / (n * (n * n - 1)) : 0;
    subtract_line[call->simd]((int)samples, in, found.sum / n - slope * (n - 1) / 2, slope, taper,
                              out);
    return found.high - found.low > FLAT_SPREAD * fabsf(found.high) ? TRACE_SOUND : TRACE_FLAT;
}

static double cosine_ramp(double place) {
    return place >= 1 ? 1 : place > 0 ? 0.5 - 0.5 * cos(THRUM_PI * place) : 0;
}

float *cosine_taper(thrum_call *call, size_t samples, double fraction) {
    float *taper = thrum_scratch(call, samples, sizeof(float));
    for (size_t i = 0; taper && i < samples; i++) {
        double from_end = fmin((double)i, (double)(samples - 1 - i)) + 0.5;
        taper[i] = fraction > 0 ? (float)cosine_ramp(from_end / (fraction * (double)samples)) : 1;
    }
    return taper;
}

/* The mean and the Nyquist bin never pass: they have no phase. */
static thrum_status trim(thrum_call *call, float *gain, size_t length, double floor,
                         passband *band) {
    size_t first = 1, end = (length + 1) / 2;
    while (first < end && gain[first] <= floor) first++;
    while (end > first && gain[end - 1] <= floor) end--;
    *band = (passband){first, end - first, gain + first};
    if (band->count > 0) return THRUM_OK;
    return thrum_fail(call, THRUM_BAD_INPUT, "the band is too narrow for so short a window");
}

/* Frequencies are warped as the bilinear transform does, so this equals the usual recursive
 * filter applied in both directions. */
thrum_status butterworth_band(thrum_call *call, thrum_range band, int order, double rate,
                              size_t length, passband *made) {
    float *gain = thrum_alloc(call, length / 2 + 1, sizeof(float));
    if (!gain) return thrum_failure(call);
    double low = tan(THRUM_PI * band.low / rate), high = tan(THRUM_PI * band.high / rate);
    for (size_t k = 1; 2 * k < length; k++) {
        double f = tan(THRUM_PI * (double)k / (double)length);
        gain[k] = (float)(1 / (1 + pow((f * f - low * high) / (f * (high - low)), 2 * order)));
    }
    return trim(call, gain, length, NEGLIGIBLE_GAIN, made);
}

thrum_status cosine_band(thrum_call *call, thrum_range band, double below, double above,
                         double rate, size_t length, passband *made) {
    float *gain = thrum_alloc(call, length / 2 + 1, sizeof(float));
    if (!gain) return thrum_failure(call);
    for (size_t k = 1; 2 * k < length; k++) {
        double f = (double)k * rate / (double)length;
        gain[k] = (float)(f < band.low    ? cosine_ramp(1 - (band.low - f) / below)
                          : f > band.high ? cosine_ramp(1 - (f - band.high) / above)
                                          : 1);
    }
    return trim(call, gain, length, 0, made);
}

THRUM_KERNEL(weigh,
             (size_t count, const float *gain, const thrum_complex *in, thrum_complex *out,
              double *energy),
             (count, gain, in, out, energy)) {
    double total = 0;
#pragma omp simd reduction(+ : total)
    for (size_t i = 0; i < count; i++) {
        float re = in[i].re * gain[i], im = in[i].im * gain[i];
        out[i].re = re;
        out[i].im = im;
        total += (double)re * re + (double)im * im;
    }
    *energy = total;
}

double apply_band(const thrum_call *call, const passband *band, const thrum_complex *spectrum,
                  thrum_complex *out) {
    double energy = 0;
    weigh[call->simd](band->count, band->gain, spectrum + band->first, out, &energy);
    return energy;
}

/* `total` is the running sum of power, such that bin i's neighbours lie in [i, i + span). */
THRUM_KERNEL(flatten,
             (int count, int span, int before, int after, const double *total, const float *gain,
              const thrum_complex *in, thrum_complex *out),
             (count, span, before, after, total, gain, in, out)) {
    int half = span / 2;
#pragma omp simd
    for (int i = 0; i < count; i++) {
        int left = before + i, right = after - i;
        int seen = (left < half ? left : half) + 1 + (right < half ? right : half);
        double power = total[i + span] - total[i];
        float scale = power > 0 ? (float)sqrt(seen / power) * gain[i] : 0;
        out[i].re = in[i].re * scale;
        out[i].im = in[i].im * scale;
    }
}

void sum_power(const passband *band, size_t half, spectra_of station, double *total) {
    double sum = total[0] = 0;
    for (size_t i = 0; i < band->count + 2 * half; i++) {
        size_t k = band->first + i - half; /* wraps below zero, and is then skipped */
        if (k < station.bins) sum += thrum_energy(station.first[k]);
        if (k < station.bins && station.components > 1)
            sum += thrum_energy(station.first[station.stride + k]);
        total[i + 1] = sum;
    }
}

void whiten_band(const thrum_call *call, const passband *band, size_t half, size_t bins,
                 const thrum_complex *spectrum, const double *total, thrum_complex *out) {
    flatten[call->simd]((int)band->count, (int)(2 * half + 1), (int)band->first,
                        (int)(bins - 1 - band->first), total, band->gain, spectrum + band->first,
                        out);
}

void clear_outside(const passband *band, size_t bins, thrum_complex *spectrum) {
    size_t end = band->first + band->count;
    memset(spectrum, 0, band->first * sizeof *spectrum);
    memset(spectrum + end, 0, (bins - end) * sizeof *spectrum);
}

thrum_status check_nyquist(thrum_call *call, thrum_range band, double rate, const char *whose) {
    if (band.high < rate / 2) return THRUM_OK;
    return thrum_fail(call, THRUM_BAD_INPUT,
                      "the band %g:%g Hz must end below the Nyquist frequency, which is %g Hz at "
                      "the %g Hz of %s",
                      band.low, band.high, rate / 2, rate, whose);
}
