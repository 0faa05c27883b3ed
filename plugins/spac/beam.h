/* Beams. For a wave of wavenumber k from the back-azimuth t, station s has the phase
 * e_s = exp(i k (x_s sin t + y_s cos t)), and the pair ab the coherency conj(e_a) e_b. */
#ifndef SPAC_BEAM_H
#define SPAC_BEAM_H

#include "spac.h"

/* Both beamformers rise and fall with Re sum over pairs of weight_ab e_a conj(e_b): the `form`. */
typedef struct beam {
    thrum_complex *weight; /* [link] */
    double trace;          /* of the inverse matrix for Capon's; 0 for the conventional one */
} beam;

typedef struct peak {
    double wavenumber, azimuth; /* the back-azimuth, in radians */
    double form;
} peak;

/* A task's own room for steering the array. */
typedef struct steering {
    const coherency *data;
    thrum_complex *station, *pair;
} steering;

/* The array's response to a wave from straight below. */
typedef struct response {
    double width; /* rad/m: the half-width of its central peak at half power, at its widest */
    double alias; /* rad/m: where it first comes back to half power, or where the search ended */
} response;

typedef struct beamforming {
    analysis curve;
    double loading;
    beam *whole;     /* [frequency]; their weights are contiguous */
    bool *coherent;  /* [frequency] */
    double *azimuth; /* [frequency], degrees */
    float *ring;     /* [direction][frequency] */
} beamforming;

static inline const thrum_complex *segment(const coherency *data, size_t f, size_t part) {
    return data->segments + (f * (data->parts + 1) + part) * data->stride;
}

/* beam.c */
thrum_status steering_open(thrum_call *, const coherency *, steering *);
/* Leaves conj(e_a) e_b in self->pair. */
void steer(const steering *self, double wavenumber, double azimuth);
/* Conventional if `loading` is 0, else Capon's. NaN coherencies count as 0. */
thrum_status beam_weigh(thrum_call *, const coherency *, const thrum_complex *values,
                        double loading, beam *);
double beam_form(const steering *, const beam *, double wavenumber, double azimuth);
/* About 1 for a single wave that is steered at. */
double beam_power(const coherency *, const beam *, double form);
/* How many azimuths sample a ring of that wavenumber without missing a lobe. */
size_t azimuths_for(const coherency *, double wavenumber);
/* The highest point of the beam between two wavenumbers. */
peak beam_peak(const steering *, const beam *, thrum_range wavenumbers);

/* beam_ridge.c: sets `whole`, `coherent` and the curve's path. */
thrum_status find_beam_ridge(thrum_call *, beamforming *);

/* response.c */
thrum_status response_measure(thrum_call *, const coherency *, response *);
/* An array [north][east] that reaches past the alias. */
thrum_value *response_image(thrum_call *, const coherency *, response);

#endif
