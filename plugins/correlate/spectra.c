/* One station's windows, from samples to the spectra that are correlated:
 * detrend, taper, band-pass, reject transients, normalise, whiten. Two horizontals are judged and
 * scaled together, so that every step commutes with a rotation. */
#include <thrum/kinds/condition.h>
#include <thrum/kinds/resample.h>

#include "correlate.h"

/* The buffers of one task. */
typedef struct bench {
    const float *samples; /* [component][the block's stretch of the record] */
    float *padded;        /* a window and its zeros */
    float *returned;
    thrum_complex *raw; /* [window][component][stride]: before any filter */
    thrum_complex *spectrum;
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
    if (given->whiten == 0) return THRUM_OK;
    THRUM_TRY(cosine_band(call, given->band, chosen->taper_below, chosen->taper_above, given->rate,
                          chosen->length, &self->kept));
    self->whiten_half = (size_t)(fmin(given->whiten / given->rate, 1) / 2 * (double)chosen->length);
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

thrum_status conditioner_open(thrum_call *call, const survey *site, const settings *chosen,
                              conditioner *self) {
    const correlate_params *given = &chosen->given;
    thrum_value *grid = thrum_new_record(call, "");
    thrum_set(call, grid, "recording", site->recording);
    thrum_set_number(call, grid, "rate", given->rate);
    thrum_set_integer(call, grid, "origin_ns", site->origin_ns);
    /* The band-pass has skirts, so responses are removed for an octave below it too. */
    thrum_set(call, grid, "band",
              thrum_new_range(call, (thrum_range){given->band.low / 2, given->rate}));
    *self = (conditioner){.settings = chosen,
                          .components = site->components,
                          .resampler = thrum_open(call, given->resample, grid),
                          .forth = thrum_fft_plan(call, THRUM_FFT_REAL, chosen->length),
                          .back = thrum_fft_plan(call, THRUM_FFT_REAL_INVERSE, chosen->length),
                          .taper = cosine_taper(call, chosen->samples, given->taper)};
    THRUM_TRY(open_normalizer(call, self));
    if (!self->taper || thrum_status_of(call) != THRUM_OK) return thrum_failure(call);
    for (size_t i = 0; i < chosen->samples; i++) self->taper_energy += pow(self->taper[i], 2);
    return make_bands(call, self);
}

static thrum_status set_bench(thrum_call *call, const conditioner *self, size_t windows,
                              bench *work) {
    const settings *chosen = self->settings;
    size_t bins = chosen->length / 2 + 1;
    /* Rows stay aligned, for the FFT's sake. */
    size_t stride = (bins + 7) / 8 * 8;
    *work = (bench){
        .padded = thrum_alloc(call, chosen->length, sizeof(float)),
        .returned = thrum_scratch(call, chosen->length, sizeof(float)),
        .raw = thrum_scratch(call, windows * self->components * stride, sizeof(thrum_complex)),
        .spectrum = thrum_scratch(call, bins, sizeof(thrum_complex)),
        .stride = stride,
        .components = self->components,
        .scratch = thrum_scratch(call, bins + chosen->length + 1, sizeof(double)),
        .energy = thrum_scratch(call, windows, sizeof(double)),
        .state = thrum_scratch(call, windows, sizeof(trace_state))};
    bool whole = work->padded && work->returned && work->raw && work->spectrum && work->scratch &&
                 work->energy && work->state;
    return whole ? THRUM_OK : thrum_failure(call);
}

static thrum_complex *raw_of(const bench *work, size_t window, size_t component) {
    return work->raw + (window * work->components + component) * work->stride;
}

/* Adds to the window's energy. */
static trace_state transform_window(const thrum_call *call, const conditioner *self,
                                    const float *samples, thrum_complex *raw, bench *work,
                                    double *energy) {
    trace_state state = detrend(call, self->settings->samples, samples, self->taper, work->padded);
    if (state != TRACE_SOUND) return state;
    thrum_fft_run(call, self->forth, work->padded, raw);
    double own = apply_band(call, &self->filter, raw, work->spectrum);
    *energy += own;
    return !isfinite(own) ? TRACE_TRANSIENT : own == 0 ? TRACE_FLAT : TRACE_SOUND;
}

static void transform_windows(const thrum_call *call, const conditioner *self, size_t windows,
                              bench *work) {
    size_t stretch = stretch_samples(self->settings, windows);
    for (size_t w = 0; w < windows; w++) {
        const float *samples = work->samples + w * self->settings->hop;
        work->state[w] = TRACE_SOUND;
        work->energy[w] = 0;
        for (size_t c = 0; c < self->components && work->state[w] == TRACE_SOUND; c++)
            work->state[w] = transform_window(call, self, samples + c * stretch, raw_of(work, w, c),
                                              work, &work->energy[w]);
    }
}

static void reject_transients(const conditioner *self, size_t windows, yardstick *usual,
                              bench *work) {
    double factor = self->settings->given.reject;
    for (size_t w = 0; factor > 0 && w < windows; w++) {
        if (work->state[w] != TRACE_SOUND) continue;
        if (self->priming)
            yardstick_add(usual, work->energy[w]);
        else if (work->energy[w] > factor * factor * yardstick_next(usual, work->energy[w]))
            work->state[w] = TRACE_TRANSIENT;
    }
}

THRUM_KERNEL(add_power, (size_t count, const thrum_complex *bins, double *power),
             (count, bins, power)) {
    for (size_t k = 0; k < count; k++)
        power[k] += (double)bins[k].re * bins[k].re + (double)bins[k].im * bins[k].im;
}

/* Leaves each sound window band-passed in `traces`, packed, and returns how many traces. */
static size_t filter_windows(const thrum_call *call, const conditioner *self, size_t windows,
                             bench *work, float *traces) {
    const settings *chosen = self->settings;
    float scale = 1 / (float)chosen->length;
    size_t count = 0;
    for (size_t row = 0; row < windows * self->components; row++) {
        if (work->state[row / self->components] != TRACE_SOUND) continue;
        apply_band(call, &self->filter, work->raw + row * work->stride,
                   work->spectrum + self->filter.first);
        clear_outside(&self->filter, chosen->length / 2 + 1, work->spectrum);
        thrum_fft_run(call, self->back, work->spectrum, work->returned);
        float *trace = traces + count++ * chosen->samples;
        for (size_t i = 0; i < chosen->samples; i++) trace[i] = work->returned[i] * scale;
    }
    return count;
}

/* Replaces the raw spectra. Normalising undoes the taper, so that is applied again. */
static thrum_status normalize_windows(thrum_call *call, const conditioner *self, size_t windows,
                                      bench *work) {
    const settings *chosen = self->settings;
    float *traces =
        thrum_scratch(call, windows * self->components * chosen->samples, sizeof(float));
    if (!traces) return thrum_failure(call);
    size_t count = filter_windows(call, self, windows, work, traces);
    thrum_condition_batch batch = {sizeof batch,    chosen->given.rate, chosen->given.band,
                                   count,           chosen->samples,    traces,
                                   self->components};
    if (count > 0) THRUM_TRY(thrum_eval(call, self->normalizer, &batch));
    for (size_t row = 0; row < windows * self->components; row++) {
        if (work->state[row / self->components] != TRACE_SOUND) continue;
        for (size_t i = 0; i < chosen->samples; i++) work->padded[i] = traces[i] * self->taper[i];
        thrum_fft_run(call, self->forth, work->padded, work->raw + row * work->stride);
        traces += chosen->samples;
    }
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

thrum_status condition_station(thrum_call *call, const conditioner *self, const float *samples,
                               station_log *log, block out) {
    size_t windows = out.windows.count;
    bench work;
    THRUM_TRY(set_bench(call, self, windows, &work));
    work.samples = samples;
    transform_windows(call, self, windows, &work);
    reject_transients(self, windows, &log->usual, &work);
    if (self->priming) return THRUM_OK;
    for (size_t w = 0; w < windows; w++) {
        if (log->windows[TRACE_SOUND] == 0) log->first_sound = out.windows.first + (int64_t)w;
        log->windows[work.state[w]]++;
        for (size_t c = 0; work.state[w] == TRACE_SOUND && c < self->components; c++)
            add_power[call->simd](self->filter.count, raw_of(&work, w, c) + self->filter.first,
                                  log->power);
    }
    if (self->normalizer) THRUM_TRY(normalize_windows(call, self, windows, &work));
    store_windows(call, self, &work, &out);
    return THRUM_OK;
}
