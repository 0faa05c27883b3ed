/* One station's windows, from samples to the spectra that are correlated:
 * detrend, taper, band-pass, reject transients, normalise, whiten. Two horizontals are judged and
 * scaled together, so that every step commutes with a rotation. */
#include <thrum/kinds/condition.h>
#include <thrum/kinds/resample.h>

#include "correlate.h"
#include "twins.h"

/* The buffers of one task. */
typedef struct bench {
    const float *samples; /* [component][the block's stretch of the record] */
    twins fft;
    float *traces;       /* [row][sample], of the sound windows alone, and a spare row */
    size_t *rows, count; /* the row of `raw` that each belongs to */
    thrum_complex *raw;  /* [window][component][stride]: before any filter; and a spare row */
    thrum_complex *spare;
    size_t stride, components;
    double *scratch, *energy;
    trace_state *state;
} bench;

/* Whitened windows get unit variance, whatever the band and the window. */
static void scale_to_unit_variance(conditioner *self) {
    double total = 0;
    for (size_t k = 0; k < self->kept.count; k++) total += pow(self->kept.gain[k], 2);
    double scale = sqrt(self->taper_energy * (double)(self->settings->length * self->components) /
                        (2 * total));
    for (size_t k = 0; k < self->kept.count; k++) self->kept.gain[k] *= (float)scale;
}

static thrum_status make_bands(thrum_call *call, conditioner *self) {
    const settings *chosen = self->settings;
    const correlate_params *given = &chosen->given;
    THRUM_TRY(butterworth_band(call, given->band, (int)given->order, given->rate, chosen->length,
                               &self->filter));
    self->kept = self->filter;
    self->bins = self->filter.first + self->filter.count;
    if (given->whiten == 0) return THRUM_OK;
    THRUM_TRY(cosine_band(call, given->band, chosen->taper_below, chosen->taper_above, given->rate,
                          chosen->length, &self->kept));
    self->whiten_half = (size_t)(fmin(given->whiten / given->rate, 1) / 2 * (double)chosen->length);
    size_t reach = self->kept.first + self->kept.count + self->whiten_half;
    if (reach > self->bins)
        self->bins = reach <= chosen->length / 2 ? reach : chosen->length / 2 + 1;
    scale_to_unit_variance(self);
    return THRUM_OK;
}

static thrum_status open_normalizer(thrum_call *call, conditioner *self) {
    const thrum_bound *bound = self->settings->given.normalize;
    const thrum_method *method = thrum_declaration(call, bound);
    if (thrum_has_trait(method, "identity")) return THRUM_OK;
    if (self->components > 1 && !thrum_has_trait(method, "joint"))
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "%s treats each horizontal by itself, which would bend the direction of "
                          "motion; normalise by ram, onebit or none",
                          method->name);
    self->normalizer = thrum_open(call, bound, NULL);
    return THRUM_OK;
}

/* Above it the band-pass leaves under a hundredth, and whitening takes nothing. */
static double highest_needed(const conditioner *self) {
    size_t end = self->filter.count;
    while (end > 0 && self->filter.gain[end - 1] < 0.01F) end--;
    end += self->filter.first;
    size_t whitened = self->kept.first + self->kept.count + self->whiten_half;
    if (self->settings->given.whiten > 0 && whitened > end) end = whitened;
    return (double)end * self->settings->given.rate / (double)self->settings->length;
}

static thrum_status open_resampler(thrum_call *call, const survey *site, conditioner *self) {
    const correlate_params *given = &self->settings->given;
    thrum_value *grid = thrum_new_record(call, "");
    thrum_set(call, grid, "recording", site->recording);
    thrum_set_number(call, grid, "rate", given->rate);
    thrum_set_integer(call, grid, "origin_ns", site->origin_ns);
    thrum_set_number(call, grid, "pass_hz", highest_needed(self));
    /* The band-pass has skirts, so responses are removed for an octave below it too. */
    thrum_set(call, grid, "band",
              thrum_new_range(call, (thrum_range){given->band.low / 2, given->rate}));
    self->resampler = thrum_open(call, given->resample, grid);
    return thrum_status_of(call);
}

