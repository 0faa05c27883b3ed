/* Phase velocity from spatial coherency. In a diffuse field of one Rayleigh mode, two stations a
 * distance r apart have the coherency J0(k r), with k = 2 pi f / v (Aki 1957).
 *
 * All methods here share the coherencies, the ridge that says which root is meant, and the tests
 * that a point must pass. They differ in how they estimate k at one frequency. fusion.h and beam.h
 * build on this header. */
#ifndef SPAC_SPAC_H
#define SPAC_SPAC_H

#include <thrum/kinds/curve.h>

#define FEWEST_STATIONS_TO_RESAMPLE 5
#define SAME_PLACE_M 1e-3
#define SHORTEST_PER_SPACING 1.5
#define LONGEST_PER_APERTURE 2.5

typedef struct spac_params {
    thrum_range velocity, wavelength;
    double step, max_error, loss, tolerance;
    int64_t harmonics;
    double reach, anomaly, near_centre, loading;
    bool correct;
} spac_params;

typedef struct station_pair {
    size_t a, b;         /* stations, from 0 */
    size_t row;          /* in the correlations */
    double distance;     /* m */
    double cosine, sine; /* of twice the azimuth, since a pair has no direction */
} station_pair;

/* Re S_ab / sqrt(S_aa S_bb), on frequencies that are even in their logarithm. */
typedef struct coherency {
    size_t stations, links, frequencies, parts;
    size_t live_stations; /* those that have pairs */
    thrum_value *const *names;
    const double *x, *y; /* of the stations, m; only after coherency_locate */
    station_pair *link;  /* by rising distance */
    double *frequency;
    size_t stride;  /* the links at the start; some may have been dropped since */
    float *whole;   /* [frequency][stride] */
    float *without; /* [frequency][part][stride]: with one part of the record left out */
    /* Only if asked for: [frequency][part + 1][stride], the complex coherency of each part by
     * itself (NaN if it has no window), and last that of the whole record. */
    thrum_complex *segments;
    double segment_windows; /* in a part, on average */
} coherency;

typedef enum detail { REAL_PARTS, WITH_SEGMENTS } detail;

/* How well A J0(k r) explains the coherencies, and the best path through it. */
typedef struct ridge {
    size_t count;
    double first, step; /* of ln k */
    float *explained;   /* [frequency][count], the share of the coherencies' energy */
    double *wavenumber; /* [frequency]; NaN off the path */
} ridge;

typedef struct estimate {
    double wavenumber; /* NaN if there is none */
    double error;      /* of ln k, from the disagreement among pairs */
    double *influence; /* [link]: the change of ln k with each coherency; zeroed by the caller */
    float *even;       /* [link]: the coherencies, from which a method may take what it puts down to
                        * the direction of the noise */
} estimate;

/* Refines `guess` on the coherencies of one frequency. */
typedef thrum_status (*estimator)(thrum_call *, const coherency *, const float *values,
                                  double guess, estimate *);

/* Why a frequency has no point. */
typedef enum verdict {
    KEPT,
    OFF_RIDGE,
    TOO_LONG,
    TOO_SHORT,
    INCOHERENT,
    POOR_FIT,
    MIXED,
    UNCERTAIN,
    LEAKED,
    NO_SPACING,
    NO_PEAK,
    FAINT,
    ISOLATED
} verdict;

typedef struct point {
    verdict verdict;
    double wavenumber, error, amplitude;
    float *even;     /* [link], as in an estimate */
    double residual; /* the rms of `even` about A J0(k r) */
} point;

/* A curve in the making. */
typedef struct analysis {
    coherency data;
    thrum_range wavelengths;
    ridge path;
    point *points; /* [frequency] */
} analysis;

/* The plain fit of A J0(k r) with 0 <= A <= 1. */
typedef struct bessel_fit {
    double amplitude, explained, residual; /* `residual` is an rms */
} bessel_fit;

/* coherency.c */
thrum_status coherency_read(thrum_call *, const thrum_value *correlations, double step, detail,
                            coherency *);

/* links.c */
bool is_live(const coherency *, size_t station);
void count_live_stations(coherency *);
/* Of stations at different places; there must be some. */
double closest_spacing(const coherency *);
thrum_status coherency_locate(thrum_call *, const thrum_value *correlations, coherency *);
void coherency_drop_station(coherency *, size_t station);
bessel_fit fit_bessel(const coherency *, const float *values, double wavenumber);
/* The first pair after `first` that is longer than it by more than the share `tolerance`. */
size_t spacing_end(const station_pair *, size_t count, size_t first, double tolerance);

