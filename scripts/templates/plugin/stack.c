/* A weighted mean: s(t) = sum of w x(t) / sum of w, with w = rms(x)^-power, so that loud windows
 * count for less. The contract is in thrum/kinds/stack.h. */
#include <thrum/kinds/stack.h>

typedef struct settings {
    double power;
} settings;

typedef struct sums {
    thrum_stack_setup setup;
    double *total;  /* [lane][sample] */
    double *weight; /* [lane] */
} sums;

/* Change this to weigh the traces your way. */
static double weight_of(const settings *chosen, size_t samples, const float *trace) {
    double energy = 0;
    for (size_t i = 0; i < samples; i++) energy += (double)trace[i] * trace[i];
    return energy > 0 ? pow(energy / (double)samples, -chosen->power / 2) : 0;
}

/* All that `push` changes is kept memory, which is what the trait "resumable" promises. */
static thrum_status open_sums(thrum_call *call, const thrum_value *setup, void **state) {
    sums *self = *state = thrum_alloc(call, 1, sizeof *self);
    if (!self) return thrum_failure(call);
    THRUM_TRY(thrum_stack_read(call, setup, &self->setup));
    self->total = thrum_alloc_kept(call, self->setup.result->count, sizeof(double));
    self->weight = thrum_alloc_kept(call, self->setup.lanes, sizeof(double));
    return thrum_status_of(call);
}

/* Other lanes are being pushed on other threads, so touch only this one's sums. */
static thrum_status push(thrum_call *call, void *state, size_t lane, const thrum_value *chunk) {
    sums *self = state;
    size_t samples = self->setup.samples;
    for (size_t t = 0; t < chunk->axes[0].count; t++) {
        const float *trace = (const float *)chunk->data + t * samples;
        double weight = weight_of(call->params, samples, trace);
        for (size_t i = 0; i < samples; i++) self->total[lane * samples + i] += weight * trace[i];
        self->weight[lane] += weight;
    }
    return THRUM_OK;
}

static thrum_status finish(thrum_call *call, void *state, thrum_value **output) {
    const sums *self = state;
    size_t samples = self->setup.samples;
    for (size_t lane = 0; lane < self->setup.lanes; lane++) {
        float *stack = thrum_stack_row(&self->setup, lane);
        for (size_t i = 0; self->weight[lane] > 0 && i < samples; i++)
            stack[i] = (float)(self->total[lane * samples + i] / self->weight[lane]);
    }
    *output = self->setup.result;
    return thrum_status_of(call);
}

static const thrum_param params[] = {
    {THRUM_PARAM(settings, power, NUMBER), .fallback = "1", .min = 0, .max = 4,
     .meaning = "how much less loud windows count; 0 gives the plain mean"},
};

static const thrum_method method = {
    .name = "@NAME@",
    .kind = "stack",
    .summary = "A mean in which loud windows count for less",
    .traits = "resumable",
    THRUM_PARAMS(settings, params),
    .open = open_sums,
    .push = push,
    .finish = finish,
};

THRUM_PLUGIN("@NAME@", "0.1", &method);
