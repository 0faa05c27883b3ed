/* The measurement of one pair: its spectrum, the filters and their arrivals. */
#ifndef FTAN_PAIR_H
#define FTAN_PAIR_H

#include <complex.h>

#include <thrum/kinds/pair_curves.h>

#define TURN (2 * THRUM_PI)

enum { SYMMETRIC, POSITIVE, NEGATIVE };
enum { CORRELATION, GREEN, DERIVATIVE };
enum { MOST_NODES = 250, MOST_PLANS = 32 };

typedef struct ftan_params {
    thrum_range band, velocity;
    thrum_numbers frequencies, periods;
    double alpha, min_snr, min_wavelengths, max_error, reference_tolerance;
    int64_t match, side, waveform;
    const thrum_value *reference;
} ftan_params;

/* The correlations, as every stage reads them. */
typedef struct survey {
    const ftan_params *given;
    const thrum_value *input;
    thrum_gather gather;
    thrum_value *const *name_a, *const *name_b;
    const double *distance, *azimuth; /* the azimuths may be NULL */
    size_t stations;                  /* 0 if the pairs do not give their rows */
    const int64_t *row[2];            /* from 1 */
    const double *x, *y;              /* may be NULL */
    double farthest, longest_lag;
    double weight[2]; /* of the positive and the negative lags in the fold */
    bool love, horizontal;
} survey;

/* A frequency at which every pair is filtered. */
typedef struct node {
    double frequency;
    bool wanted;          /* in the result; the others only carry the phase along */
    double guide, spread; /* the array's ln group slowness and its scatter; NaN if unknown */
    double bend;          /* the largest |d2 guide / d(ln f)2| nearby */
} node;

/* What to look for, and the transforms for it. */
typedef struct search {
    const survey *site;
    thrum_range band, velocity;
    size_t nodes;
    node node[MOST_NODES];
    double lag;          /* s: the longest that is used */
    size_t length, bins; /* of the transform, and how many of its bins the filters reach */
    double bin_hz;
    float *gain;           /* [bin]: flattens the array's mean spectrum */
    thrum_complex *origin; /* [bin]: moves the time origin to lag 0 */
    const thrum_fft *forth, *whole_back, *back[MOST_PLANS]; /* back[i] has 2^i points */
} search;

/* A pair's spectrum, and a task's buffers. */
typedef struct workspace {
    const search *plan;
    thrum_call *call;
    double distance;
    thrum_complex *spectrum; /* [bin]: `re` is that of the even part, and `im` that of the odd */
    thrum_complex *matched;  /* [bin]: the phase-matched filter, or else 1 */
    float *trace, *power;
    thrum_complex *in, *out;
} workspace;

/* A Gaussian filter, exp(-(f - centre)^2 / 2 width^2), and the bins that it passes. */
typedef struct filter {
    double centre, width, duration; /* Hz, Hz, and the same deviation in s */
    size_t first, count;
    bool clear;  /* whether to take out a pulse at lag 0 */
    float level; /* the spectrum of that pulse */
} filter;

/* A filtered pair's squared envelope, from lag 0. */
typedef struct envelope {
    const float *power;
    size_t count;
    double step;
} envelope;

/* The peak of an envelope. */
typedef struct arrival {
    double frequency; /* instantaneous */
    double delay;     /* s */
    double cycles;    /* the spectrum's phase lag there, plus 1/8: about distance over wavelength */
    double amplitude, snr;
    double blur;  /* the delay's error for an error of one radian in the phase, s */
    double split; /* radians: what the difference of the two sides would add to the phase */
} arrival;

/* Why a point is not in the result. */
typedef enum verdict {
    KEPT,
    TOO_NEAR,
    SHORT_LAGS,
    NO_ARRIVAL,
    WEAK,
    BROKEN,
    OFF_AXIS,
    SIDES_DIFFER,
    IMPRECISE,
    OUT_OF_RANGE,
    OVERTONE,
    STRAY,
    FLUKE,
    AMBIGUOUS,
    CONVENTION,
    VERDICTS
} verdict;

static inline double complex widen(thrum_complex z) {
    return CMPLX(z.re, z.im);
}

static inline thrum_complex narrow(double complex z) {
    return (thrum_complex){(float)creal(z), (float)cimag(z)};
}

/* Without the C library's care for infinities, which costs a call. */
static inline double complex times(double complex a, double complex b) {
    return CMPLX(creal(a) * creal(b) - cimag(a) * cimag(b),
                 creal(a) * cimag(b) + cimag(a) * creal(b));
}

static inline double complex phasor(double cycles) {
    return CMPLX(cos(TURN * cycles), sin(TURN * cycles));
}

static inline double square(double x) {
    return x * x;
}

/* survey.c */
thrum_status survey_read(thrum_call *, const thrum_value *correlations, survey *);
/* The `index`th of `count` pairs that are spread evenly over the input. */
size_t survey_sample(const survey *, size_t index, size_t count);
/* Distance over wavelength for a phase in `cycles`, free of the near field's part. */
double far_cycles(const survey *, double cycles);
/* The measured delay over distance / U, at that many wavelengths. */
double near_delay(const survey *, double wavelengths);

/* search.c */
/* Lays out the nodes. With `listed`, the user's frequencies are the wanted ones. */
thrum_status search_lay_nodes(thrum_call *, search *, bool listed);
/* Adds nodes where the guide bends sharply. */
void search_refine(search *);
thrum_status search_prepare(thrum_call *, search *);
thrum_status listed_range(thrum_call *, const ftan_params *, thrum_range *);

/* spectrum.c */
thrum_status workspace_open(thrum_call *, const search *, workspace *);
void workspace_load(workspace *, size_t pair);
thrum_status flatten_spectrum(thrum_call *, search *);
/* The loaded pair's SNR over the whole band, at positive and at negative lags. */
void measure_sides(workspace *, double snr[2]);

/* filter.c */
filter filter_at(const search *, const node *, double distance);
/* Also sets the filter's level. */
envelope filter_envelope(workspace *, filter *);
/* Climbs from `delay` to the envelope's peak. False if there is none near. */
bool filter_arrival(const workspace *, const filter *, double delay, arrival *);

/* One pair at one node, on its way. */
typedef struct pick {
    filter pass;
    verdict why; /* KEPT if there is an arrival */
    arrival found;
} pick;

/* ridge.c: for each node the arrival on the best ridge, or else why there is none. */
void follow_ridge(workspace *, pick *);

/* match.c: measures the arrivals again with their dispersion undone. */
void match_phase(workspace *, pick *);

#endif
