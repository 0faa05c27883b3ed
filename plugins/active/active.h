/* Stacking and preparing active shots. */
#ifndef ACTIVE_ACTIVE_H
#define ACTIVE_ACTIVE_H

#include <thrum/kinds/active.h>

enum { FEWEST_SAMPLES = 32, MOST_SAMPLES = 1 << 20, MOST_CHANNELS = 4096 };

/* A shot's traces in the window that holds its waves. */
typedef struct shot {
    thrum_gather gather;
    const double *offset;
    size_t trigger, first, end; /* samples; the window runs from `first` to before `end` */
    size_t length, bins;        /* of the transforms */
    double bin_hz;
    thrum_complex *spectra; /* [trace][bin] */
    thrum_range band;
} shot;

typedef enum fault { SOUND, REVERSED, NOISY } fault;

/* window.c */
/* With `duration` NaN, the window ends where the waves have sunk into the noise. */
thrum_status choose_window(thrum_call *, shot *, double duration);
/* The window's samples of a trace, tapered. */
void cut_trace(const shot *, size_t trace, float *to);
/* Kendall's tau of the traces' loudest moments against their offsets. */
double outward_trend(thrum_call *, const shot *);

/* band.c */
thrum_status transform_window(thrum_call *, shot *);
thrum_status choose_band(thrum_call *, shot *, double min_snr);
/* A trace's power in the window over that of its noise. */
double contrast(const shot *, size_t trace);

/* clipping.c: the traces have no means. */
void find_clipped(const float *traces, size_t channels, size_t samples, bool *clipped);

/* wiring.c */
thrum_status find_faults(thrum_call *, const shot *, bool keep_polarity, fault *);

extern const thrum_method aligned_blows, shot_preparation;

static inline double energy_of(const float *samples, size_t count) {
    double energy = 0;
#pragma omp simd reduction(+ : energy)
    for (size_t t = 0; t < count; t++) energy += (double)samples[t] * samples[t];
    return energy;
}

/* a conj(b) */
static inline thrum_complex cross(thrum_complex a, thrum_complex b) {
    return (thrum_complex){a.re * b.re + a.im * b.im, a.im * b.re - a.re * b.im};
}

/* The first sample that is not before the trigger. */
static inline size_t trigger_sample(const thrum_gather *gather) {
    return (size_t)fmin(fmax(ceil(-gather->start / gather->step - 1e-6), 0),
                        (double)gather->samples);
}

static inline thrum_status take_shot(thrum_call *call, const thrum_value *value,
                                     thrum_gather *gather) {
    THRUM_TRY(thrum_as_gather(call, value, gather));
    size_t after = gather->samples - trigger_sample(gather);
    if (gather->count >= 1 && gather->count <= MOST_CHANNELS && after >= FEWEST_SAMPLES &&
        gather->samples <= MOST_SAMPLES)
        return THRUM_OK;
    return thrum_fail(call, THRUM_BAD_INPUT,
                      "a shot takes 1 to %d traces of %d to %d samples after its trigger, not %zu "
                      "of %zu",
                      MOST_CHANNELS, FEWEST_SAMPLES, MOST_SAMPLES, gather->count, after);
}

/* A shot with the traces of another, on samples `first` to before `end` of its axis. */
static inline thrum_status new_shot(thrum_call *call, const thrum_gather *like, size_t first,
                                    size_t end, thrum_gather *made) {
    thrum_axis time = {"time",     "s", end - first, like->start + (double)first * like->step,
                       like->step, NULL};
    THRUM_TRY(thrum_new_gather(call, "shot", like->count, &time, made));
    made->traces = thrum_copy_table(call, like->traces);
    thrum_set(call, made->record, "traces", made->traces);
    return thrum_carry_place(call, like->record, made->record);
}

#endif
