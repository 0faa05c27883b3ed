/* The phase-weighted stack (Schimmel & Paulssen 1997):
 *
 *     g(t) = mean_j s_j(t) * |mean_j exp(i phase_j(t))|^power
 *
 * with the instantaneous phase of each analytic trace. In two stages, the phases are those of
 * consecutive linear sub-stacks. */
#include "phase.h"

typedef struct pws {
    thrum_stack_setup setup;
    double *totals, *phasors; /* [lane][sample], and twice that */
    size_t *traces;           /* [lane] */
    thrum_groups *groups;     /* [lane], of analytic traces; NULL for a single stage */
} pws;

static thrum_status open_pws(thrum_call *call, const thrum_value *setup, void **state) {
    const phase_params *params = call->params;
    pws *self = *state = thrum_alloc(call, 1, sizeof *self);
    if (!self) return thrum_failure(call);
    THRUM_TRY(check_groups(call));
    THRUM_TRY(thrum_stack_read(call, setup, &self->setup));
    self->totals = thrum_alloc_kept(call, self->setup.result->count, sizeof(double));
    self->phasors = thrum_alloc_kept(call, self->setup.result->count, 2 * sizeof(double));
    self->traces = thrum_alloc_kept(call, self->setup.lanes, sizeof(size_t));
    if (params->groups > 0 && params->groups < (double)self->setup.traces)
        self->groups =
            thrum_groups_new(call, &self->setup, (size_t)params->groups, 2 * self->setup.samples);
    return thrum_status_of(call);
}

THRUM_KERNEL(add_real, (size_t count, const thrum_complex *trace, double *total),
             (count, trace, total)) {
    for (size_t i = 0; i < count; i++) total[i] += trace[i].re;
}

static thrum_status push(thrum_call *call, void *state, size_t lane, const thrum_value *chunk) {
    pws *self = state;
    size_t samples = self->setup.samples, count = chunk->axes[0].count, t = 0;
    double *totals = self->totals + lane * samples, *phasors = self->phasors + 2 * lane * samples;
    if (!self->groups) t = add_traces(call, count, samples, chunk->data, totals, phasors);
    for (; t < count; t++) {
        const thrum_complex *trace = (const thrum_complex *)chunk->data + t * samples;
        add_real[call->simd](samples, trace, totals);
        if (self->groups)
            thrum_groups_add(call, &self->groups[lane], (const float *)trace);
        else
            add_phasors(call, samples, trace, phasors);
    }
    self->traces[lane] += count;
    return THRUM_OK;
}

static thrum_status finish_lane(thrum_call *call, void *state, size_t lane) {
    const pws *self = state;
    size_t samples = self->setup.samples, phases = self->traces[lane];
    if (phases == 0) return THRUM_OK;
    double *phasors = self->phasors + 2 * lane * samples;
    if (self->groups) {
        phases = thrum_groups_close(call, &self->groups[lane]);
        const thrum_complex *means = (const thrum_complex *)self->groups[lane].means;
        for (size_t g = 0; g < phases; g++)
            add_phasors(call, samples, means + g * samples, phasors);
    }
    float *stack = thrum_stack_row(&self->setup, lane);
    coherence_weights(call, phases, samples, phasors, stack);
    for (size_t i = 0; i < samples; i++)
        stack[i] *= (float)(self->totals[lane * samples + i] / (double)self->traces[lane]);
    return THRUM_OK;
}

static thrum_status finish(thrum_call *call, void *state, thrum_value **output) {
    const pws *self = state;
    *output = self->setup.result;
    return thrum_parallel(call, self->setup.lanes, finish_lane, state);
}

static const thrum_param params[] = {
    POWER_PARAM,
    UNBIASED_PARAM,
    {GROUPS_PARAM, .fallback = "none",
     .meaning = "two stages: take the phases of this many consecutive linear sub-stacks"},
};

static const thrum_method pws_method = {
    .name = "pws",
    .kind = "stack",
    .summary = "The linear stack, weighted at each lag by the coherence of the phases",
    .citation = "Schimmel & Paulssen (1997), Geophys. J. Int. 130, 497-505",
    .traits = "analytic resumable",
    THRUM_PARAMS(phase_params, params),
    .open = open_pws,
    .push = push,
    .finish = finish,
};

THRUM_PLUGIN("phase_weighted", THRUM_VERSION, &pws_method, &tfpws_method, &tspws_method);
