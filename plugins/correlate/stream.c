/* Any other stack: each window's correlation is transformed back and pushed to the method. */
#include <stdio.h>

#include "correlate.h"

enum { PAIRS_PER_TASK = 8 };

/* A chunk should still be in the cache when the method reads it. */
enum { CHUNK_SAMPLES = 1 << 15 };

static thrum_value *pair_names(thrum_call *call, const survey *site, const stacker *self) {
    thrum_value *names = thrum_new_list(call, self->pairs);
    for (size_t p = 0; names && p < self->pairs; p++) {
        char name[128];
        snprintf(name, sizeof name, "%s with %s", site->names[self->pair[p].a]->text,
                 site->names[self->pair[p].b]->text);
        thrum_put(call, names, p, thrum_new_text(call, name));
    }
    return names;
}

thrum_status stream_open(thrum_call *call, const survey *site, size_t most_windows, stacker *self) {
    const settings *chosen = self->conditioner->settings;
    thrum_value *setup = thrum_new_record(call, "");
    thrum_value *distances = thrum_new_array(call, THRUM_FLOAT64, "m", 1,
                                             &(thrum_axis){.name = "lane", .count = self->pairs});
    for (size_t p = 0; distances && p < self->pairs; p++)
        ((double *)distances->data)[p] = pair_distance(site, self->pair[p]);
    thrum_set(call, setup, "distance_m", distances);
    thrum_set(call, setup, "names", pair_names(call, site, self));
    thrum_set_integer(call, setup, "lanes", (int64_t)self->pairs);
    thrum_set_integer(call, setup, "all_lanes", (int64_t)self->pairing->all_pairs);
    thrum_set_integer(call, setup, "samples", (int64_t)(2 * chosen->lags + 1));
    thrum_set_integer(call, setup, "traces", (int64_t)most_windows);
    thrum_set_number(call, setup, "start", -(double)chosen->lags / chosen->given.rate);
    thrum_set_number(call, setup, "step", 1 / chosen->given.rate);
    thrum_set(call, setup, "band", thrum_new_range(call, chosen->given.band));
    self->session = thrum_open(call, chosen->given.stack, setup);
    return thrum_status_of(call);
}

THRUM_KERNEL(cross,
             (size_t count, float scale, const thrum_complex *a, const thrum_complex *b,
              thrum_complex *restrict out),
             (count, scale, a, b, out)) {
    for (size_t k = 0; k < count; k++) {
        out[k].re = scale * (a[k].re * b[k].re + a[k].im * b[k].im);
        out[k].im = scale * (a[k].re * b[k].im - a[k].im * b[k].re);
    }
}

/* One task's means of turning two spectra into a trace. */
typedef struct correlator {
    const stacker *stack;
    const block *spectra;
    bool analytic;
    const thrum_fft *back;
    thrum_complex *spectrum;
    float *circular;
    thrum_value *full_chunk; /* reused, since most chunks are full */
    size_t chunk_traces;
} correlator;

/* Doubling the positive frequencies, with none negative, gives the analytic trace. */
static void correlate_window(const thrum_call *call, const correlator *self, size_t lane,
                             size_t window, float *trace) {
    const conditioner *how = self->stack->conditioner;
    size_t bins = how->kept.count, windows = self->spectra->windows.count;
    double scale = (self->analytic ? 2 : 1) / ((double)how->settings->length * how->taper_energy);
    if (!self->analytic) clear_outside(&how->kept, how->settings->length / 2 + 1, self->spectrum);
    pair which = self->stack->pair[lane];
    const thrum_complex *first = self->spectra->spectra + window * bins;
    size_t each = how->components * windows * bins;
    const thrum_complex *a = first + which.a * each, *b = first + which.b * each;
    thrum_complex *out = self->spectrum + how->kept.first;
    if (how->components == 1)
        cross[call->simd](bins, (float)scale, a, b, out);
    else
        cross_rotated(call, &self->stack->pairing->rotation[self->stack->first + lane],
                      (float)scale, bins, windows * bins, a, b, out);
    thrum_fft_run(call, self->back, self->spectrum, self->circular);
    unwrap_lags(how->settings, self->circular, self->analytic ? 2 : 1, trace);
}

static thrum_value *new_chunk(thrum_call *call, const correlator *self, size_t traces) {
    const settings *chosen = self->stack->conditioner->settings;
    double step = 1 / chosen->given.rate;
    const thrum_axis axes[] = {
        {.name = "trace", .count = traces},
        {"lag", "s", 2 * chosen->lags + 1, -(double)chosen->lags * step, .step = step}};
    return thrum_new_array(call, self->analytic ? THRUM_COMPLEX64 : THRUM_FLOAT32, "", 2, axes);
}

static thrum_status push_pair(thrum_call *call, const correlator *self, size_t lane) {
    pair which = self->stack->pair[lane];
    size_t windows = self->spectra->windows.count, left = 0;
    const bool *a = self->spectra->sound + which.a * windows;
    const bool *b = self->spectra->sound + which.b * windows;
    for (size_t w = 0; w < windows; w++) left += a[w] && b[w];
    for (size_t w = 0; left > 0;) {
        size_t count = left < self->chunk_traces ? left : self->chunk_traces;
        thrum_value *chunk =
            count == self->chunk_traces ? self->full_chunk : new_chunk(call, self, count);
        if (!chunk) return thrum_failure(call);
        size_t width = chunk->axes[1].count * (self->analytic ? 2 : 1);
        for (size_t done = 0; done < count; w++)
            if (a[w] && b[w])
                correlate_window(call, self, lane, w, (float *)chunk->data + done++ * width);
        THRUM_TRY(thrum_push(call, self->stack->session, lane, chunk));
        left -= count;
    }
    return THRUM_OK;
}

static thrum_status push_pairs(thrum_call *call, void *data, size_t task) {
    correlator self = *(const correlator *)data;
    size_t length = self.stack->conditioner->settings->length;
    self.spectrum = thrum_alloc(call, length, sizeof(thrum_complex));
    self.circular = thrum_scratch(call, length, sizeof(thrum_complex));
    self.full_chunk = new_chunk(call, &self, self.chunk_traces);
    if (!self.spectrum || !self.circular || !self.full_chunk) return thrum_failure(call);
    for (size_t p = task * PAIRS_PER_TASK; p < (task + 1) * PAIRS_PER_TASK && p < self.stack->pairs;
         p++)
        THRUM_TRY(push_pair(call, &self, p));
    return THRUM_OK;
}

thrum_status stream_add(thrum_call *call, stacker *self, const block *spectra) {
    const settings *chosen = self->conditioner->settings;
    correlator shared = {.stack = self, .spectra = spectra, .chunk_traces = 1};
    shared.analytic = thrum_has_trait(thrum_declaration(call, chosen->given.stack), "analytic");
    shared.back = shared.analytic ? thrum_fft_plan(call, THRUM_FFT_COMPLEX_INVERSE, chosen->length)
                                  : self->conditioner->back;
    while (2 * shared.chunk_traces <= spectra->windows.count &&
           2 * shared.chunk_traces * 2 * chosen->lags <= CHUNK_SAMPLES)
        shared.chunk_traces *= 2;
    return thrum_parallel(call, (self->pairs + PAIRS_PER_TASK - 1) / PAIRS_PER_TASK, push_pairs,
                          &shared);
}
