/* Simulations of vertical forces at the surface, at the frequencies k / period of a band.
 *
 * The forces last about one period, and the response is folded onto one period at a few samples for
 * the highest frequency. Folding loses nothing at these frequencies, so a wavefield costs the same
 * memory however long it rings. */
#ifndef WAVES_SURVEY_H
#define WAVES_SURVEY_H

#include "waves.h"

typedef struct survey {
    medium medium;
    points stations, sources;
    /* In a layered ground one simulation serves all stations: from `origin`, along `ray`. */
    bool by_distance;
    points origin, ray;
    double ray_step;

    thrum_axis frequency;
    size_t samples, stride;             /* in a period, and the steps in each sample */
    size_t ramp, pulse_steps, settling; /* steps */
    double pulse_peak;                  /* Hz */
    float *transform;                   /* [frequency][re, im][sample] */
} survey;

/* A unit force at one point, or else `forces` [frequency][point] at all. */
typedef struct drive {
    const points *at;
    size_t point;
    const thrum_complex *forces;
} drive;

/* The stresses of one simulation. Their spectra are `scale` times the transform of `folded`. */
typedef struct store {
    float *folded; /* [sample][vector][STRESSES][lane] */
    double complex *scale;
} store;

/* survey.c */

/* With the parameter `plan` it stops short of anything large. */
thrum_status open_survey(thrum_call *call, const thrum_value *input, bool by_distance_if_layered,
                         survey *self);
/* A record with `grid` and `simulations`. */
thrum_value *start_result(thrum_call *call, const survey *self, size_t simulations);
/* A complex array [frequency][rows][columns] of the input. */
const thrum_complex *need_spectra(thrum_call *call, const survey *self, const thrum_value *input,
                                  const char *name, size_t rows, size_t columns);
/* The four points of the ray that give a station's field at a source: the first, and weights. */
size_t along_ray(const survey *self, size_t station, size_t source, float weights[4]);

/* Of `count` independent tasks, a rank of a cluster does every one in so many. */
static inline bool is_ours(const thrum_call *call, size_t task) {
    return task % call->ranks == call->rank;
}

/* harmonic.c */

thrum_status make_store(thrum_call *call, const survey *self, store *made);
/* Fills response[frequency][point of `at`] if `at` is set, and `kept`, a new store, if that is. */
thrum_status simulate(thrum_call *call, const survey *self, drive source, const points *at,
                      thrum_complex *response, store *kept);

/* sensitivity.c */

enum { PRODUCTS = 5 };

/* Adds to products [vector][PRODUCTS][lane] what a change of each cell's compliances does to the
 * real part of: the adjoint forces times the forward velocities, summed over frequency. */
thrum_status add_products(thrum_call *call, const survey *self, const store *forward,
                          const store *adjoint, float *products);
/* Turns them into slopes [Vs, Vp][node of the ground]. */
thrum_status to_slopes(thrum_call *call, const medium *within, const float *products,
                       float *slopes);
/* Sets vs and vp of a result to the sum of slopes [task][Vs, Vp][node], over all ranks. */
thrum_status set_kernels(thrum_call *call, const ground *earth, size_t tasks, float *slopes,
                         thrum_value *result);

static inline double complex wide(thrum_complex z) {
    return z.re + I * (double)z.im;
}

static inline thrum_complex narrow(double complex z) {
    return (thrum_complex){(float)creal(z), (float)cimag(z)};
}

#endif
