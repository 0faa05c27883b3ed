/* One task's means of transforming real windows two at a time. For an odd one out, pass it as both
 * inputs, with spare room as the second output. */
#ifndef CORRELATE_TWINS_H
#define CORRELATE_TWINS_H

#include "filters.h"

typedef struct twins {
    size_t samples, length; /* of a window, and of the FFT */
    const thrum_fft *forth, *back;
    thrum_complex *padded, *banded; /* inputs, whose zeros are never written over */
    thrum_complex *result;
} twins;

thrum_status twins_open(thrum_call *, size_t samples, size_t length, twins *);

/* The first `bins` bins of both spectra. The samples must be finite. */
void twins_forth(const thrum_call *, const twins *, const float *a, const float *b, size_t bins,
                 thrum_complex *of_a, thrum_complex *of_b);

/* Both windows, band-passed. The band must be the same in every call. */
void twins_back(const thrum_call *, const twins *, const passband *, const thrum_complex *of_a,
                const thrum_complex *of_b, float *a, float *b);

#endif
