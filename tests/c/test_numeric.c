/* The host's FFT and BLAS, against their definitions. */
#include <complex.h>
#include <stdlib.h>

#include "harness.h"

static float *noise(thrum_call *call, size_t count, uint64_t key) {
    float *values = thrum_alloc(call, count, sizeof(float));
    require(values);
    thrum_random stream = thrum_random_stream(call, key);
    for (size_t i = 0; i < count; i++) {
        double drawn = 0;
        thrum_normal(call, &stream, 1, &drawn);
        values[i] = (float)drawn;
    }
    return values;
}

static double complex widen(thrum_complex z) {
    return z.re + I * z.im;
}

static void fft_sizes_are_the_smallest_smooth_even_ones(void **state) {
    for (size_t wanted = 1; wanted < 3000; wanted++) {
        size_t expected = wanted + wanted % 2;
        for (;; expected += 2) {
            size_t rest = expected;
            for (size_t prime = 2; prime <= 5; prime++)
                while (rest % prime == 0) rest /= prime;
            if (rest == 1) break;
        }
        assert_int_equal(thrum_fft_size(*state, wanted), expected);
    }
}

static void transforms_match_the_sum_at_any_length_and_alignment(void **state) {
    thrum_call *call = *state;
    for (size_t n = 1; n < 40; n++) {
        float *samples = noise(call, n + 1, n) + n % 2, *back = noise(call, n, 0);
        thrum_complex *spectrum = thrum_alloc(call, n, sizeof *spectrum);
        const thrum_fft *plan = thrum_fft_plan(call, THRUM_FFT_REAL, n);
        require(spectrum && plan);
        assert_ptr_equal(plan, thrum_fft_plan(call, THRUM_FFT_REAL, n));
        thrum_fft_run(call, plan, samples, spectrum);
        for (size_t k = 0; k <= n / 2; k++) {
            double complex sum = 0;
            for (size_t t = 0; t < n; t++)
                sum += samples[t] * cexp(-2 * THRUM_PI * I * (double)(k * t) / (double)n);
            assert_near(cabs(widen(spectrum[k]) - sum), 0, 1e-4);
        }
        thrum_fft_run(call, thrum_fft_plan(call, THRUM_FFT_REAL_INVERSE, n), spectrum, back);
        for (size_t t = 0; t < n; t++) assert_near(back[t] / (double)n, samples[t], 1e-5);
    }
}

static void complex_transforms_have_opposite_signs(void **state) {
    thrum_call *call = *state;
    thrum_complex impulse[4] = {[1] = {1, 0}}, out[4];
    thrum_fft_run(call, thrum_fft_plan(call, THRUM_FFT_COMPLEX, 4), impulse, out);
    assert_near(out[1].im, -1, 1e-7);
    thrum_fft_run(call, thrum_fft_plan(call, THRUM_FFT_COMPLEX_INVERSE, 4), impulse, out);
    assert_near(out[1].im, 1, 1e-7);
}

static void cherk_and_gemm_match_the_triple_loop(void **state) {
    enum { N = 5, K = 7, STRIDE = 9 };
    thrum_call *call = *state;
    const thrum_complex *a = (const thrum_complex *)noise(call, 2 * N * STRIDE, 1);
    thrum_complex half[N][N] = {0}, full[N][N];
    for (size_t twice = 0; twice < 2; twice++)
        thrum_cherk(call, N, K, (thrum_matrix){a, STRIDE, THRUM_AS_IS}, 1, half[0], N);
    thrum_gemm(call, THRUM_COMPLEX64, N, N, K, (thrum_matrix){a, STRIDE, THRUM_AS_IS},
               (thrum_matrix){a, STRIDE, THRUM_CONJUGATE_TRANSPOSED}, 0, full, N);
    for (size_t i = 0; i < N; i++)
        for (size_t j = 0; j < N; j++) {
            double complex sum = 0;
            for (size_t k = 0; k < K; k++)
                sum += widen(a[i * STRIDE + k]) * conj(widen(a[j * STRIDE + k]));
            assert_near(cabs(widen(full[i][j]) - sum), 0, 1e-4);
            assert_near(cabs(widen(half[i][j]) - (j >= i ? 2 * sum : 0)), 0, 1e-4);
        }
}

static void solve_inverts_only_what_is_positive_definite(void **state) {
    double a[] = {4, 1, 1, 3}, b[] = {6, 7}, indefinite[] = {1, 2, 2, 1};
    assert_true(thrum_solve(*state, 2, 1, a, b));
    assert_near(b[0], 1, 1e-14);
    assert_near(b[1], 2, 1e-14);
    assert_false(thrum_solve(*state, 2, 1, indefinite, b));
}

static void selection_agrees_with_sorting(void **state) {
    enum { MOST = 40 };
    thrum_random stream = thrum_random_stream(*state, 0);
    for (size_t count = 1; count <= MOST; count++)
        for (size_t rank = 0; rank < count; rank++) {
            double values[MOST], sorted[MOST];
            for (size_t i = 0; i < count; i++) /* with many ties */
                sorted[i] = values[i] = floor(thrum_draw(*state, &stream) * (double)(rank + 2));
            qsort(sorted, count, sizeof(double), thrum_compare_numbers);
            assert_true(thrum_select(values, count, rank) == sorted[rank]);
            for (size_t i = 0; i < count; i++)
                assert_true(i < rank ? values[i] <= values[rank] : values[i] >= values[rank]);
            assert_true(thrum_median(values, count) ==
                        (sorted[(count - 1) / 2] + sorted[count / 2]) / 2);
            assert_true(thrum_quantile(values, count, 0.5) == sorted[count / 2]);
            assert_true(thrum_quantile(values, count, 1) == sorted[count - 1]);
        }
    assert_true(isnan(thrum_median(NULL, 0)));
}

static void two_digits_are_those_that_would_be_typed(void **state) {
    (void)state;
    assert_true(thrum_two_digits(0.3012) == 0.3);
    assert_true(thrum_two_digits(1449) == 1400);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        HOSTED_TEST(fft_sizes_are_the_smallest_smooth_even_ones),
        HOSTED_TEST(transforms_match_the_sum_at_any_length_and_alignment),
        HOSTED_TEST(complex_transforms_have_opposite_signs),
        HOSTED_TEST(cherk_and_gemm_match_the_triple_loop),
        HOSTED_TEST(solve_inverts_only_what_is_positive_definite),
        HOSTED_TEST(selection_agrees_with_sorting),
        HOSTED_TEST(two_digits_are_those_that_would_be_typed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
