/* One station's windows, from samples to their smoothed ratios. */
#include <thrum/kinds/resample.h>

#include "hvsr.h"

enum { BLOCK_SAMPLES = 1 << 17, MOST_VALUES = 1 << 27, GEOMETRIC = 0 };

/* Consecutive windows, read at once. */
typedef struct block {
    const plan *how;
    size_t station, count;
    int64_t first; /* sample on the grid */
    window *windows;
} block;

typedef struct bench {
    float *padded;
    thrum_complex *spectrum;
    float *amplitude[COMPONENTS];
} bench;

THRUM_KERNEL(fit_line, (int count, const float *x, double *mean, double *slope),
             (count, x, mean, slope)) {
    double sum = 0, moment = 0, n = count, middle = (n - 1) / 2, level = x[0];
#pragma omp simd reduction(+ : sum, moment)
    for (int i = 0; i < count; i++) {
        sum += x[i] - level;
        moment += (i - middle) * (x[i] - level);
    }
    *mean = level + sum / n;
    *slope = 12 * moment / (n * (n * n - 1));
}

THRUM_KERNEL(dot, (size_t count, const float *a, const float *b, double *total),
             (count, a, b, total)) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t i = 0; i < count; i++) sum += (double)a[i] * b[i];
    *total = sum;
}

THRUM_KERNEL(take_moduli, (size_t count, const thrum_complex *z, float *restrict size),
             (count, z, size)) {
    for (size_t k = 0; k < count; k++)
        size[k] = (float)sqrt((double)z[k].re * z[k].re + (double)z[k].im * z[k].im);
}

static float loudest_second(const thrum_call *call, const plan *how, const float *x) {
    size_t each = (size_t)fmin(fmax(how->given.rate, 8), (double)how->samples);
    double most = 0, energy = 0;
    for (size_t at = 0; at < how->samples; at += each) {
        const float *second = x + (at + each <= how->samples ? at : how->samples - each);
        dot[call->simd](each, second, second, &energy);
        most = fmax(most, energy);
    }
    return (float)sqrt(most / (double)each);
}

static window_state transform(const thrum_call *call, const plan *how, const float *x,
                              const bench *work, size_t component, window *own) {
    int count = (int)how->samples;
    double mean = 0, slope = 0, middle = (count - 1) / 2.0;
    fit_line[call->simd](count, x, &mean, &slope);
    if (!isfinite(mean)) return GAP;
    for (int i = 0; i < count; i++) work->padded[i] = (float)(x[i] - mean - slope * (i - middle));
    own->loudest[component] = loudest_second(call, how, work->padded);
    if (own->loudest[component] == 0) return FLAT;
    for (int i = 0; i < count; i++) work->padded[i] *= how->taper[i];
    thrum_fft_run(call, how->fft, work->padded, work->spectrum);
    take_moduli[call->simd](how->length / 2 + 1, work->spectrum, work->amplitude[component]);
    return USED;
}

/* Into the north's place. */
THRUM_KERNEL(combine, (size_t count, bool geometric, float *north, const float *east),
             (count, geometric, north, east)) {
    for (size_t k = 0; k < count; k++) {
        double n = north[k], e = east[k];
        north[k] = (float)sqrt(geometric ? n * e : (n * n + e * e) / 2);
    }
}

static window_state take_ratio(const thrum_call *call, const plan *how, const bench *work,
                               float *ratio) {
    combine[call->simd](how->length / 2 + 1, how->given.horizontal == GEOMETRIC, work->amplitude[1],
                        work->amplitude[2]);
    for (size_t i = 0; i < how->frequencies; i++) {
        const smoother *by = &how->smoothers[i];
        double vertical = 0, horizontal = 0;
        dot[call->simd](by->count, by->weight, work->amplitude[0] + by->first, &vertical);
        dot[call->simd](by->count, by->weight, work->amplitude[1] + by->first, &horizontal);
        ratio[i] = (float)(horizontal / vertical);
        if (!isnormal(ratio[i])) return FLAT;
    }
    return USED;
}

static thrum_status measure_block(thrum_call *call, void *data, size_t index) {
    const block *own = (const block *)data + index;
    const plan *how = own->how;
    size_t count = (own->count - 1) * how->hop + how->samples, bins = how->length / 2 + 1;
    thrum_resample_batch batch = {.size = sizeof batch,
                                  .station = own->station,
                                  .first = own->first,
                                  .count = count,
                                  .components = COMPONENTS,
                                  .samples =
                                      thrum_scratch(call, COMPONENTS * count, sizeof(float))};
    float *amplitudes = thrum_scratch(call, COMPONENTS * bins, sizeof(float));
    bench work = {thrum_alloc(call, how->length, sizeof(float)),
                  thrum_scratch(call, bins, sizeof(thrum_complex)),
                  {NULL}};
    if (!batch.samples || !amplitudes || !work.padded || !work.spectrum) return thrum_failure(call);
    for (size_t c = 0; c < COMPONENTS; c++) work.amplitude[c] = amplitudes + c * bins;
    THRUM_TRY(thrum_eval(call, how->resampler, &batch));
    for (size_t w = 0; w < own->count; w++) {
        window *one = &own->windows[w];
        for (size_t c = 0; c < COMPONENTS && one->state == USED; c++)
            one->state =
                transform(call, how, batch.samples + c * count + w * how->hop, &work, c, one);
        if (one->state == USED) one->state = take_ratio(call, how, &work, one->ratio);
    }
    return THRUM_OK;
}

/* Each stretch has windows from its own start. Half a sample of slack spares the last one. */
static double count_windows(const plan *how, const stretch *own, int64_t *first) {
    *first = (int64_t)ceil(own->from * how->given.rate - 0.5);
    double spare = floor(own->to * how->given.rate + 0.5) - (double)*first - (double)how->samples;
    return spare < 0 ? 0 : floor(spare / (double)how->hop) + 1;
}

static size_t list_blocks(const plan *how, size_t station, window *windows, block *blocks) {
    size_t most = BLOCK_SAMPLES / how->hop + 1, listed = 0;
    for (size_t i = 0; i < how->stretch_count; i++) {
        if (how->stretches[i].station != station) continue;
        int64_t first = 0;
        size_t count = (size_t)count_windows(how, &how->stretches[i], &first);
        for (size_t done = 0; done < count; done += most)
            blocks[listed++] = (block){how, station, count - done < most ? count - done : most,
                                       first + (int64_t)(done * how->hop), windows + done};
        windows += count;
    }
    return listed;
}

thrum_status measure_windows(thrum_call *call, const plan *how, size_t station, window **windows,
                             size_t *count) {
    double total = 0;
    for (size_t i = 0; i < how->stretch_count; i++)
        if (how->stretches[i].station == station)
            total += count_windows(how, &how->stretches[i], &(int64_t){0});
    if (total * (double)how->frequencies > MOST_VALUES)
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "%.0f windows of one station are too many; select less time", total);
    *count = (size_t)total;
    *windows = thrum_alloc(call, *count + 1, sizeof(window));
    block *blocks = thrum_scratch(call, *count + 1, sizeof(block));
    float *ratios = thrum_scratch(call, *count + 1, how->frequencies * sizeof(float));
    if (!*windows || !blocks || !ratios) return thrum_failure(call);
    for (size_t w = 0; w < *count; w++) (*windows)[w].ratio = ratios + w * how->frequencies;
    return thrum_parallel(call, list_blocks(how, station, *windows, blocks), measure_block, blocks);
}