/* ridge.c */
/* An empty ridge on the wavenumbers of those wavelengths, with steps of at most `step` in ln k. */
thrum_status ridge_open(thrum_call *, const coherency *, thrum_range wavelengths, double step,
                        ridge *);
/* Finds the path, once `explained` is filled in. */
thrum_status ridge_follow(thrum_call *, const coherency *, ridge *);
thrum_status ridge_find(thrum_call *, const coherency *, thrum_range wavelengths, ridge *);
/* Drops the station that agrees least with the ridge, if it plainly does not. */
bool drop_deaf_station(thrum_call *, coherency *, const ridge *);

/* layout.c */
/* The aperture, but for what a single outlying station adds to it. Warns of such a station. */
double supported_aperture(thrum_call *, const coherency *);
thrum_status warn_of_swap(thrum_call *, const coherency *, const ridge *);

/* mixture.c */
/* The error in ln k that a second mode may be causing; 0 if there is no sign of one. */
double mixture_shift(thrum_call *, const coherency *, const float *values, const float *even,
                     double wavenumber);

/* points.c */
thrum_status measure_points(thrum_call *, analysis *, estimator);
/* KEPT, or the limit on wavelength or velocity that the point at that frequency breaks. */
verdict judge_limits(const thrum_call *, const analysis *, size_t frequency);
/* Drops the points that do not belong to one continuous curve. */
void join_points(const thrum_call *, analysis *);
/* The jackknife deviation of the sum of weights[i] * coherency[i] over the record's parts. */
double scatter_in_time(const coherency *, size_t frequency, const double *weights);

/* espac.c */
thrum_status espac_refine(thrum_call *, const coherency *, const float *values, double guess,
                          estimate *);

/* curve.c */
/* Finds the ridge of J0 through self->data, without the stations that are deaf. Unless the user
 * set them, the wavelengths reach to so many apertures. */
thrum_status find_mode(thrum_call *, double apertures, analysis *self);
bool lies_near_line(const coherency *);
thrum_axis frequency_axis(const coherency *);
/* The result, with `dropped`, `wavelengths` and `image`. */
thrum_value *curve_table(thrum_call *, const analysis *);
/* Adds a column to it from values[frequency]. */
thrum_status curve_column(thrum_call *, const analysis *, thrum_value *curve, const char *name,
                          const char *unit, const double *values);
/* Adds what a fit of J0 has to show: `coherent_share`, `coherency`, and a warning about a line. */
thrum_status curve_add_fit(thrum_call *, const analysis *, thrum_value *curve);
/* All the steps, for a method that is just an estimator. */
thrum_status measure_curve(thrum_call *, const thrum_value *correlations, estimator,
                           thrum_value **output);

#define SPAC_PARAM(member, sort) THRUM_PARAM(spac_params, member, sort)
#define SHARED_SPAC_PARAMS(default_wavelengths)                                                    \
    {SPAC_PARAM(velocity, RANGE), .unit = "m/s", .fallback = "40:5000", .flags = THRUM_POSITIVE,   \
     .meaning = "the phase velocities to search"},                                                 \
        {SPAC_PARAM(wavelength, RANGE), .unit = "m", .flags = THRUM_POSITIVE,                      \
         .meaning = "the wavelengths to keep; by default " default_wavelengths},                   \
        {SPAC_PARAM(step, NUMBER), .fallback = "0.04", .min = 0.005, .max = 0.2,                   \
         .meaning = "the relative step between frequencies, which is also their smoothing"},       \
    {                                                                                              \
        SPAC_PARAM(max_error, NUMBER), .fallback = "0.12", .min = 0.005, .max = 1,                 \
                                       .meaning = "drop points whose relative error is larger"     \
    }

enum { MOST_HARMONICS = 4 };

#define ESPAC_PARAMS                                                                               \
    {SPAC_PARAM(loss, NUMBER), .fallback = "0.3", .max = 1,                                        \
     .meaning = "the expected share of incoherent noise; 0 fixes the amplitude of J0 at 1"},       \
    {                                                                                              \
        SPAC_PARAM(harmonics, INTEGER),                                                            \
            .fallback = "2", .max = MOST_HARMONICS,                                                \
            .meaning =                                                                             \
                "terms that allow for noise from some directions only; 0 assumes it is even"       \
    }

extern const thrum_method espac_method, rings_method, average_method, fusion_method, fk_method,
    capon_method;

#endif
