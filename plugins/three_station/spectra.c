/* From correlations to the spectra of their folded, tapered halves, and back. */
#include "three_station.h"

/* Whole cache lines of one bin. */
enum { PAIRS_PER_TASK = 64 };

/* The spectra fade out between the band's top and this multiple of it. */
static const double BEYOND_BAND = 1.15;

/* A result reaches this many of the longest periods before lag 0. */
static const double PERIODS_BEFORE = 3;

typedef struct job {
    const spectra *all;
    const corrections *by;
    float *traces;
} job;

/* What one task needs: a spectrum for each of its pairs, and a trace. */
typedef struct batch {
    size_t first, count, stride;
    thrum_complex *spectra;
    float *trace;
} batch;

static thrum_status transform_batch(thrum_call *call, const spectra *all, size_t task,
                                    batch *self) {
    const survey *line = all->line;
    *self = (batch){.first = task * PAIRS_PER_TASK, .stride = all->length / 16 * 8 + 8};
    self->count = thrum_least(PAIRS_PER_TASK, line->pairs - self->first);
    self->spectra = thrum_scratch(call, self->count * self->stride, sizeof(thrum_complex));
    self->trace = thrum_alloc(call, all->length, sizeof(float));
    if (!self->spectra || !self->trace) return thrum_failure(call);
    for (size_t i = 0; i < self->count; i++) {
        fold(line, self->first + i, all->span + 1, self->trace);
        taper(line, line->pair[self->first + i].distance, all->span + 1, self->trace);
        self->trace[0] /= 2; /* it is shared with the other side */
        thrum_fft_run(call, all->forward, self->trace, self->spectra + i * self->stride);
    }
    return THRUM_OK;
}

static thrum_status store_batch(thrum_call *call, void *data, size_t task) {
    const spectra *all = data;
    batch raw;
    THRUM_TRY(transform_batch(call, all, task, &raw));
    for (size_t bin = 0; bin < all->bins; bin++)
        for (size_t i = 0; i < raw.count; i++)
            all->values[bin * all->line->pairs + raw.first + i] =
                raw.spectra[i * raw.stride + bin + 1];
    return THRUM_OK;
}

static size_t batches(const spectra *all) {
    return (all->line->pairs + PAIRS_PER_TASK - 1) / PAIRS_PER_TASK;
}

thrum_status spectra_make(thrum_call *call, const survey *line, spectra *self) {
    double latest = ceil(taper_ends(line, line->farthest).high / line->input.step);
    *self = (spectra){line, .span = (size_t)fmin(latest, (double)line->lags)};
    double before = fmin(PERIODS_BEFORE / (line->band.low * line->input.step), (double)self->span);
    self->length = thrum_fft_size(call, self->span + (size_t)before + 2);
    self->step = 1 / ((double)self->length * line->input.step);
    double wanted = ceil(BEYOND_BAND * line->band.high / self->step);
    self->bins = (size_t)fmin(wanted, (double)self->length / 2 - 1);
    self->forward = thrum_fft_plan(call, THRUM_FFT_REAL, self->length);
    self->back = thrum_fft_plan(call, THRUM_FFT_REAL_INVERSE, self->length);
    self->values = thrum_scratch(call, self->bins * line->pairs, sizeof(thrum_complex));
    THRUM_TRY(thrum_status_of(call));
    return thrum_parallel(call, batches(self), store_batch, self);
}

/* Adding the negative lags keeps the real part of the spectrum, which picking relies on. */
void spectrum_to_trace(const thrum_call *call, const spectra *all, thrum_complex *spectrum,
                       float *trace) {
    double top = all->line->band.high;
    spectrum[0] = (thrum_complex){0};
    for (size_t i = (size_t)fmin(top / all->step, (double)all->bins) + 1; i <= all->length / 2;
         i++) {
        double left = (BEYOND_BAND - (double)i * all->step / top) / (BEYOND_BAND - 1);
        spectrum[i] = scaled(spectrum[i], i <= all->bins ? (float)fmax(left, 0) : 0);
    }
    thrum_fft_run(call, all->back, spectrum, trace);
    trace[0] *= 2;
    for (size_t t = 1; t <= all->span && all->length - t > all->span; t++)
        trace[t] += trace[all->length - t];
    float scale = 1 / (float)all->length;
    for (size_t t = 0; t <= all->span; t++) trace[t] *= scale;
}

static thrum_complex blend(const job *work, size_t index, size_t bin, thrum_complex raw) {
    const spectra *all = work->all;
    const pair *one = &all->line->pair[index];
    between at = one->stretches;
    const float *support = work->by->support + bin;
    float share = one->thirds == 0 ? 0
                                   : support[at.first * all->bins] * (1 - at.share) +
                                         support[at.second * all->bins] * at.share;
    thrum_complex denoised = all->values[bin * all->line->pairs + index];
    if (share == 1) return denoised;
    return plus(scaled(denoised, share),
                scaled(thrum_times(raw, turn_of(all, work->by, one, bin)), 1 - share));
}

static thrum_status finish_batch(thrum_call *call, void *data, size_t task) {
    const job *work = data;
    const survey *line = work->all->line;
    batch room;
    THRUM_TRY(transform_batch(call, work->all, task, &room));
    for (size_t bin = 0; bin < work->all->bins; bin++)
        for (size_t i = 0; i < room.count; i++) {
            thrum_complex *value = &room.spectra[i * room.stride + bin + 1];
            *value = blend(work, room.first + i, bin, *value);
        }
    for (size_t i = 0; i < room.count; i++) {
        spectrum_to_trace(call, work->all, room.spectra + i * room.stride, room.trace);
        float *zero = work->traces + (room.first + i) * line->input.samples + line->lags;
        for (size_t t = 0; t <= work->all->span; t++)
            zero[t] = *(zero - t) = (float)(room.trace[t] * line->peak);
    }
    return THRUM_OK;
}

thrum_status spectra_finish(thrum_call *call, const spectra *all, const corrections *by,
                            float *traces) {
    return thrum_parallel(call, batches(all), finish_batch, &(job){all, by, traces});
}

double usual_duration(const spectra *all) {
    const survey *line = all->line;
    thrum_range ends = taper_ends(line, fmin(line->farthest, NEAR_SPACINGS * line->spacing) / 2);
    double whole = (double)all->span * line->input.step;
    return fmax(fmin(ends.high, whole) - fmax(ends.low, 0), fmin(whole, 1 / line->band.low));
}

void smooth_bins(const spectra *all, double share, size_t parts, const float *from, float *to) {
    double resolved = 1 / (usual_duration(all) * all->step);
    for (size_t bin = 0; bin < all->bins; bin++) {
        size_t reach = (size_t)ceil(fmax(share * (double)(bin + 1), resolved));
        size_t first = bin - thrum_least(bin, reach), end = thrum_least(bin + reach + 1, all->bins);
        for (size_t part = 0; part < parts; part++) {
            double sum = 0;
            for (size_t i = first; i < end; i++) sum += from[i * parts + part];
            to[bin * parts + part] = (float)(sum / (double)(end - first));
        }
    }
}
