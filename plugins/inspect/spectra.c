/* A station's blocks as spectra, and the coherency of two stations. Only the phase of each bin is
 * kept, so gain, colour and a loud hum do not matter, and chance has a known size: a coherency of
 * n bins scatters by 1 / sqrt(n). */
#include "inspect.h"

enum { CELL = 64, FIRST_BIN = BAND_BINS / 2 };

/* A cell with this many times the median cell's power is a transient, and is turned down. */
static const double LOUD = 6;

static const double LEAST_RECORDED = 0.7; /* of a block, for it to count */

/* Differences rid the samples of offset and drift. They are 0 across a gap. */
static void differentiate(float *samples, size_t count) {
    for (size_t i = 0; i + 1 < count; i++) {
        float step = samples[i + 1] - samples[i];
        samples[i] = fabsf(step) < 1e30F ? step : 0;
    }
    samples[count - 1] = 0;
}

static double cell_power(const float *samples) {
    double power = 0;
#pragma omp simd reduction(+ : power)
    for (size_t i = 0; i < CELL; i++) power += (double)samples[i] * samples[i];
    return power;
}

/* The gain runs straight from one edge of a cell to the other, and is 0 at both ends of all. */
static void apply_gains(float *samples, size_t cells, const double *gain) {
    for (size_t cell = 0; cell < cells; cell++) {
        float from = cell > 0 ? (float)fmin(gain[cell - 1], gain[cell]) : 0;
        float to = cell + 1 < cells ? (float)fmin(gain[cell], gain[cell + 1]) : 0;
        for (int i = 0; i < CELL; i++) samples[cell * CELL + i] *= from + (to - from) * i / CELL;
    }
}

/* `count` samples, a multiple of CELL, at about unit size and without transients. `recorded` is
 * the share of them that is neither gap nor flat. */
thrum_status read_evened(thrum_call *call, const inspection *self, const station *one,
                         int64_t first, size_t count, float *samples, double *recorded) {
    size_t cells = count / CELL, moving = 0;
    double *gain = thrum_scratch(call, 2 * cells, sizeof(double)), *levels = gain + cells;
    if (!gain) return thrum_failure(call);
    thrum_resample_batch batch = {.size = sizeof batch,
                                  .station = (size_t)(one - self->stations),
                                  .first = first,
                                  .count = count,
                                  .samples = samples};
    THRUM_TRY(thrum_eval(call, self->resampler, &batch));
    differentiate(samples, count);
    for (size_t cell = 0; cell < cells; cell++) {
        gain[cell] = cell_power(samples + cell * CELL);
        if (gain[cell] > 0) levels[moving++] = gain[cell];
    }
    double median = thrum_quantile(levels, moving, 0.5);
    for (size_t cell = 0; cell < cells; cell++)
        gain[cell] = gain[cell] > 0 ? fmin(LOUD * median / gain[cell], 1) / sqrt(median) : 0;
    apply_gains(samples, cells, gain);
    *recorded = (double)moving / (double)cells;
    return THRUM_OK;
}

/* Keeps the phases, advanced by a `fraction` of a sample and multiplied by `sign`. */
static void keep_phases(const thrum_complex *bins, double fraction, double sign, spectrum *kept) {
    for (size_t place = 0; place < BAND_BINS; place++)
        for (size_t band = 0; band < BANDS; band++) {
            size_t bin = FIRST_BIN + band * BAND_BINS + place;
            thrum_complex value = bins[bin];
            if (fraction != 0) {
                float angle = (float)(2 * THRUM_PI * fraction * (double)bin / BLOCK);
                value = (thrum_complex){value.re * cosf(angle) - value.im * sinf(angle),
                                        value.re * sinf(angle) + value.im * cosf(angle)};
            }
            float scale = (float)sign / sqrtf(value.re * value.re + value.im * value.im + 1e-30F);
            kept->bin[place].re[band] = value.re * scale;
            kept->bin[place].im[band] = value.im * scale;
        }
}

static void add_colour(const thrum_complex *bins, float *colour) {
    for (size_t band = 0; band < BANDS; band++) {
        float power = 1e-30F;
        for (const thrum_complex *bin = bins + FIRST_BIN + band * BAND_BINS, *end = bin + BAND_BINS;
             bin < end; bin++)
            power += bin->re * bin->re + bin->im * bin->im;
        colour[band] += logf(power) / 2;
    }
}

/* Fills its blocks, with its lateness and sign undone. */
thrum_status load_station(thrum_call *call, const inspection *self, station *one) {
    const thrum_fft *plan = thrum_fft_plan(call, THRUM_FFT_REAL, BLOCK);
    float *samples = thrum_scratch(call, BLOCK, sizeof(float));
    thrum_complex *bins = thrum_scratch(call, BLOCK / 2 + 1, sizeof(thrum_complex));
    if (!plan || !samples || !bins) return thrum_failure(call);
    double late = one->lateness * self->rate, recorded;
    one->present = 0;
    memset(one->colour, 0, sizeof one->colour);
    for (size_t block = 0; block < self->blocks; block++) {
        THRUM_TRY(read_evened(call, self, one, self->first[block] + llround(late), BLOCK, samples,
                              &recorded));
        if (recorded < LEAST_RECORDED) continue;
        thrum_fft_run(call, plan, samples, bins);
        keep_phases(bins, late - round(late), one->sign, &one->blocks[block]);
        add_colour(bins, one->colour);
        one->present |= 1U << block;
    }
    for (size_t f = 0; one->present && f < BANDS; f++)
        one->colour[f] /= (float)count_blocks(one->present);
    return THRUM_OK;
}

THRUM_KERNEL(cross, (const spectrum *from, const spectrum *to, bands *restrict out),
             (from, to, out)) {
    bands sum = {0};
    for (const bands *a = from->bin, *b = to->bin; a < from->bin + BAND_BINS; a++, b++)
        for (size_t i = 0; i < BANDS; i++) {
            sum.re[i] += a->re[i] * b->re[i] + a->im[i] * b->im[i];
            sum.im[i] += a->re[i] * b->im[i] - a->im[i] * b->re[i];
        }
    for (size_t i = 0; i < BANDS; i++) {
        out->re[i] = sum.re[i] / BAND_BINS;
        out->im[i] = sum.im[i] / BAND_BINS;
    }
}

/* Completes a pair that has its two ends, which must share two blocks. The power is the mean
 * product of different blocks, whose noise is independent. */
void measure_pair(const thrum_call *call, size_t blocks, pair *link) {
    link->shared = link->from->present & link->to->present;
    float count = (float)count_blocks(link->shared), own[BANDS] = {0};
    bands *mean = &link->mean;
    *mean = (bands){0};
    for (size_t b = 0; b < blocks; b++) {
        if (!has_block(link->shared, b)) continue;
        bands *one = &link->block[b];
        cross[call->simd](&link->from->blocks[b], &link->to->blocks[b], one);
        for (size_t i = 0; i < BANDS; i++) {
            mean->re[i] += one->re[i] / count;
            mean->im[i] += one->im[i] / count;
            own[i] += one->re[i] * one->re[i] + one->im[i] * one->im[i];
        }
    }
    for (size_t i = 0; i < BANDS; i++) {
        float whole = mean->re[i] * mean->re[i] + mean->im[i] * mean->im[i];
        link->power[i] = (whole * count - own[i] / count) / (count - 1);
    }
    for (size_t b = 0; b < blocks; b++)
        if (!has_block(link->shared, b)) link->block[b] = *mean;
}
