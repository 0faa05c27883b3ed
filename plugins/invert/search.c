/* Independent searches by the optimizer, each polished at its end. */
#include <stdlib.h>

#include <thrum/kinds/optimizer.h>

#include "inversion.h"

enum { MODELS_PER_TASK = 6, MODELS_PER_SEARCH = 2000 };

/* A minimum that is worse than the best by more than this, in -2 ln(probability), is no rival. */
static const double RIVAL = 6;

typedef struct campaign {
    const inversion *job;
    const thrum_session *optimizer;
    size_t polishing; /* for each search */
    history past;
    size_t used[MOST_SEARCHES];
    candidate *best;
} campaign;

/* The owner of one thrum_problem, with the batch in hand. */
typedef struct searcher {
    const inversion *job;
    history *past;
    size_t first_place, tried, count;
    const double *points;
    double *objectives;
    trials with_kernels;
} searcher;

static thrum_status judge_part(thrum_call *call, void *data, size_t index) {
    const searcher *self = data;
    size_t first = index * MODELS_PER_TASK,
           count = thrum_least(MODELS_PER_TASK, self->count - first);
    size_t n = self->job->space.dimensions;
    trials batch;
    THRUM_TRY(make_trials(call, self->job, count, 0, &batch));
    for (size_t i = 0; i < count * n; i++)
        batch.point[i] = thrum_clamp(self->points[first * n + i], 0, 1);
    THRUM_TRY(evaluate(call, self->job, count, &batch));
    for (size_t i = 0; i < count; i++) {
        self->objectives[first + i] = batch.score[i].objective;
        note_point(self->past, self->first_place + self->tried + first + i, n, batch.point + i * n,
                   batch.score[i].objective);
    }
    return THRUM_OK;
}

static thrum_status afford(thrum_call *call, const searcher *self, size_t cost) {
    if (cost <= self->past->budget - self->tried) return THRUM_OK;
    return thrum_fail(call, THRUM_FAILED, "the optimizer went past its budget");
}

static thrum_status judge(thrum_call *call, void *owner, size_t count, const double *points,
                          double *objectives) {
    searcher *self = owner;
    THRUM_TRY(afford(call, self, count));
    self->count = count;
    self->points = points;
    self->objectives = objectives;
    THRUM_TRY(
        thrum_parallel(call, (count + MODELS_PER_TASK - 1) / MODELS_PER_TASK, judge_part, self));
    self->tried += count;
    return THRUM_OK;
}

static thrum_status differentiate(thrum_call *call, void *owner, const double *point,
                                  double *residual, double *jacobian) {
    searcher *self = owner;
    trials *at = &self->with_kernels;
    size_t n = self->job->space.dimensions;
    THRUM_TRY(afford(call, self, SLOPES_COST));
    for (size_t d = 0; d < n; d++) at->point[d] = thrum_clamp(point[d], 0, 1);
    THRUM_TRY(find_slopes(call, self->job, at, residual, jacobian));
    self->tried += SLOPES_COST;
    note_point(self->past, self->first_place + self->tried - 1, n, at->point, at->score->objective);
    return THRUM_OK;
}

static thrum_status make_searcher(thrum_call *call, campaign *all, size_t index, searcher *out) {
    const inversion *job = all->job;
    *out = (searcher){job, &all->past, .first_place = index * all->past.budget};
    THRUM_TRY(make_trials(call, job, 1, 0, &out->with_kernels));
    out->with_kernels.kernels =
        thrum_scratch(call, job->data.count, job->space.layers * sizeof(thrum_layer));
    return out->with_kernels.kernels ? THRUM_OK : thrum_failure(call);
}

/* Every other search goes without the first guess, which would lead them all the same way. */
static thrum_status search_once(thrum_call *call, void *data, size_t index) {
    campaign *all = data;
    const space *box = &all->job->space;
    double start[MOST_DIMENSIONS], best[MOST_DIMENSIONS] = {0};
    guess_point(box, &all->job->data, start);
    searcher owner;
    THRUM_TRY(make_searcher(call, all, index, &owner));
    thrum_problem problem = {.size = sizeof problem,
                             .dimensions = box->dimensions,
                             .budget = all->past.budget,
                             .start = index % 2 ? NULL : start,
                             .misfit = judge,
                             .owner = &owner,
                             .best = best,
                             .residuals = owner.with_kernels.width,
                             .slopes_cost = SLOPES_COST,
                             .slopes = differentiate};
    THRUM_TRY(thrum_eval(call, all->optimizer, &problem));
    probe near;
    set_logits(box->dimensions, best, &all->best[index]);
    THRUM_TRY(make_probe(call, all->job, &near));
    THRUM_TRY(polish(&near, all->polishing, &all->best[index]));
    all->used[index] = owner.tried + near.used;
    return THRUM_OK;
}

static int by_objective(const void *a, const void *b) {
    double first = ((const candidate *)a)->score.objective;
    double second = ((const candidate *)b)->score.objective;
    return (first > second) - (first < second);
}

thrum_status search(thrum_call *call, const inversion *job, size_t budget, findings *out) {
    size_t searches = budget >= MOST_SEARCHES * MODELS_PER_SEARCH ? MOST_SEARCHES : 2;
    size_t each = budget / searches, polishing = thrum_least(each / 3, 25 * job->space.dimensions);
    campaign all = {job, thrum_open(call, job->settings->optimizer, NULL), polishing,
                    .best = out->best};
    if (!all.optimizer) return thrum_failure(call);
    THRUM_TRY(make_history(call, job, searches, each - polishing, &all.past));
    THRUM_TRY(thrum_parallel(call, searches, search_once, &all));
    qsort(out->best, searches, sizeof(candidate), by_objective);
    out->count = 1;
    while (out->count < searches &&
           out->best[out->count].score.objective < out->best[0].score.objective + RIVAL)
        out->count++;
    out->used = 0;
    for (size_t s = 0; s < searches; s++) out->used += all.used[s];
    out->convergence = describe_convergence(call, job, &all.past);
    return appraise(call, job, all.optimizer, &all.past, &out->appraisal);
}
