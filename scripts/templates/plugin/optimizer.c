/* Differential evolution: each member x tries x + F (best - x) + F (a - b), with a and b two other
 * members and F drawn from 0.5 to 1, and moves there if that is no worse. The contract is in
 * thrum/kinds/optimizer.h. */
#include <thrum/kinds/optimizer.h>

typedef struct settings {
    int64_t members;
} settings;

typedef struct population {
    thrum_problem *problem;
    size_t count;
    double *points, *misfits; /* [count][dimensions] and [count] */
    double *trials, *trial_misfits;
    thrum_random stream;
} population;

/* Change this to search your way. A trial must stay inside the unit box. */
static void propose(thrum_call *call, population *self, size_t member) {
    size_t n = self->problem->dimensions;
    double draw[3];
    thrum_uniform(call, &self->stream, 3, draw);
    const double *x = self->points + member * n, *best = self->problem->best;
    const double *a = self->points + (size_t)(draw[0] * (double)self->count) * n;
    const double *b = self->points + (size_t)(draw[1] * (double)self->count) * n;
    for (size_t d = 0; d < n; d++) {
        double step = (0.5 + draw[2] / 2) * (best[d] - x[d] + a[d] - b[d]);
        self->trials[member * n + d] = fmax(0, fmin(x[d] + step, 1));
    }
}

/* One call for a whole generation, which the problem shares among the threads. */
static thrum_status try_generation(thrum_call *call, population *self, size_t count) {
    thrum_problem *problem = self->problem;
    size_t n = problem->dimensions;
    THRUM_TRY(problem->misfit(call, problem->owner, count, self->trials, self->trial_misfits));
    for (size_t i = 0; i < count; i++) {
        if (self->trial_misfits[i] > self->misfits[i]) continue;
        self->misfits[i] = self->trial_misfits[i];
        memcpy(self->points + i * n, self->trials + i * n, n * sizeof(double));
        if (self->misfits[i] > problem->best_misfit) continue;
        problem->best_misfit = self->misfits[i];
        memcpy(problem->best, self->points + i * n, n * sizeof(double));
    }
    return THRUM_OK;
}

static thrum_status search(thrum_call *call, const void *state, void *batch) {
    (void)state;
    thrum_problem *problem = batch;
    THRUM_TRY(thrum_check_problem(call, problem));
    size_t count = (size_t)((const settings *)call->params)->members, n = problem->dimensions;
    population self = {problem, count, .stream = thrum_random_stream(call, 0)};
    self.points = thrum_alloc(call, count * n, sizeof(double));
    self.trials = thrum_alloc(call, count * n, sizeof(double));
    self.misfits = thrum_alloc(call, count, sizeof(double));
    self.trial_misfits = thrum_alloc(call, count, sizeof(double));
    if (!self.points || !self.trials || !self.misfits || !self.trial_misfits)
        return thrum_failure(call);

    for (size_t i = 0; i < count; i++) problem->best_misfit = self.misfits[i] = INFINITY;
    thrum_uniform(call, &self.stream, count * n, self.trials);
    if (problem->start) memcpy(self.trials, problem->start, n * sizeof(double));
    for (size_t spent = 0; spent < problem->budget; spent += count) {
        size_t left = problem->budget - spent;
        THRUM_TRY(try_generation(call, &self, left < count ? left : count));
        for (size_t i = 0; i < count; i++) propose(call, &self, i);
    }
    return THRUM_OK;
}

static const thrum_param params[] = {
    {THRUM_PARAM(settings, members, INTEGER), .fallback = "40", .min = 4, .max = 10000,
     .meaning = "the size of the population"},
};

static const thrum_method method = {
    .name = "@NAME@",
    .kind = "optimizer",
    .summary = "Differential evolution towards the best member",
    THRUM_PARAMS(settings, params),
    .eval = search,
};

THRUM_PLUGIN("@NAME@", "0.1", &method);
