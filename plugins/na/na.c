/* The neighbourhood algorithm. Every point tried owns the part of the box that is nearest to it,
 * its Voronoi cell. Each round draws n_s new points uniformly from the n_r cells of least misfit,
 * and those points divide the cells further. Only the order of the misfits counts.
 *
 * Sambridge (1999), Geophys. J. Int. 138, 479-494. */
#include "na.h"

static const thrum_param parameters[] = {
    {THRUM_PARAM(na_params, initial, INTEGER), .fallback = "50", .min = 1, .max = 100000,
     .meaning = "points drawn from the whole box before the first round"},
    {THRUM_PARAM(na_params, samples, INTEGER), .fallback = "4", .min = 1, .max = 100000,
     .meaning = "new points in each round (n_s)"},
    {THRUM_PARAM(na_params, cells, INTEGER), .fallback = "2", .min = 1, .max = 100000,
     .meaning = "the best cells, which share a round's points (n_r); more explore more widely"},
    {THRUM_PARAM(na_params, memory, INTEGER), .fallback = "10000", .min = 100, .max = 1e6,
     .meaning = "points after which a search begins anew, since each slows all later walks"},
    {THRUM_PARAM(na_params, resamples, INTEGER), .fallback = "400", .min = 0, .max = 10000,
     .meaning = "draws of the appraisal, for marginal distributions; 0 skips it"},
};

typedef struct ranked {
    double misfit;
    size_t cell;
} ranked;

typedef struct search {
    thrum_problem *problem;
    const na_params *params;
    diagram map;
    walker walk;
    size_t left; /* of the budget */
    double *points, *misfits;
    ranked *leaders; /* the best allowed cells, by rising misfit */
    size_t leading;
} search;

static void rank(search *run, ranked entry) {
    size_t most = run->params->cells, place = run->leading;
    if (!(entry.misfit < INFINITY)) return;
    for (; place > 0 && entry.misfit < run->leaders[place - 1].misfit; place--)
        run->leaders[place] = run->leaders[place - 1];
    run->leaders[place] = entry;
    run->leading = thrum_least(run->leading + 1, most);
}

static thrum_status judge(thrum_call *call, search *run, size_t count) {
    thrum_problem *problem = run->problem;
    size_t n = problem->dimensions;
    THRUM_TRY(problem->misfit(call, problem->owner, count, run->points, run->misfits));
    for (size_t i = 0; i < count; i++) {
        rank(run, (ranked){run->misfits[i], run->map.count});
        add_site(&run->map, run->points + i * n);
        if (!(run->misfits[i] < problem->best_misfit)) continue;
        problem->best_misfit = run->misfits[i];
        memcpy(problem->best, run->points + i * n, n * sizeof(double));
    }
    run->left -= count;
    return THRUM_OK;
}

/* The better cells take the points that do not divide evenly. */
static void sample_leaders(search *run, size_t count) {
    double *out = run->points;
    for (size_t place = 0; place < thrum_least(run->leading, count); place++) {
        start_at_site(&run->walk, run->leaders[place].cell);
        for (size_t i = place; i < count; i += run->leading) {
            sweep_cell(&run->walk);
            for (size_t d = 0; d < run->map.dimensions; d++) *out++ = run->walk.position[d];
        }
    }
}

/* While every point has been forbidden, the whole box is sampled. */
static thrum_status play_round(thrum_call *call, search *run) {
    const thrum_problem *problem = run->problem;
    if (run->map.count >= (size_t)run->params->memory) run->map.count = run->leading = 0;
    size_t count =
        thrum_least(run->leading ? run->params->samples : run->params->initial, run->left);
    if (run->leading)
        sample_leaders(run, count);
    else
        thrum_uniform(call, &run->walk.stream, count * problem->dimensions, run->points);
    if (run->left == problem->budget) {
        if (problem->start)
            memcpy(run->points, problem->start, problem->dimensions * sizeof(double));
        memcpy(problem->best, run->points, problem->dimensions * sizeof(double));
    }
    return judge(call, run, count);
}

static thrum_status minimize(thrum_call *call, const void *state, void *batch) {
    (void)state;
    const na_params *params = call->params;
    thrum_problem *problem = batch;
    size_t n = problem->dimensions;
    /* NOLINTNEXTLINE(bugprone-sizeof-expression): the size of the pointer is meant */
    if (n > 0 && THRUM_HAS(problem, appraisal) && problem->appraisal)
        return appraise(call, n, problem->appraisal);
    THRUM_TRY(thrum_check_problem(call, problem));
    if (params->cells > params->samples)
        return thrum_fail(call, THRUM_BAD_INPUT, "na: cells (%d) must not exceed samples (%d)",
                          (int)params->cells, (int)params->samples);
    size_t room = params->initial + params->samples;
    search run = {.problem = problem,
                  .params = params,
                  .left = problem->budget,
                  .points = thrum_alloc(call, room, n * sizeof(double)),
                  .misfits = thrum_alloc(call, room, sizeof(double)),
                  .leaders = thrum_alloc(call, params->cells + 1, sizeof(ranked))};
    if (!run.points || !run.misfits || !run.leaders) return thrum_failure(call);
    THRUM_TRY(make_diagram(call, n, thrum_least(problem->budget, params->memory + room), &run.map));
    THRUM_TRY(make_walker(call, &run.map, &run.walk));
    problem->best_misfit = INFINITY;
    while (run.left > 0) THRUM_TRY(play_round(call, &run));
    return THRUM_OK;
}

static const thrum_method na = {
    .name = "na",
    .kind = "optimizer",
    .summary = "Neighbourhood algorithm, with its appraisal for marginal distributions",
    .citation = "Sambridge (1999), Geophys. J. Int. 138, 479-494 and 727-746",
    .traits = "appraises",
    THRUM_PARAMS(na_params, parameters),
    .eval = minimize,
};

THRUM_PLUGIN("na", THRUM_VERSION, &na);
