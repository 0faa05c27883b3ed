/* The selective stack (as in Yang et al. 2023). From the linear stack, repeat the mean of those
 * traces whose correlation coefficient with the stack reaches a threshold, until the choice stays.
 */
#include "likeness.h"

static double coefficient(moments trace, moments stack, double samples) {
    double spread = (trace.square - trace.sum * trace.sum / samples) *
                    (stack.square - stack.sum * stack.sum / samples);
    return spread > 0 ? (trace.product - trace.sum * stack.sum / samples) / sqrt(spread) : 0;
}

/* Sets the weights, and returns whether any has changed. */
static bool choose(const thrum_call *call, const ensemble *self, double threshold) {
    moments stack = moments_of(call, self->samples, self->stack, self->stack);
    bool changed = false;
    for (size_t t = 0; t < self->count; t++) {
        moments trace =
            moments_of(call, self->samples, self->traces + t * self->samples, self->stack);
        bool fit = coefficient(trace, stack, (double)self->samples) >= threshold;
        changed |= fit != (self->weights[t] > 0);
        self->weights[t] = fit ? (double)self->within[t] : 0;
    }
    return changed;
}

static thrum_status finish_lane(thrum_call *call, void *state, size_t lane) {
    const likeness_params *params = call->params;
    const holder *held = state;
    ensemble self;
    THRUM_TRY(holder_take(call, held, lane, &self));
    if (!ensemble_mean(call, &self)) return THRUM_OK;
    for (int64_t i = 0; i < params->iterations && choose(call, &self, params->threshold); i++) {
        if (ensemble_mean(call, &self)) continue;
        for (size_t t = 0; t < self.count; t++) self.weights[t] = (double)self.within[t];
        held->emptied[lane] = ensemble_mean(call, &self);
        break;
    }
    return THRUM_OK;
}

static thrum_status finish(thrum_call *call, void *state, thrum_value **output) {
    const holder *self = state;
    *output = self->setup.result;
    THRUM_TRY(thrum_parallel(call, self->setup.lanes, finish_lane, state));
    thrum_stack_warn_emptied(call, &self->setup, self->emptied, "selective's threshold");
    return THRUM_OK;
}

static const thrum_param params[] = {
    {PARAM(threshold, NUMBER), .fallback = "0", .min = -1, .max = 1,
     .meaning = "the least correlation coefficient with the stack that a trace must have"},
    GROUPS_PARAM,
    ITERATIONS_PARAM,
};

const thrum_method selective_method = {
    .name = "selective",
    .kind = "stack",
    .traits = "resumable",
    .summary = "The mean of the traces, or sub-stacks, that resemble the stack",
    .citation = "Yang et al. (2023), Geophys. J. Int. 232, 1600-1618",
    THRUM_PARAMS(likeness_params, params),
    .open = holder_open,
    .push = holder_push,
    .finish = finish,
};
