/* Finds the traces of a blow that reached the limit of their digitiser. */
#include "active.h"

static size_t run_around(const float *trace, size_t count, size_t at, float sign, float level) {
    size_t from = at, to = at;
    while (from > 0 && sign * trace[from - 1] >= level) from--;
    while (to + 1 < count && sign * trace[to + 1] >= level) to++;
    return to - from + 1;
}

static float peak_of(const float *samples, size_t count, float sign) {
    float peak = 0;
#pragma omp simd reduction(max : peak)
    for (size_t t = 0; t < count; t++) peak = sign * samples[t] > peak ? sign * samples[t] : peak;
    return peak;
}

static float size_of(const float *samples, size_t count) {
    return fmaxf(peak_of(samples, count, 1), peak_of(samples, count, -1));
}

/* A smooth peak is a third as wide at 98% of its height as at 80%, however finely it is sampled.
 * A clipped one is nearly as wide. */
static bool has_flat_top(const float *trace, size_t count, float sign, float flatness) {
    float peak = peak_of(trace, count, sign), level = flatness * peak;
    if (peak <= 0.7F * size_of(trace, count)) return false;
    for (size_t t = 0; t < count; t++) {
        if (sign * trace[t] < level) continue;
        size_t top = run_around(trace, count, t, sign, level);
        if (top >= 3 && 3 * top >= 2 * run_around(trace, count, t, sign, 0.8F * peak)) return true;
        t += top;
    }
    return false;
}

/* A digitiser's filter ripples a clipped top. Chance makes such tops too, so they count only on
 * the loudest traces. */
void find_clipped(const float *traces, size_t channels, size_t samples, bool *clipped) {
    float loudest = size_of(traces, channels * samples);
    for (size_t c = 0; c < channels; c++) {
        const float *trace = traces + c * samples;
        float flatness = size_of(trace, samples) > 0.7F * loudest ? 0.98F : 0.9999F;
        clipped[c] =
            has_flat_top(trace, samples, 1, flatness) || has_flat_top(trace, samples, -1, flatness);
    }
}