thrum_status conditioner_open(thrum_call *call, const survey *site, const settings *chosen,
                              conditioner *self) {
    *self = (conditioner){.settings = chosen,
                          .components = site->components,
                          .back = thrum_fft_plan(call, THRUM_FFT_REAL_INVERSE, chosen->length),
                          .taper = cosine_taper(call, chosen->samples, chosen->given.taper)};
    THRUM_TRY(open_normalizer(call, self));
    if (!self->taper || thrum_status_of(call) != THRUM_OK) return thrum_failure(call);
    for (size_t i = 0; i < chosen->samples; i++) self->taper_energy += pow(self->taper[i], 2);
    THRUM_TRY(make_bands(call, self));
    return open_resampler(call, site, self);
}

static thrum_status set_bench(thrum_call *call, const conditioner *self, size_t windows,
                              bench *work) {
    const settings *chosen = self->settings;
    size_t stride = (self->bins + 7) / 8 * 8, rows = windows * self->components;
    *work = (bench){.traces = thrum_scratch(call, (rows + 1) * chosen->samples, sizeof(float)),
                    .rows = thrum_scratch(call, rows, sizeof(size_t)),
                    .raw = thrum_scratch(call, (rows + 1) * stride, sizeof(thrum_complex)),
                    .stride = stride,
                    .components = self->components,
                    .scratch = thrum_scratch(call, 2 * chosen->length + 2, sizeof(double)),
                    .energy = thrum_alloc(call, windows, sizeof(double)),
                    .state = thrum_scratch(call, windows, sizeof(trace_state))};
    if (!work->traces || !work->rows || !work->raw || !work->scratch || !work->energy ||
        !work->state)
        return thrum_failure(call);
    work->spare = work->raw + rows * stride;
    return twins_open(call, chosen->samples, chosen->length, &work->fft);
}

static thrum_complex *raw_of(const bench *work, size_t window, size_t component) {
    return work->raw + (window * work->components + component) * work->stride;
}

static void transform_traces(const thrum_call *call, const conditioner *self, const bench *work) {
    size_t samples = self->settings->samples;
    for (size_t i = 0; i < work->count; i += 2) {
        bool both = i + 1 < work->count;
        twins_forth(call, &work->fft, work->traces + i * samples,
                    work->traces + (i + both) * samples, self->bins,
                    work->raw + work->rows[i] * work->stride,
                    both ? work->raw + work->rows[i + 1] * work->stride : work->spare);
    }
}

static void detrend_windows(const thrum_call *call, const conditioner *self, size_t windows,
                            bench *work) {
    size_t stretch = stretch_samples(self->settings, windows), samples = self->settings->samples;
    for (size_t w = 0; w < windows; w++) {
        const float *first = work->samples + w * self->settings->hop;
        work->state[w] = TRACE_SOUND;
        for (size_t c = 0; c < self->components && work->state[w] == TRACE_SOUND; c++) {
            work->rows[work->count + c] = w * self->components + c;
            work->state[w] = detrend(call, samples, first + c * stretch, self->taper,
                                     work->traces + (work->count + c) * samples);
        }
        if (work->state[w] == TRACE_SOUND) work->count += self->components;
    }
}

static void measure_windows(const thrum_call *call, const conditioner *self, bench *work) {
    for (size_t i = 0; i < work->count; i++) {
        size_t w = work->rows[i] / self->components;
        double own =
            apply_band(call, &self->filter, work->raw + work->rows[i] * work->stride, work->spare);
        work->energy[w] += own;
        if (work->state[w] == TRACE_SOUND)
            work->state[w] = !isfinite(own) ? TRACE_TRANSIENT : own == 0 ? TRACE_FLAT : TRACE_SOUND;
    }
}

static void reject_transients(const conditioner *self, window_run windows, yardstick *usual,
                              bench *work) {
    double factor = self->settings->given.reject;
    for (size_t w = 0; usual && factor > 0 && w < windows.count; w++) {
        double energy = work->state[w] == TRACE_SOUND ? work->energy[w] : 0;
        yardstick_note(usual, windows.place + w, energy);
        if (energy > 0 && !self->priming &&
            energy > factor * factor * yardstick_at(usual, self->settings, windows.place + w))
            work->state[w] = TRACE_TRANSIENT;
    }
}

THRUM_KERNEL(add_power, (size_t count, const thrum_complex *bins, double *power),
             (count, bins, power)) {
    for (size_t k = 0; k < count; k++)
        power[k] += (double)bins[k].re * bins[k].re + (double)bins[k].im * bins[k].im;
}

