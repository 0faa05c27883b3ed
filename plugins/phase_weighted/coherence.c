/* The coherence of K phases, c = |mean exp(i phase)|, and the weight c^power.
 *
 * Random phases give c^2 = 1/K on average. The unbiased square (K c^2 - 1)/(K - 1) (Ventosa et al.
 * 2017) is not clipped at zero, which would bring a bias back; the weight keeps its sign. */
#include "phase.h"

THRUM_INLINE uint32_t bits_of(float value) {
    uint32_t bits = 0;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

THRUM_INLINE float from_bits(uint32_t bits) {
    float value = 0;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* Newton's iteration from a guess within 4%: several times faster than a root and a division, as
 * exact, and finite at zero. */
THRUM_INLINE float inverse_root(float square) {
    float root = from_bits(0x5F400000U - 0x88000U - (bits_of(square) >> 1U));
    for (int step = 0; step < 3; step++) root *= 1.5F - 0.5F * square * root * root;
    return root;
}

/* In whole steps, so that sums are exact and do not depend on how the traces are grouped. */
static const float STEPS = 1 << 28;
typedef struct phasor {
    uint32_t re, im; /* signed, but free to wrap */
} phasor;

/* A power of two first brings the value near 1, so that its square is in range in any unit. */
THRUM_INLINE phasor phasor_of(float re, float im) {
    const uint32_t exponent = 0x7F800000U;
    uint32_t of_re = bits_of(re) & exponent, of_im = bits_of(im) & exponent;
    float scale = from_bits(exponent - ((of_re > of_im ? of_re : of_im) | 0x00800000U));
    re *= scale;
    im *= scale;
    float unit = inverse_root(re * re + im * im) * STEPS;
    return (phasor){(uint32_t)(int32_t)(re * unit), (uint32_t)(int32_t)(im * unit)};
}

THRUM_INLINE double from_steps(uint32_t steps) {
    return (int32_t)steps / (double)STEPS;
}

THRUM_KERNEL(sum_phasors, (size_t count, const thrum_complex *values, double *restrict sums),
             (count, values, sums)) {
    for (size_t i = 0; i < count; i++) {
        phasor unit = phasor_of(values[i].re, values[i].im);
        sums[i] += from_steps(unit.re);
        sums[count + i] += from_steps(unit.im);
    }
}

/* Adding to the sums costs as much as a phasor, so it is done once for several traces. */
enum { TOGETHER = 4 };

THRUM_KERNEL(sum_together,
             (size_t count, const thrum_complex *traces, double *restrict totals,
              double *restrict sums),
             (count, traces, totals, sums)) {
    for (size_t i = 0; i < count; i++) {
        double total = totals[i];
        uint32_t re = 0, im = 0;
#pragma GCC unroll 4
        for (size_t t = 0; t < TOGETHER; t++) {
            const thrum_complex *value = traces + t * count + i;
            phasor unit = phasor_of(value->re, value->im);
            total += value->re;
            re += unit.re;
            im += unit.im;
        }
        totals[i] = total;
        sums[i] += from_steps(re);
        sums[count + i] += from_steps(im);
    }
}

size_t add_traces(const thrum_call *call, size_t traces, size_t count, const thrum_complex *values,
                  double *totals, double *sums) {
    size_t done = 0;
    for (; done + TOGETHER <= traces; done += TOGETHER)
        sum_together[call->simd](count, values + done * count, totals, sums);
    return done;
}

void add_phasors(const thrum_call *call, size_t count, const thrum_complex *values, double *sums) {
    sum_phasors[call->simd](count, values, sums);
}

THRUM_KERNEL(squares, (size_t count, double scale, double chance, const double *sums, float *out),
             (count, scale, chance, sums, out)) {
    for (size_t i = 0; i < count; i++)
        out[i] = (float)(scale * (sums[i] * sums[i] + sums[count + i] * sums[count + i]) - chance);
}

void coherence_weights(const thrum_call *call, size_t traces, size_t count, const double *sums,
                       float *weights) {
    const phase_params *params = call->params;
    double k = (double)traces;
    if (params->power == 0 || traces < 2) {
        for (size_t i = 0; i < count; i++) weights[i] = 1;
        return;
    }
    if (params->unbiased)
        squares[call->simd](count, 1 / (k * (k - 1)), 1 / (k - 1), sums, weights);
    else
        squares[call->simd](count, 1 / (k * k), 0, sums, weights);
    float half = (float)params->power / 2;
    for (size_t i = 0; half != 1 && i < count; i++)
        weights[i] = copysignf(powf(fabsf(weights[i]), half), weights[i]);
}

thrum_status check_groups(thrum_call *call) {
    double groups = ((const phase_params *)call->params)->groups;
    if (isnan(groups) || groups == floor(groups)) return THRUM_OK;
    return thrum_fail(call, THRUM_BAD_INPUT, "%s's groups must be a whole number, not %g",
                      thrum_declaration(call, call->self)->name, groups);
}
