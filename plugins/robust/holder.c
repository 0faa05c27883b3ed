/* Keeps each lane's traces, or a bounded number of its sub-stacks, until the end. */
#include "likeness.h"

enum { USUAL_GROUPS = 128 };

thrum_status holder_open(thrum_call *call, const thrum_value *setup, void **state) {
    holder *self = *state = thrum_alloc(call, 1, sizeof *self);
    if (!self) return thrum_failure(call);
    THRUM_TRY(thrum_stack_read(call, setup, &self->setup));
    size_t groups = (size_t)((const likeness_params *)call->params)->groups;
    if (groups == 0) groups = thrum_groups_derive(call, &self->setup, USUAL_GROUPS);
    self->groups = thrum_groups_new(call, &self->setup, groups, self->setup.samples);
    self->emptied = thrum_alloc(call, self->setup.lanes, sizeof(bool));
    return thrum_status_of(call);
}

thrum_status holder_push(thrum_call *call, void *state, size_t lane, const thrum_value *chunk) {
    const holder *self = state;
    thrum_groups_push(call, &self->groups[lane], chunk);
    return THRUM_OK;
}

thrum_status holder_take(thrum_call *call, const holder *self, size_t lane, ensemble *out) {
    thrum_groups *groups = &self->groups[lane];
    size_t count = thrum_groups_close(call, groups);
    *out = (ensemble){.count = count,
                      .samples = groups->width,
                      .traces = groups->means,
                      .within = groups->counts,
                      .weights = thrum_scratch(call, count, sizeof(double)),
                      .sum = groups->sum,
                      .stack = thrum_stack_row(&self->setup, lane)};
    if (!out->weights) return thrum_failure(call);
    for (size_t t = 0; t < count; t++) out->weights[t] = (double)out->within[t];
    return THRUM_OK;
}

bool ensemble_mean(const thrum_call *call, const ensemble *self) {
    double total = 0;
    for (size_t t = 0; t < self->count; t++) total += self->weights[t];
    if (total == 0) return false;
    memset(self->sum, 0, self->samples * sizeof(double));
    for (size_t t = 0; t < self->count; t++)
        thrum_add_scaled[call->simd](self->samples, self->weights[t] / total,
                                     self->traces + t * self->samples, self->sum);
    for (size_t i = 0; i < self->samples; i++) self->stack[i] = (float)self->sum[i];
    return true;
}

THRUM_KERNEL(sum_moments, (size_t count, const float *trace, const float *other, moments *out),
             (count, trace, other, out)) {
    double sum = 0, square = 0, product = 0;
#pragma omp simd reduction(+ : sum, square, product)
    for (size_t i = 0; i < count; i++) {
        double value = trace[i];
        sum += value;
        square += value * value;
        product += value * other[i];
    }
    *out = (moments){sum, square, product};
}

moments moments_of(const thrum_call *call, size_t samples, const float *trace, const float *other) {
    moments found;
    sum_moments[call->simd](samples, trace, other, &found);
    return found;
}
