/* From the channels of a recording to ground motion: responses are removed, and the channels are
 * combined into components. kinds/resample.h describes `sensors`. */
#ifndef THRUM_SINC_SENSORS_H
#define THRUM_SINC_SENSORS_H

#include "sinc.h"

enum { MOST_AXES = 3 };

/* The inverse of a response, as a filter that reaches `half` samples to either side. */
typedef struct inverse_filter {
    size_t half, length; /* `length` is the FFT's */
    thrum_complex *spectrum;
    const thrum_fft *forth, *back;
} inverse_filter;

/* inverse.c: exact within `band`. A low end of NaN is chosen from the response. */
thrum_status inverse_design(thrum_call *, const thrum_value *response, double rate,
                            thrum_range band, inverse_filter *);

/* Filters one block of `length` samples, which may hold NaN, into `length - 2 half` outputs. The
 * block is destroyed. */
void inverse_apply(const thrum_call *, const inverse_filter *, float *block, thrum_complex *scratch,
                   float *output);

/* A time in which a station's instrument stayed as it was. */
typedef struct sensor_epoch {
    int64_t first, end;                       /* on the grid */
    float weight[MOST_AXES][MOST_AXES];       /* [component][axis] */
    const inverse_filter *inverse[MOST_AXES]; /* by axis; NULL leaves it as recorded */
} sensor_epoch;

typedef struct sensor_plan {
    sinc_plan axis[MOST_AXES];
    size_t axes, components;
    const char *letters;  /* of the components */
    sensor_epoch *epochs; /* NULL if the recording is just its stored samples */
    size_t *first_epoch;  /* of each station, and then their count */
} sensor_plan;

/* epochs.c */
thrum_status sensors_make_plan(thrum_call *, const thrum_value *setup, sensor_plan *);

/* motion.c: the batch is of one station, and says how many components it wants. */
thrum_status sensors_evaluate(thrum_call *, const sensor_plan *, const thrum_resample_batch *);

#endif
