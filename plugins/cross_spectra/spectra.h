/* What the methods on cross-spectra share; kinds/cross_spectra.h has their contracts. */
#ifndef CROSS_SPECTRA_SPECTRA_H
#define CROSS_SPECTRA_SPECTRA_H

#include <thrum/kinds/cross_spectra.h>

/* A field that is a finite, complex array [frequency][.][.] on a regular axis; if `like` is set,
 * cross-spectra of its frequencies and stations. */
const thrum_value *need_spectra(thrum_call *call, const thrum_value *input, const char *name,
                                const thrum_value *like);
thrum_value *new_spectra(thrum_call *call, const thrum_axis *frequency, size_t stations);
/* Adds a zeroed float64 array to a record, and returns its data. */
double *add_array(thrum_call *call, thrum_value *record, const char *name, size_t rank,
                  const thrum_axis *axes);

/* The real part of conj(a) b. */
static inline double agreement(thrum_complex a, thrum_complex b) {
    return (double)a.re * b.re + (double)a.im * b.im;
}

extern const thrum_method measure_method, match_method, lags_method;

#endif
