/* Frequency-time analysis of every pair of an array. ftan.c has the method in outline. */
#ifndef FTAN_H
#define FTAN_H

#include <complex.h>

#include <thrum/kinds/pair_curves.h>

#define TURN (2 * THRUM_PI)

enum { SYMMETRIC, POSITIVE, NEGATIVE };
enum { CORRELATION, GREEN, DERIVATIVE };
enum { PHASE, GROUP, TYPES };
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
    bool love, horizontal, nonlinear;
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

/* What settled a run's 2 pi branch. */
typedef enum witness { UNSETTLED, BY_ARRAY, BY_NEIGHBOURS, BY_REFERENCE, BY_LIMITS } witness;

/* One pair at one node. A run is a stretch of nodes along which the phase is continuous. */
typedef struct point {
    float delay, cycles, snr, blur, split; /* as in an arrival */
    float error[TYPES];                    /* in cycles, and in s */
    uint8_t run;                           /* from 1; 0 if nothing was measured */
    uint8_t witness;
    uint8_t verdict[TYPES];
} point;

/* The median of ln slowness over the pairs at one node. */
typedef struct average {
    double centre, spread; /* NaN without pairs */
    size_t pairs;
} average;

typedef struct analysis {
    const search *plan;
    size_t pairs, nodes;
    point *point;        /* [pair][node] */
    double *side_snr[2]; /* [pair] */
    average mean[TYPES][MOST_NODES];
} analysis;

/* Some of one pair's nodes, from `first` up to but not including `end`. */
typedef struct run {
    size_t pair, first, end;
    point *point; /* the pair's, from node 0 */
} run;

static inline point *points_of(const analysis *all, size_t pair) {
    return all->point + pair * all->nodes;
}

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

/* measure.c */
/* Measures `all->pairs` pairs, spread evenly over the input. */
thrum_status measure_pairs(thrum_call *, analysis *all);
/* Forgets what was measured of a pair. */
void give_up_pair(analysis *, size_t pair, verdict);
/* Moves to the pair's next run. Start from run_before. */
bool next_run(const analysis *, run *);
run run_before(const analysis *, size_t pair);

/* guide.c: the array's group slowness at rising frequencies. */
typedef struct guide {
    size_t count;
    double x[MOST_NODES]; /* ln f */
    average mean[MOST_NODES];
} guide;
thrum_status guide_measure(thrum_call *, const search *, guide *);
void guide_nodes(const guide *, search *);

/* scout.c: derives the band, the velocities and the guide from a sample of the pairs. */
thrum_status scout(thrum_call *, const survey *, search *);

/* statistics.c */
/* Both reorder the values. */
double quantile(float *values, size_t count, double share);
average average_of(float *values, size_t count);
/* ln slowness of a point; NaN if it has none. */
double log_slowness(const analysis *, size_t pair, size_t node, int type);
/* Fills in `mean[type]`, from the points that are `kept`, or else from all that have a value. */
thrum_status average_pairs(thrum_call *, analysis *, int type, bool kept);

/* errors.c */
thrum_status estimate_errors(thrum_call *, analysis *);
/* Relative, one standard deviation. */
double velocity_error(const analysis *, size_t pair, size_t node, int type);

/* directions.c: what uneven noise does. It adds to the errors, and gives up some pairs. */
thrum_status check_directions(thrum_call *, analysis *);

/* stations.c */
thrum_status check_clocks(thrum_call *, analysis *);
/* Turns the phases of stations that are wired backwards. */
thrum_status check_polarity(thrum_call *, analysis *, const average *expected, bool *turned);

/* anchor.c */
typedef struct anchor {
    average mean; /* of ln phase slowness */
    double odds;  /* ln, against the best other velocity */
} anchor;
/* Fills in an anchor for each node. `offset` is the phase, in cycles, that the data have beyond
 * what their waveform should have: 0 unless the array proves otherwise. */
thrum_status find_anchors(thrum_call *, const analysis *, anchor *anchors, double *offset);

/* Phase velocity over group velocity lies between these in any ground. */
#define LEAST_RATIO 0.8
#define MOST_RATIO 4.0

/* settle.c: one run against `expected` [node], in ln slowness. */
typedef struct misfit {
    double cycles, variance; /* to add to the run's phase; the variance is infinite if unknown */
} misfit;
misfit run_misfit(const analysis *, run, const average *expected, witness);
bool is_sure(misfit);
void shift_run(run, double cycles, witness);
/* Settles the run if only one branch is left to it. */
bool settle_run(const analysis *, run, const average *expected, witness);
/* Gives up the part of a settled run that has surely slipped a cycle. */
void check_run(const analysis *, run, const average *expected);

/* neighbours.c: settles runs from the paths beside them. */
thrum_status use_neighbours(thrum_call *, analysis *);

/* branch.c */
thrum_status settle_branches(thrum_call *, analysis *);

/* reference.c: the user's curve at the nodes. */
thrum_status read_reference(thrum_call *, const search *, average *expected);

/* overtones.c */
void drop_overtones(thrum_call *, analysis *);

/* rules.c */
thrum_status apply_rules(thrum_call *, analysis *);

/* result.c */
thrum_status build_result(thrum_call *, const analysis *, thrum_value **output);

/* examples.c */
thrum_value *draw_examples(thrum_call *, const analysis *);

#endif