/* Leaves the windows that are still sound in `traces`, band-passed. */
static void filter_windows(const thrum_call *call, const conditioner *self, bench *work) {
    size_t count = 0, samples = self->settings->samples;
    for (size_t i = 0; i < work->count; i++)
        if (work->state[work->rows[i] / self->components] == TRACE_SOUND)
            work->rows[count++] = work->rows[i];
    work->count = count;
    for (size_t i = 0; i < count; i += 2)
        twins_back(call, &work->fft, &self->filter, work->raw + work->rows[i] * work->stride,
                   work->raw + work->rows[i + (i + 1 < count)] * work->stride,
                   work->traces + i * samples, work->traces + (i + 1) * samples);
}

THRUM_KERNEL(apply_taper,
             (size_t count, size_t samples, const float *taper, float *restrict traces),
             (count, samples, taper, traces)) {
    for (size_t t = 0; t < count; t++)
        for (size_t i = 0; i < samples; i++) traces[t * samples + i] *= taper[i];
}

/* Replaces the raw spectra. Normalising undoes the taper, so that is applied again. */
static thrum_status normalize_windows(thrum_call *call, const conditioner *self, bench *work) {
    const settings *chosen = self->settings;
    filter_windows(call, self, work);
    thrum_condition_batch batch = {sizeof batch,    chosen->given.rate, chosen->given.band,
                                   work->count,     chosen->samples,    work->traces,
                                   self->components};
    if (work->count > 0) THRUM_TRY(thrum_eval(call, self->normalizer, &batch));
    apply_taper[call->simd](work->count, chosen->samples, self->taper, work->traces);
    transform_traces(call, self, work);
    return THRUM_OK;
}

static void store_windows(const thrum_call *call, const conditioner *self, const bench *work,
                          const block *out) {
    bool whiten = self->settings->given.whiten > 0;
    size_t bins = self->settings->length / 2 + 1;
    for (size_t w = 0; w < out->windows.count; w++) {
        spectra_of station = {raw_of(work, w, 0), bins, self->components, work->stride};
        out->sound[w] = work->state[w] == TRACE_SOUND;
        if (out->sound[w] && whiten)
            sum_power(&self->kept, self->whiten_half, station, work->scratch);
        for (size_t c = 0; c < self->components; c++) {
            thrum_complex *kept = out->spectra + (c * out->windows.count + w) * self->kept.count;
            if (!out->sound[w])
                memset(kept, 0, self->kept.count * sizeof *kept);
            else if (whiten)
                whiten_band(call, &self->kept, self->whiten_half, bins, raw_of(work, w, c),
                            work->scratch, kept);
            else
                apply_band(call, &self->kept, raw_of(work, w, c), kept);
        }
    }
}

size_t stretch_samples(const settings *chosen, size_t windows) {
    return (windows - 1) * chosen->hop + chosen->samples;
}

float *read_stretches(thrum_call *call, const conditioner *self, size_t station, size_t stations,
                      window_run windows) {
    size_t count = stretch_samples(self->settings, windows.count);
    thrum_resample_batch batch = {
        .size = sizeof batch,
        .station = station,
        .stations = stations,
        .first = windows.first * (int64_t)self->settings->hop,
        .count = count,
        .components = self->components,
        .samples = thrum_scratch(call, stations * self->components * count, sizeof(float))};
    bool read = batch.samples && thrum_eval(call, self->resampler, &batch) == THRUM_OK;
    return read ? batch.samples : NULL;
}

static void log_windows(const thrum_call *call, const conditioner *self, const bench *work,
                        window_run windows, station_log log) {
    for (size_t w = 0; w < windows.count; w++) {
        log.windows[work->state[w]]++;
        if (work->state[w] != TRACE_SOUND) continue;
        if (*log.first_sound == 0) *log.first_sound = 1 + windows.first + (int64_t)w;
        for (size_t c = 0; c < self->components; c++)
            add_power[call->simd](self->filter.count, raw_of(work, w, c) + self->filter.first,
                                  log.power);
    }
}

thrum_status condition_station(thrum_call *call, const conditioner *self, const float *samples,
                               station_log log, block out) {
    bench work;
    THRUM_TRY(set_bench(call, self, out.windows.count, &work));
    work.samples = samples;
    detrend_windows(call, self, out.windows.count, &work);
    transform_traces(call, self, &work);
    measure_windows(call, self, &work);
    reject_transients(self, out.windows, log.usual, &work);
    if (self->priming) return THRUM_OK;
    log_windows(call, self, &work, out.windows, log);
    if (self->normalizer) THRUM_TRY(normalize_windows(call, self, &work));
    store_windows(call, self, &work, &out);
    return THRUM_OK;
}
