/* Three-station interferometry. Stations are counted by their place along the line, from 0, and
 * time runs as exp(i w t), so that a wave's spectrum at distance r is exp(-i k r). */
#ifndef THREE_STATION_H
#define THREE_STATION_H

#include <thrum/kinds/denoise.h>

/* Pairs within this many spacings are near: they see one ground, and waves that have not faded. */
enum { NEAR_SPACINGS = 48 };

typedef struct settings {
    thrum_range velocity;
    int64_t passes;
    double tolerance, evidence, bend;
    bool keep_phase;
    const thrum_bound *line;
} settings;

/* The stretches on either side of a pair's midpoint, and the share of the second in it. */
typedef struct between {
    uint16_t first, second;
    float share;
} between;

/* Kept small, since every frequency of every pass reads them all. */
typedef struct pair {
    uint32_t low, high; /* places */
    between stretches;
    float distance;
    float thirds; /* how many stations have a usable pair with both of its own */
    bool usable;  /* live, and joined by a straight piece of the line */
} pair;

/* The line is cut into overlapping stretches, for what changes only slowly along it. */
typedef struct survey {
    thrum_gather input;
    size_t stations, pairs, stretches;
    size_t width; /* the most places that a usable pair spans */
    size_t lags;  /* on each side of zero */
    pair *pair;   /* in the input's order */
    const double *position;
    double spacing, farthest; /* m: the usual step, and the largest distance */
    double peak;              /* the largest sample */
    thrum_range band, velocity;
} survey;

/* The folded, tapered correlations. Bin b is at (b + 1) step Hz. */
typedef struct spectra {
    const survey *line;
    size_t span, length, bins; /* lags kept, and the length of the transform */
    double step;
    const thrum_fft *forward, *back;
    thrum_complex *values; /* [bin][pair] */
} spectra;

/* A value for each [stretch][bin]. */
typedef struct corrections {
    thrum_complex *turn; /* of unit size: takes out the phase at zero distance */
    float *support;      /* 0 to 1 */
} corrections;

static inline thrum_complex scaled(thrum_complex z, float by) {
    return (thrum_complex){z.re * by, z.im * by};
}

static inline thrum_complex plus(thrum_complex a, thrum_complex b) {
    return (thrum_complex){a.re + b.re, a.im + b.im};
}

static inline thrum_complex conjugate(thrum_complex z) {
    return (thrum_complex){z.re, -z.im};
}

static inline float energy_of(thrum_complex z) {
    return z.re * z.re + z.im * z.im;
}

static inline thrum_complex turn_of(const spectra *all, const corrections *by, const pair *one,
                                    size_t bin) {
    between at = one->stretches;
    return plus(scaled(by->turn[at.first * all->bins + bin], 1 - at.share),
                scaled(by->turn[at.second * all->bins + bin], at.share));
}

/* survey.c */
thrum_status survey_read(thrum_call *, const thrum_value *correlations, survey *);
/* The mean of the two sides, from lag 0 on, over the survey's peak. */
void fold(const survey *, size_t pair, size_t count, float *trace);

/* taper.c */
thrum_range derive_velocities(const survey *, float *trace);
/* The lags, in s, within which the taper of a pair at that distance is 1, and beyond which 0. */
thrum_range taper_top(const survey *, double distance);
thrum_range taper_ends(const survey *, double distance);
void taper(const survey *, double distance, size_t count, float *trace);

/* spectra.c */
thrum_status spectra_make(thrum_call *, const survey *, spectra *);
/* The lags 0 to `span` of a spectrum of length / 2 + 1 values, which is destroyed. `trace` has
 * room for `length`. */
void spectrum_to_trace(const thrum_call *, const spectra *, thrum_complex *spectrum, float *trace);
/* Fills `traces`, which is shaped like the input. */
thrum_status spectra_finish(thrum_call *, const spectra *, const corrections *, float *traces);
/* Means over the frequencies within `share` of each, and within one resolved step. `parts` floats
 * make one value. */
void smooth_bins(const spectra *, double share, size_t parts, const float *from, float *to);
/* The time that the taper leaves of a usual near pair, s. */
double usual_duration(const spectra *);

/* product.c */
thrum_status count_thirds(thrum_call *, survey *);
thrum_status run_pass(thrum_call *, spectra *);
/* Measures the phase at zero distance, and takes it out of the spectra. */
thrum_status remove_source_phase(thrum_call *, spectra *, corrections *);

/* support.c */
typedef struct witness witness;
/* Keeps what is needed of the spectra before any pass. */
const witness *witness_take(thrum_call *, const spectra *);
thrum_status weigh_support(thrum_call *, const witness *, const spectra *, corrections *);

/* convergence.c */
typedef struct history history;
history *history_new(thrum_call *, const spectra *, size_t most_passes);
/* Notes the spectra as they now are; returns the change since the last time. */
double history_note(const thrum_call *, history *);
thrum_status history_report(thrum_call *, const history *, thrum_value *output);

#endif
