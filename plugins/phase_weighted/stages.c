/* The stream of tfpws and tspws. A lane keeps either its sums of phasors, one for each cell of the
 * frame, or its sub-stacks, which are transformed at the end. A single stage keeps the traces
 * themselves where they take less room than the sums. */
#include "phase.h"

enum { USUAL_GROUPS = 16 };

/* A cell is one sample of one voice of one trace, and takes a few nanoseconds. */
static const double SLOW_CELLS = 2e9, MOST_CELLS = 2e12;
static const double GIB = 1 << 30, LARGE_GIB = 1, MOST_GIB = 8;

typedef struct stages {
    thrum_stack_setup setup;
    frame frame;
    double *totals;       /* [lane][sample] */
    size_t *traces;       /* [lane] */
    double *phasors;      /* [lane][2 cells], or else */
    thrum_groups *groups; /* [lane] */
} stages;

typedef struct cost {
    size_t kept; /* sub-stacks in a lane; 0 if it keeps sums */
    double cells, gib;
} cost;

static cost cost_of(const stages *self, double lanes, double groups) {
    double traces = (double)self->setup.traces;
    double phases = groups > 0 ? fmin(groups, traces) : traces;
    double as_traces = phases * (double)(self->setup.samples * sizeof(float));
    double as_sums = (double)(self->frame.cells * 2 * sizeof(double));
    bool keep = phases < traces || as_traces <= as_sums;
    return (cost){keep ? (size_t)phases : 0, lanes * phases * (double)self->frame.cells,
                  lanes * (keep ? as_traces : as_sums) / GIB};
}

static double derive_groups(thrum_call *call, const stages *self, const char *name) {
    cost single = cost_of(self, (double)self->setup.all_lanes, 0);
    if (self->setup.traces <= USUAL_GROUPS ||
        (single.cells <= SLOW_CELLS && single.gib <= LARGE_GIB)) {
        thrum_derived(call, "groups", thrum_new_text(call, "none"));
        return 0;
    }
    thrum_derived(call, "groups", thrum_new_integer(call, USUAL_GROUPS));
    thrum_warn(call,
               "%s works in two stages, on %d consecutive linear sub-stacks, to save time and "
               "memory; %s:groups=none takes the phase of every trace",
               name, USUAL_GROUPS, name);
    return USUAL_GROUPS;
}

static thrum_status choose_stages(thrum_call *call, const stages *self, cost *chosen) {
    const char *name = thrum_declaration(call, call->self)->name;
    double groups = ((const phase_params *)call->params)->groups;
    *chosen = cost_of(self, (double)self->setup.lanes,
                      isnan(groups) ? derive_groups(call, self, name) : groups);
    if (chosen->cells <= MOST_CELLS && chosen->gib <= MOST_GIB) return THRUM_OK;
    return thrum_fail(call, THRUM_BAD_INPUT,
                      "%s would need %.2g GiB and %.2g time-frequency samples for %zu stacks of "
                      "%zu lags, and its limits are %g and %g; use fewer groups, fewer lags or a "
                      "narrower band%s",
                      name, chosen->gib, chosen->cells, self->setup.lanes, self->setup.samples,
                      MOST_GIB, MOST_CELLS, self->frame.voices->centre_only ? ", or tspws" : "");
}

thrum_status stages_open(thrum_call *call, const thrum_value *setup,
                         thrum_status (*lay)(thrum_call *, frame *), void **state) {
    stages *self = *state = thrum_alloc(call, 1, sizeof *self);
    if (!self) return thrum_failure(call);
    cost chosen;
    THRUM_TRY(check_groups(call));
    THRUM_TRY(thrum_stack_read(call, setup, &self->setup));
    THRUM_TRY(frame_open(call, &self->setup, &self->frame));
    THRUM_TRY(lay(call, &self->frame));
    THRUM_TRY(choose_stages(call, self, &chosen));
    self->totals = thrum_alloc_kept(call, self->setup.result->count, sizeof(double));
    self->traces = thrum_alloc_kept(call, self->setup.lanes, sizeof(size_t));
    if (chosen.kept)
        self->groups = thrum_groups_new(call, &self->setup, chosen.kept, self->setup.samples);
    else
        self->phasors =
            thrum_alloc_kept(call, self->setup.lanes, 2 * self->frame.cells * sizeof(double));
    return frame_plan(call, &self->frame);
}

static double *phasors_of(const stages *self, size_t lane) {
    return self->phasors ? self->phasors + 2 * lane * self->frame.cells : NULL;
}

thrum_status stages_push(thrum_call *call, void *state, size_t lane, const thrum_value *chunk) {
    stages *self = state;
    size_t samples = self->setup.samples, count = chunk->axes[0].count;
    const float *traces = chunk->data;
    for (size_t t = 0; t < count; t++) {
        thrum_add_scaled[call->simd](samples, 1, traces + t * samples,
                                     self->totals + lane * samples);
        if (self->groups) thrum_groups_add(call, &self->groups[lane], traces + t * samples);
    }
    self->traces[lane] += count;
    if (self->groups) return THRUM_OK;
    return frame_run(
        call, &self->frame,
        (frame_pass){.traces = traces, .count = count, .sums = phasors_of(self, lane)});
}

static thrum_status finish_lane(thrum_call *call, void *state, size_t lane) {
    const stages *self = state;
    size_t samples = self->setup.samples;
    frame_pass last = {.sums = phasors_of(self, lane),
                       .stack = thrum_stack_row(&self->setup, lane),
                       .stacked = self->traces[lane]};
    if (last.stacked == 0) return THRUM_OK;
    for (size_t i = 0; i < samples; i++)
        last.stack[i] = (float)(self->totals[lane * samples + i] / (double)last.stacked);
    if (self->groups) {
        last.traces = self->groups[lane].means;
        last.count = last.stacked = thrum_groups_close(call, &self->groups[lane]);
    }
    return frame_run(call, &self->frame, last);
}

thrum_status stages_finish(thrum_call *call, void *state, thrum_value **output) {
    const stages *self = state;
    *output = self->setup.result;
    return thrum_parallel(call, self->setup.lanes, finish_lane, state);
}
