/* The Nth-root stack (Kanasewich et al. 1973):
 *
 *     y(t) = mean_j sign(s_j) |s_j(t)|^(1/N),    g(t) = sign(y) |y|^N */
#include <thrum/kinds/stack.h>

typedef struct root_params {
    double root;
} root_params;

typedef struct roots {
    thrum_stack_setup setup;
    double *sums;   /* [lane][sample] */
    size_t *traces; /* [lane] */
} roots;

static const double LN2 = 0.6931471805599453, SQRT2 = 1.4142135623730951;

/* The library's pow does not vectorise. These two are good to 1e-9, for any float's magnitude. */
THRUM_INLINE double quick_log2(double value) {
    uint64_t bits = 0;
    memcpy(&bits, &value, sizeof bits);
    double exponent = (int32_t)(bits >> 52U) - 1023, mantissa = 0;
    bits = (bits & 0xFFFFFFFFFFFFFULL) | 0x3FF0000000000000ULL;
    memcpy(&mantissa, &bits, sizeof mantissa);
    double s = (mantissa - SQRT2) / (mantissa + SQRT2), q = s * s;
    double atanh_s = s * (1 + q * (1. / 3 + q * (1. / 5 + q * (1. / 7 + q * (1. / 9)))));
    return exponent + 0.5 + atanh_s * (2 / LN2);
}

THRUM_INLINE double quick_exp2(double exponent) {
    int32_t biased = (int32_t)(exponent + 1023.5);
    double r = (exponent - (biased - 1023)) * LN2, whole = 0;
    uint64_t bits = (uint64_t)biased << 52U;
    memcpy(&whole, &bits, sizeof whole);
    double tail = 1. / 120 + r * (1. / 720 + r * (1. / 5040 + r * (1. / 40320)));
    return whole * (1 + r * (1 + r * (1. / 2 + r * (1. / 6 + r * (1. / 24 + r * tail)))));
}

THRUM_KERNEL(add_roots, (size_t count, double exponent, const float *trace, double *sums),
             (count, exponent, trace, sums)) {
    for (size_t i = 0; i < count; i++) {
        double value = trace[i], root = quick_exp2(exponent * quick_log2(fabs(value)));
        sums[i] += value == 0 ? 0 : copysign(root, value);
    }
}

THRUM_KERNEL(add_square_roots, (size_t count, const float *trace, double *sums),
             (count, trace, sums)) {
    for (size_t i = 0; i < count; i++) sums[i] += copysignf(sqrtf(fabsf(trace[i])), trace[i]);
}

static thrum_status open_roots(thrum_call *call, const thrum_value *setup, void **state) {
    roots *self = *state = thrum_alloc(call, 1, sizeof *self);
    if (!self) return thrum_failure(call);
    THRUM_TRY(thrum_stack_read(call, setup, &self->setup));
    self->sums = thrum_alloc_kept(call, self->setup.result->count, sizeof(double));
    self->traces = thrum_alloc_kept(call, self->setup.lanes, sizeof(size_t));
    return thrum_status_of(call);
}

static thrum_status push(thrum_call *call, void *state, size_t lane, const thrum_value *chunk) {
    roots *self = state;
    double root = ((const root_params *)call->params)->root;
    size_t samples = self->setup.samples;
    for (size_t t = 0; t < chunk->axes[0].count; t++) {
        const float *trace = (const float *)chunk->data + t * samples;
        if (root == 2)
            add_square_roots[call->simd](samples, trace, self->sums + lane * samples);
        else
            add_roots[call->simd](samples, 1 / root, trace, self->sums + lane * samples);
    }
    self->traces[lane] += chunk->axes[0].count;
    return THRUM_OK;
}

static thrum_status finish(thrum_call *call, void *state, thrum_value **output) {
    const roots *self = state;
    double root = ((const root_params *)call->params)->root;
    float *stack = self->setup.result->data;
    for (size_t i = 0; i < self->setup.result->count; i++) {
        size_t traces = self->traces[i / self->setup.samples];
        double mean = traces ? self->sums[i] / (double)traces : 0;
        stack[i] = (float)copysign(pow(fabs(mean), root), mean);
    }
    *output = self->setup.result;
    return THRUM_OK;
}

static const thrum_param params[] = {
    {THRUM_PARAM(root_params, root, NUMBER), .fallback = "2", .min = 1, .max = 32,
     .meaning = "the root taken of each sample; 1 gives the linear stack"},
};

static const thrum_method nth_root = {
    .name = "nth_root",
    .kind = "stack",
    .traits = "resumable",
    .summary = "The mean of the samples' Nth roots, raised to the Nth power",
    .citation = "Kanasewich, Hemmings & Alpaslan (1973), Geophysics 38, 327-338",
    THRUM_PARAMS(root_params, params),
    .open = open_roots,
    .push = push,
    .finish = finish,
};

THRUM_PLUGIN("nth_root", THRUM_VERSION, &nth_root);
