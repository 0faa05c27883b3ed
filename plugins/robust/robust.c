/* The robust stack (Pavlis & Vernon 2010). From the median of the traces, and with b the stack so
 * far scaled to unit length, repeat the mean of the traces d with the weights
 *
 *     w = |b . d| / (|d| |d - (b . d) b|)
 *
 * so that a trace counts for less the louder it is and the less it looks like the stack. */
#include "likeness.h"

/* A trace that equals the stack would have an infinite weight. */
static const double LEAST_RESIDUAL = 1e-3;

/* The iteration ends once the stack turns by less than this, in radians. */
static const double SETTLED = 1e-5;

THRUM_KERNEL(order_rows, (size_t count, float *restrict low, float *restrict high),
             (count, low, high)) {
    for (size_t i = 0; i < count; i++) {
        float a = low[i], b = high[i];
        low[i] = a < b ? a : b;
        high[i] = a < b ? b : a;
    }
}

/* Batcher's merge exchange. Its comparisons are fixed, so it sorts every lag at once. */
static void sort_rows(const thrum_call *call, size_t rows, size_t width, float *data) {
    size_t top = 1;
    while (2 * top < rows) top *= 2;
    for (size_t bit = top; bit > 0; bit /= 2)
        for (size_t span = 2 * top; span > bit; span /= 2) {
            size_t apart = span > top ? bit : span - bit, wanted = span > top ? 0 : bit;
            for (size_t i = 0; i + apart < rows; i++)
                if ((i & bit) == wanted)
                    order_rows[call->simd](width, data + i * width, data + (i + apart) * width);
        }
}

static thrum_status start_from_median(thrum_call *call, const ensemble *self) {
    size_t samples = self->samples;
    float *sorted = thrum_scratch(call, self->count, samples * sizeof(float));
    if (!sorted) return thrum_failure(call);
    memcpy(sorted, self->traces, self->count * samples * sizeof(float));
    sort_rows(call, self->count, samples, sorted);
    const float *low = sorted + (self->count - 1) / 2 * samples;
    const float *high = sorted + self->count / 2 * samples;
    for (size_t i = 0; i < samples; i++) self->stack[i] = low[i] / 2 + high[i] / 2;
    /* Where most traces are dead, the median resembles nothing. */
    if (moments_of(call, samples, self->stack, self->stack).square == 0) ensemble_mean(call, self);
    return THRUM_OK;
}

static double weight_of(moments trace, double stack_square) {
    if (trace.product == 0) return 0;
    double cosine = fabs(trace.product) / sqrt(trace.square * stack_square);
    double sine = sqrt(fmax(1 - cosine * cosine, LEAST_RESIDUAL * LEAST_RESIDUAL));
    return cosine / (sine * sqrt(trace.square));
}

static thrum_status finish_lane(thrum_call *call, void *state, size_t lane) {
    ensemble self;
    THRUM_TRY(holder_take(call, state, lane, &self));
    if (self.count == 0) return THRUM_OK;
    THRUM_TRY(start_from_median(call, &self));
    float *before = thrum_scratch(call, self.samples, sizeof(float));
    if (!before) return thrum_failure(call);
    for (int64_t left = ((const likeness_params *)call->params)->iterations; left > 0; left--) {
        memcpy(before, self.stack, self.samples * sizeof(float));
        double square = moments_of(call, self.samples, before, before).square;
        for (size_t t = 0; t < self.count; t++)
            self.weights[t] = weight_of(
                moments_of(call, self.samples, self.traces + t * self.samples, before), square);
        if (!ensemble_mean(call, &self)) break;
        moments now = moments_of(call, self.samples, self.stack, before);
        if (now.product * now.product >= (1 - SETTLED * SETTLED) * now.square * square) break;
    }
    return THRUM_OK;
}

static thrum_status finish(thrum_call *call, void *state, thrum_value **output) {
    const holder *self = state;
    *output = self->setup.result;
    return thrum_parallel(call, self->setup.lanes, finish_lane, state);
}

static const thrum_param params[] = {GROUPS_PARAM, ITERATIONS_PARAM};

static const thrum_method robust_method = {
    .name = "robust",
    .kind = "stack",
    .traits = "resumable",
    .summary = "Weights down the traces, or sub-stacks, that are loud or unlike the stack",
    .citation = "Pavlis & Vernon (2010), Computers & Geosciences 36, 139-160",
    THRUM_PARAMS(likeness_params, params),
    .open = holder_open,
    .push = holder_push,
    .finish = finish,
};

THRUM_PLUGIN("robust", THRUM_VERSION, &robust_method, &selective_method);
