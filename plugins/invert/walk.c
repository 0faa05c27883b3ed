/* The ensemble: Metropolis walks over the posterior, from the minima that the searches found.
 *
 * A short walk remembers where it began. So each begins at the minimum of an objective whose
 * residuals are shifted at random, which in a linear problem is already a fair sample (randomized
 * maximum likelihood).
 *
 * A step is Gaussian, with the inverse of the normal matrix J'J for its covariance, so that it runs
 * along the valleys that the data leave open. That matrix is averaged, and the step's length is
 * tuned, during a warm-up whose models are not kept. */
#include "inversion.h"

enum {
    MOST_CHAINS = 40,
    MOST_MEMBERS = 1000,
    STEPS_PER_DIMENSION = 16,
    LINEARIZATIONS = 4,
    SCATTER_STEPS = 7
};

static const double WARM_UP = 0.25, ACCEPTANCE = 0.25;

typedef struct expedition {
    const inversion *job;
    const findings *found;
    ensemble *members;
    size_t chains, budget;
    thrum_random shifts[MOST_CHAINS / 2];
} expedition;

typedef struct chain {
    probe near;
    thrum_random stream;
    candidate at;
    double stride;
    double *normal, *factor; /* the mean of J'J, and L with L L' equal to it */
    thrum_layer *layer;      /* of `at`, as are the velocities */
    double *velocity;
} chain;

/* Cholesky's method. The logits' own residuals keep the matrix well away from singular. */
static void factorize(size_t n, const double *matrix, double *lower) {
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j <= i; j++) {
            double rest = matrix[i * n + j];
            for (size_t k = 0; k < j; k++) rest -= lower[i * n + k] * lower[j * n + k];
            lower[i * n + j] = i == j ? sqrt(fmax(rest, 1e-2)) : rest / lower[j * n + j];
        }
}

static void keep_first_row(chain *self) {
    const inversion *job = self->near.job;
    memcpy(self->layer, self->near.trials.layer, job->space.layers * sizeof(thrum_layer));
    memcpy(self->velocity, self->near.trials.velocity, job->data.count * sizeof(double));
}

static thrum_status reshape_steps(chain *self, size_t earlier) {
    size_t n = self->near.job->space.dimensions;
    THRUM_TRY(linearize(&self->near, &self->at));
    keep_first_row(self);
    for (size_t i = 0; i < n * n; i++)
        self->normal[i] += (self->near.normal[i] - self->normal[i]) / (double)(earlier + 1);
    factorize(n, self->normal, self->factor);
    return THRUM_OK;
}

static thrum_status take_step(chain *self, bool tuning) {
    size_t n = self->near.job->space.dimensions;
    double step[MOST_DIMENSIONS], chance[2];
    thrum_normal(self->near.call, &self->stream, n, step);
    thrum_uniform(self->near.call, &self->stream, 2, chance);
    /* Lengths vary, since the valley is wider in some places than where it was measured. */
    double stride = self->stride * exp(2 * chance[0] - 1);
    candidate next = self->at;
    for (size_t i = n; i-- > 0;) {
        for (size_t k = i + 1; k < n; k++) step[i] -= self->factor[k * n + i] * step[k];
        step[i] /= self->factor[i * n + i];
        next.logit[i] += stride * step[i];
    }
    THRUM_TRY(try_candidate(&self->near, &next));
    bool accepted = 2 * log(chance[1]) < self->at.score.objective - next.score.objective;
    if (tuning) self->stride *= exp(0.05 * (accepted - ACCEPTANCE));
    if (!accepted) return THRUM_OK;
    self->at = next;
    keep_first_row(self);
    return THRUM_OK;
}

/* Two chains share their shifts with opposite signs, which steadies the median of a few. */
static thrum_status scatter(chain *self, thrum_random shifts, double sign, size_t budget) {
    probe *near = &self->near;
    thrum_normal(near->call, &shifts, near->trials.width, near->target);
    for (size_t i = 0; i < near->trials.width; i++) near->target[i] *= sign;
    near->target[near->job->data.count] = 0; /* the guard's residual, which is no measurement */
    THRUM_TRY(polish(near, budget, &self->at));
    memset(near->target, 0, near->trials.width * sizeof(double));
    return THRUM_OK;
}

