/* One frequency of a trace. For many frequencies at once, thrum_fft_plan is faster. */
#ifndef FOURIER_H
#define FOURIER_H

#include <complex.h>
#include <thrum/thrum.h>

/* The sum of x(t) exp(-i w t). */
static inline double complex fourier(const thrum_gather *time, const float *trace, double hz) {
    double complex sum = 0, turn = cexp(-2 * THRUM_PI * I * hz * time->start);
    double complex step = cexp(-2 * THRUM_PI * I * hz * time->step);
    for (size_t i = 0; i < time->samples; i++) {
        sum += trace[i] * turn;
        turn *= step;
    }
    return sum;
}

/* The input's band, on `count` frequencies. */
static inline thrum_status frequency_axis(thrum_call *call, const thrum_value *input, size_t count,
                                          thrum_axis *axis) {
    thrum_range band;
    THRUM_TRY(thrum_need_range(call, input, "band", &band));
    *axis = (thrum_axis){"frequency", "Hz", count, band.low,
                         .step = (band.high - band.low) / (double)(count - 1)};
    return THRUM_OK;
}

#endif
