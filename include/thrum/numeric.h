/* FFT, BLAS, order statistics and vectorised loops. All of it runs on the calling thread. */
#ifndef THRUM_NUMERIC_H
#define THRUM_NUMERIC_H

#include <math.h>

#include "host.h"

/* The smallest even length from `at_least` up that transforms quickly. */
static inline size_t thrum_fft_size(const thrum_call *call, size_t at_least) {
    return call->host->fft_size(at_least);
}

/* Single precision. The host keeps the plan for good, and any thread may use it. */
static inline const thrum_fft *thrum_fft_plan(thrum_call *call, thrum_fft_type type, size_t n) {
    return call->host->fft_plan(call, type, n);
}

/* Unscaled: there and back multiplies by n. `in` and `out` must not overlap, and are fastest when
 * aligned as thrum_alloc aligns them. */
static inline void thrum_fft_run(const thrum_call *call, const thrum_fft *plan, void *in,
                                 void *out) {
    call->host->fft(plan, in, out);
}

/* The upper triangle of C = op(A) op(A)^H + beta C, where op(A) is n x k. The op is THRUM_AS_IS or
 * THRUM_CONJUGATE_TRANSPOSED. */
static inline void thrum_cherk(const thrum_call *call, size_t n, size_t k, thrum_matrix a,
                               float beta, thrum_complex *c, size_t stride) {
    call->host->cherk(n, k, a, beta, c, stride);
}

/* C = op(A) op(B) + beta C, with op(A) m x k and op(B) k x n, in any dtype but THRUM_INT64. */
static inline void thrum_gemm(const thrum_call *call, thrum_dtype dtype, size_t m, size_t n,
                              size_t k, thrum_matrix a, thrum_matrix b, double beta, void *c,
                              size_t stride) {
    call->host->gemm(dtype, m, n, k, a, b, beta, c, stride);
}

/* Solves A X = B for symmetric positive definite A (n x n); false if it is not. X replaces B
 * (n x sides), and A is destroyed. */
static inline bool thrum_solve(const thrum_call *call, size_t n, size_t sides, double *a,
                               double *b) {
    return call->host->solve(n, sides, a, b);
}

static inline size_t thrum_least(size_t a, size_t b) {
    return a < b ? a : b;
}

/* NaN stays NaN. */
static inline double thrum_clamp(double value, double low, double high) {
    return value < low ? low : value > high ? high : value;
}

/* A positive number to two significant digits, so that a derived value can be typed back in. */
static inline double thrum_two_digits(double value) {
    double power = floor(log10(value)) - 1;
    return power < 0 ? round(value * pow(10, -power)) / pow(10, -power)
                     : round(value / pow(10, power)) * pow(10, power);
}

/* The value of that rank, from 0, in linear time (Hoare's selection). It reorders the values, so
 * that none before that place is greater and none after it less. None may be NaN. */
static inline double thrum_select(double *values, size_t count, size_t rank) {
    const ptrdiff_t place = (ptrdiff_t)rank;
    for (ptrdiff_t low = 0, high = (ptrdiff_t)count - 1; low < high;) {
        double pivot = values[place];
        ptrdiff_t up = low, down = high;
        while (up <= down) {
            while (up < high && values[up] < pivot) up++;
            while (down > low && pivot < values[down]) down--;
            if (up > down) break;
            double moved = values[up];
            values[up++] = values[down];
            values[down--] = moved;
        }
        if (down < place) low = up;
        if (place < up) high = down;
    }
    return values[place];
}

/* The value whose rank is nearest to that share of them; the upper of two. NaN if there is none. */
static inline double thrum_quantile(double *values, size_t count, double share) {
    return count ? thrum_select(values, count, (size_t)(share * (double)(count - 1) + 0.5)) : NAN;
}

/* Of an even count, the mean of the middle two. NaN if there is none. It reorders the values. */
static inline double thrum_median(double *values, size_t count) {
    double upper = thrum_quantile(values, count, 0.5);
    if (count == 0 || count % 2 == 1) return upper;
    return (thrum_select(values, count / 2, count / 2 - 1) + upper) / 2;
}

/* For qsort: doubles, rising. */
static inline int thrum_compare_numbers(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static inline thrum_complex thrum_times(thrum_complex a, thrum_complex b) {
    return (thrum_complex){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

/* These two work in double precision, where no float's square overflows. */
static inline double thrum_energy(thrum_complex z) {
    return (double)z.re * z.re + (double)z.im * z.im;
}

static inline thrum_complex thrum_scaled(thrum_complex z, double by) {
    return (thrum_complex){(float)(z.re * by), (float)(z.im * by)};
}

#define THRUM_INLINE static inline __attribute__((always_inline))

#if defined(__x86_64__)
#define THRUM_TARGET_AVX2 __attribute__((target("avx2,fma")))
#define THRUM_TARGET_AVX512 __attribute__((target("avx512f,avx512dq,avx512vl,avx512bw,avx2,fma")))
#else
#define THRUM_TARGET_AVX2
#define THRUM_TARGET_AVX512
#endif

/* Compiles one body for each instruction set, into a table indexed by call->simd:
 *
 *     THRUM_KERNEL(scale, (size_t n, float by, float *x), (n, by, x)) { ... }
 *     scale[call->simd](n, 2, x);
 *
 * Mark the helpers that the body calls THRUM_INLINE. */
/* NOLINTBEGIN(bugprone-macro-parentheses): the lists bring their own */
#define THRUM_KERNEL(name, parameters, arguments)                                                  \
    THRUM_INLINE void name##_body parameters;                                                      \
    static void name##_portable parameters {                                                       \
        name##_body arguments;                                                                     \
    }                                                                                              \
    THRUM_TARGET_AVX2 static void name##_avx2 parameters {                                         \
        name##_body arguments;                                                                     \
    }                                                                                              \
    THRUM_TARGET_AVX512 static void name##_avx512 parameters {                                     \
        name##_body arguments;                                                                     \
    }                                                                                              \
    static void(*const name[]) parameters = {name##_portable, name##_avx2, name##_avx512};         \
    THRUM_INLINE void name##_body parameters
/* NOLINTEND(bugprone-macro-parentheses) */

#endif
