/* What the parts of the spectral ratio share; hvsr.c has the method. */
#ifndef HVSR_HVSR_H
#define HVSR_HVSR_H

#include <thrum/kinds/hvsr.h>

enum { COMPONENTS = 3, EXAMPLES = 60, RELIABILITY_CRITERIA = 3, CLARITY_CRITERIA = 6 };

typedef struct hvsr_params {
    thrum_range band, search;
    double rate, window, overlap, taper, smoothing, reject;
    int64_t horizontal, points;
    const thrum_bound *resample;
} hvsr_params;

/* The weights of one frequency's smoothing, on the bins from `first`. They add up to 1. */
typedef struct smoother {
    size_t first, count;
    float *weight;
} smoother;

/* Seconds after the origin, in which a station recorded. */
typedef struct stretch {
    size_t station;
    double from, to;
} stretch;

/* Read-only once made. */
typedef struct plan {
    hvsr_params given; /* with nothing left out */
    int64_t origin_ns;
    stretch *stretches;
    size_t stretch_count;
    size_t samples, hop, length, frequencies; /* `length` is the FFT's */
    double *hz;
    smoother *smoothers;
    float *taper;
    const thrum_fft *fft;
    const thrum_session *resampler;
} plan;

typedef enum window_state { USED, GAP, FLAT, TRANSIENT, STATES } window_state;

typedef struct window {
    window_state state;
    float loudest[COMPONENTS]; /* the rms of its loudest second */
    float *ratio;              /* [frequency] */
} window;

/* What is found at one station. */
typedef struct finding {
    int64_t windows[STATES];
    double *ratio, *sigma_ln; /* [frequency] */
    float *examples;          /* [EXAMPLES][frequency] */
    double f0, a0, f0_median, f0_sigma_ln, f0_sigma_hz;
    char reliability[RELIABILITY_CRITERIA + 1], clarity[CLARITY_CRITERIA + 1];
} finding;

/* plan.c */
thrum_status make_plan(thrum_call *, const thrum_value *recording, plan *);

/* windows.c: all of a station's, in the order of time. */
thrum_status measure_windows(thrum_call *, const plan *, size_t station, window **, size_t *count);

/* peak.c: sets the peak and the criteria from the curves. `scratch` has a number a frequency. */
void judge_peak(const plan *, const window *, size_t count, double *scratch, finding *);

#endif