static thrum_status warm_up(chain *self, size_t budget) {
    size_t n = self->near.job->space.dimensions, before = self->near.used;
    size_t rounds = thrum_least(LINEARIZATIONS, 1 + budget / (8 * n));
    self->stride = 1.5 / sqrt((double)n);
    for (size_t round = 0; round < rounds; round++) {
        THRUM_TRY(reshape_steps(self, round));
        while (self->near.used < before + budget * (round + 1) / rounds)
            THRUM_TRY(take_step(self, true));
    }
    return THRUM_OK;
}

static thrum_status make_chain(thrum_call *call, const inversion *job, chain *out) {
    size_t n = job->space.dimensions;
    *out = (chain){.stream = thrum_random_stream(call, 1),
                   .normal = thrum_alloc(call, n * n, sizeof(double)),
                   .factor = thrum_alloc(call, n * n, sizeof(double)),
                   .layer = thrum_alloc(call, job->space.layers, sizeof(thrum_layer)),
                   .velocity = thrum_alloc(call, job->data.count, sizeof(double))};
    if (!out->normal || !out->factor || !out->layer || !out->velocity) return thrum_failure(call);
    return make_probe(call, job, &out->near);
}

static thrum_status run_chain(thrum_call *call, void *data, size_t index) {
    const expedition *all = data;
    ensemble *members = all->members;
    size_t budget = (all->budget + index) / all->chains, kept = members->count / all->chains;
    chain self;
    THRUM_TRY(make_chain(call, all->job, &self));
    self.at = all->found->best[index / 2 % all->found->count];
    size_t scattering = thrum_least(budget / 2, SCATTER_STEPS * (all->job->space.dimensions + 3));
    THRUM_TRY(scatter(&self, all->shifts[index / 2], index % 2 ? -1 : 1, scattering));
    THRUM_TRY(warm_up(&self, (size_t)(WARM_UP * (double)budget)));
    size_t warm = self.near.used;
    for (size_t k = 0, member = index * kept; k < kept; k++, member++) {
        while (self.near.used < warm + (budget - warm) * (k + 1) / kept)
            THRUM_TRY(take_step(&self, false));
        memcpy(members->layer + member * members->layers, self.layer,
               members->layers * sizeof(thrum_layer));
        memcpy(members->velocity + member * members->points, self.velocity,
               members->points * sizeof(double));
        members->misfit[member] = self.at.score.misfit;
    }
    thrum_progress(call, (double)(all->chains + index + 1), 2 * (double)all->chains);
    return THRUM_OK;
}

thrum_status walk(thrum_call *call, const inversion *job, const findings *found, size_t budget,
                  ensemble *out) {
    size_t affordable = budget / (STEPS_PER_DIMENSION * (job->space.dimensions + 1));
    size_t chains = (size_t)thrum_clamp((double)affordable, 2, MOST_CHAINS) / 2 * 2;
    size_t count = thrum_least(MOST_MEMBERS, budget / 2) / chains * chains;
    size_t layers = job->space.layers, points = job->data.count;
    *out = (ensemble){count,
                      layers,
                      points,
                      thrum_alloc(call, count, layers * sizeof(thrum_layer)),
                      thrum_alloc(call, count, points * sizeof(double)),
                      thrum_alloc(call, count, sizeof(double)),
                      thrum_alloc(call, count, sizeof(double))};
    if (!out->layer || !out->velocity || !out->misfit || !out->scratch) return thrum_failure(call);
    expedition all = {job, found, out, chains, .budget = budget};
    for (size_t pair = 0; pair < chains / 2; pair++)
        all.shifts[pair] = thrum_random_stream(call, pair);
    return thrum_parallel(call, chains, run_chain, &all);
}
