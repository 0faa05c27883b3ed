/* Two real transforms as one complex one, which FFTW does in about the time of either:
 *
 *     z = a + i b     A[k] = (Z[k] + conj Z[n - k]) / 2     B[k] = (Z[k] - conj Z[n - k]) / 2i
 *
 * Each is first scaled by a power of two to about 1, so the rounding of a loud one cannot reach a
 * quiet one. */
#include "twins.h"

thrum_status twins_open(thrum_call *call, size_t samples, size_t length, twins *self) {
    *self = (twins){.samples = samples,
                    .length = length,
                    .forth = thrum_fft_plan(call, THRUM_FFT_COMPLEX, length),
                    .back = thrum_fft_plan(call, THRUM_FFT_COMPLEX_INVERSE, length),
                    .padded = thrum_alloc(call, length, sizeof(thrum_complex)),
                    .banded = thrum_alloc(call, length, sizeof(thrum_complex)),
                    .result = thrum_scratch(call, length + 1, sizeof(thrum_complex))};
    return thrum_status_of(call);
}

/* The way to about 1, and the way back. Zeros come back as zeros. */
typedef struct scaling {
    float down, up;
} scaling;

THRUM_INLINE scaling scaling_of(size_t count, const float *values) {
    const uint32_t exponent = 0x7F800000U, least = 0x01000000U, most = 0x7E000000U;
    uint32_t top = 0;
    for (size_t i = 0; i < count; i++) {
        uint32_t bits = 0;
        memcpy(&bits, &values[i], sizeof bits);
        top = (bits & exponent) > top ? bits & exponent : top;
    }
    uint32_t up = top < least ? least : top > most ? most : top, both[] = {0x7F000000U - up, up};
    scaling found;
    memcpy(&found, both, sizeof found);
    return top == 0 ? (scaling){0, 0} : found;
}

THRUM_KERNEL(weave,
             (size_t count, const float *a, const float *b, thrum_complex *restrict z, scaling *by),
             (count, a, b, z, by)) {
    scaling of_a = by[0] = scaling_of(count, a), of_b = by[1] = scaling_of(count, b);
    for (size_t i = 0; i < count; i++) {
        z[i].re = a[i] * of_a.down;
        z[i].im = b[i] * of_b.down;
    }
}

/* GCC vectorises a reversed run of words, but not one of pairs. */
THRUM_INLINE void reverse(size_t count, const thrum_complex *last, thrum_complex *restrict to) {
    typedef uint64_t __attribute__((may_alias, aligned(4))) word;
    for (size_t k = 0; k < count; k++) ((word *)to)[k] = *((const word *)last - k);
}

THRUM_KERNEL(part_spectra,
             (size_t bins, const thrum_complex *z, size_t length, const scaling *by,
              thrum_complex *restrict a, thrum_complex *restrict b),
             (bins, z, length, by, a, b)) {
    float to_a = by[0].up / 2, to_b = by[1].up / 2;
    reverse(bins, z + length, b);
    for (size_t k = 0; k < bins; k++) {
        float re = b[k].re, im = b[k].im;
        a[k].re = (z[k].re + re) * to_a;
        a[k].im = (z[k].im - im) * to_a;
        b[k].re = (z[k].im + im) * to_b;
        b[k].im = (re - z[k].re) * to_b;
    }
}

void twins_forth(const thrum_call *call, const twins *self, const float *a, const float *b,
                 size_t bins, thrum_complex *of_a, thrum_complex *of_b) {
    scaling by[2];
    weave[call->simd](self->samples, a, b, self->padded, by);
    thrum_fft_run(call, self->forth, self->padded, self->result);
    self->result[self->length] = self->result[0];
    part_spectra[call->simd](bins, self->result, self->length, by, of_a, of_b);
}

/* `mirror` receives the negative frequencies, falling. */
THRUM_KERNEL(join_spectra,
             (size_t count, const float *gain, const thrum_complex *a, const thrum_complex *b,
              thrum_complex *restrict z, thrum_complex *restrict mirror, scaling *by),
             (count, gain, a, b, z, mirror, by)) {
    scaling of_a = by[0] = scaling_of(2 * count, &a->re),
            of_b = by[1] = scaling_of(2 * count, &b->re);
    for (size_t k = 0; k < count; k++) {
        float to_a = gain[k] * of_a.down, to_b = gain[k] * of_b.down;
        z[k].re = a[k].re * to_a - b[k].im * to_b;
        z[k].im = a[k].im * to_a + b[k].re * to_b;
        mirror[k].re = a[k].re * to_a + b[k].im * to_b;
        mirror[k].im = b[k].re * to_b - a[k].im * to_a;
    }
}

THRUM_KERNEL(turn_round, (size_t count, const thrum_complex *from, thrum_complex *to),
             (count, from, to)) {
    reverse(count, from + count - 1, to);
}

THRUM_KERNEL(unweave,
             (size_t count, const thrum_complex *z, float to_a, float to_b, float *restrict a,
              float *restrict b),
             (count, z, to_a, to_b, a, b)) {
    for (size_t i = 0; i < count; i++) {
        a[i] = z[i].re * to_a;
        b[i] = z[i].im * to_b;
    }
}

void twins_back(const thrum_call *call, const twins *self, const passband *band,
                const thrum_complex *of_a, const thrum_complex *of_b, float *a, float *b) {
    scaling by[2];
    size_t first = band->first, count = band->count;
    join_spectra[call->simd](count, band->gain, of_a + first, of_b + first, self->banded + first,
                             self->result, by);
    turn_round[call->simd](count, self->result, self->banded + self->length + 1 - first - count);
    thrum_fft_run(call, self->back, self->banded, self->result);
    unweave[call->simd](self->samples, self->result, by[0].up / (float)self->length,
                        by[1].up / (float)self->length, a, b);
}
