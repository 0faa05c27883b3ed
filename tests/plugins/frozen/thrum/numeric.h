/* FFT, BLAS and vectorised loops. All of it runs on the calling thread. */
#ifndef THRUM_NUMERIC_H
#define THRUM_NUMERIC_H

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
