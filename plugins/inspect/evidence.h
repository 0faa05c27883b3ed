/* The sums z(w) of phase.c, which blocks.c also reads. */
#ifndef THRUM_INSPECT_EVIDENCE_H
#define THRUM_INSPECT_EVIDENCE_H

#include <complex.h>

#include "inspect.h"

typedef struct evidence {
    double complex all[BANDS], half[2][BANDS], of_block[MOST_BLOCKS][BANDS],
        of_pair[MOST_LINKS][BANDS];
    double variance[BANDS];     /* of Re z from one block, for a station that shares nothing */
    double error;               /* the root of their sum */
    double measured, predicted; /* the pairs' weighted power */
    size_t half_blocks[2];
} evidence;

static inline double complex at(const bands *values, size_t f) {
    return CMPLX(values->re[f], values->im[f]);
}

static inline double power_of(double complex value) {
    return creal(value) * creal(value) + cimag(value) * cimag(value);
}

static inline double complex against(const bands *measured, const bands *expected, size_t f) {
    return CMPLX(measured->re[f] * expected->re[f] + measured->im[f] * expected->im[f],
                 measured->im[f] * expected->re[f] - measured->re[f] * expected->im[f]);
}

/* Fills in the fits, the delay and the sign that `z` shows. Returns the height of its peak. */
double scan_delays(const thrum_call *call, const thrum_fft *plan, const double complex *z,
                   match *found);

void compare_blocks(const thrum_call *call, const thrum_fft *plan, const pairing *pairs,
                    const forecast *expected, const evidence *sums, match *found);

#endif
