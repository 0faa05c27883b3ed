/* Damped least squares on the owner's own derivatives. Each step s solves
 *
 *     (J J' + damping I) s = -J r,
 *
 * and the damping falls after a step that lowers the misfit and rises after one that does not. The
 * smoothing is among the residuals r, so that this minimises what the other optimizers do.
 *
 * Marquardt (1963), J. Soc. Ind. Appl. Math. 11, 431-441. */
#include <thrum/kinds/optimizer.h>

/* No coordinate moves further in one step: the box is far wider than the problem is linear. */
static const double LONGEST_STEP = 0.25;
/* The standard deviation of a further start from the best point so far. */
static const double SCATTER = 0.1;
enum { MOST_REFUSALS = 8 };

typedef struct descent_params {
    int64_t starts, iterations;
    double damping, tolerance;
} descent_params;

static const thrum_param parameters[] = {
    {THRUM_PARAM(descent_params, starts, INTEGER), .fallback = "3", .min = 1, .max = 100000,
     .meaning = "descents: one from the first guess, the rest from around the best point so far"},
    {THRUM_PARAM(descent_params, iterations, INTEGER), .fallback = "50", .min = 1, .max = 100000,
     .meaning = "the most linearizations in one descent"},
    {THRUM_PARAM(descent_params, damping, NUMBER), .fallback = "0.01", .flags = THRUM_POSITIVE,
     .max = 1e6, .meaning = "of the first step, as a share of the greatest curvature"},
    {THRUM_PARAM(descent_params, tolerance, NUMBER), .fallback = "0.0001", .min = 0, .max = 1,
     .meaning = "a descent ends once a step gains less than this share of the misfit"},
};

typedef struct descent {
    thrum_call *call;
    thrum_problem *problem;
    thrum_random stream;
    size_t left; /* of the budget */
    double misfit, damping;
    double *point, *trial, *gradient, *step; /* [dimensions] */
    double *normal, *matrix;                 /* [dimensions][dimensions] */
    double *residual, *jacobian;
} descent;

static double within_box(double x) {
    return fmin(fmax(x, 0), 1);
}

/* Moves to the trial point if that is better. */
static thrum_status judge_trial(descent *run) {
    thrum_problem *problem = run->problem;
    size_t bytes = problem->dimensions * sizeof(double);
    double misfit;
    THRUM_TRY(problem->misfit(run->call, problem->owner, 1, run->trial, &misfit));
    if (misfit < problem->best_misfit || run->left == problem->budget) {
        problem->best_misfit = fmin(misfit, INFINITY);
        memcpy(problem->best, run->trial, bytes);
    }
    run->left--;
    if (!(misfit < run->misfit)) return THRUM_OK;
    run->misfit = misfit;
    memcpy(run->point, run->trial, bytes);
    return THRUM_OK;
}

/* A coordinate that is pressed against a wall is left out of the equations. */
static thrum_status linearize(descent *run) {
    thrum_problem *problem = run->problem;
    size_t n = problem->dimensions, m = problem->residuals;
    THRUM_TRY(problem->slopes(run->call, problem->owner, run->point, run->residual, run->jacobian));
    run->left -= problem->slopes_cost;
    thrum_matrix jacobian = {run->jacobian, m, THRUM_AS_IS};
    thrum_gemm(run->call, THRUM_FLOAT64, n, 1, m, jacobian,
               (thrum_matrix){run->residual, 1, THRUM_AS_IS}, 0, run->gradient, 1);
    for (size_t d = 0; d < n; d++) {
        if (run->point[d] != (run->gradient[d] > 0 ? 0 : 1)) continue;
        memset(run->jacobian + d * m, 0, m * sizeof(double));
        run->gradient[d] = 0;
    }
    thrum_gemm(run->call, THRUM_FLOAT64, n, n, m, jacobian,
               (thrum_matrix){run->jacobian, m, THRUM_TRANSPOSED}, 0, run->normal, n);
    return THRUM_OK;
}

/* Sets the trial point; false if there is no slope to follow. */
static bool propose(descent *run) {
    size_t n = run->problem->dimensions;
    double greatest = 0, longest = LONGEST_STEP;
    for (size_t d = 0; d < n; d++) greatest = fmax(greatest, run->normal[d * n + d]);
    memcpy(run->matrix, run->normal, n * n * sizeof(double));
    memcpy(run->step, run->gradient, n * sizeof(double));
    for (size_t d = 0; d < n; d++) run->matrix[d * n + d] += run->damping * greatest;
    if (!thrum_solve(run->call, n, 1, run->matrix, run->step)) return false;
    for (size_t d = 0; d < n; d++) longest = fmax(longest, fabs(run->step[d]));
    for (size_t d = 0; d < n; d++)
        run->trial[d] = within_box(run->point[d] - run->step[d] * LONGEST_STEP / longest);
    return true;
}

static thrum_status step_downhill(descent *run) {
    double before = run->misfit;
    for (size_t i = 0; i < MOST_REFUSALS && run->misfit == before && run->left > 0; i++) {
        if (!propose(run)) break;
        THRUM_TRY(judge_trial(run));
        run->damping = run->misfit < before ? fmax(run->damping / 4, 1e-12) : run->damping * 6;
    }
    return THRUM_OK;
}

static thrum_status descend(descent *run) {
    const descent_params *params = run->call->params;
    run->damping = params->damping;
    for (int64_t i = 0; i < params->iterations && run->left > run->problem->slopes_cost; i++) {
        double before = run->misfit;
        THRUM_TRY(linearize(run));
        THRUM_TRY(step_downhill(run));
        if (before - run->misfit <= params->tolerance * fabs(before)) break;
    }
    return THRUM_OK;
}

/* Without a first guess, the search begins near the middle of the box. */
static void choose_start(descent *run) {
    const thrum_problem *problem = run->problem;
    size_t n = problem->dimensions;
    bool first = run->left == problem->budget;
    if (first && problem->start) {
        memcpy(run->trial, problem->start, n * sizeof(double));
    } else if (!first && problem->best_misfit == INFINITY) {
        thrum_uniform(run->call, &run->stream, n, run->trial);
    } else {
        thrum_normal(run->call, &run->stream, n, run->trial);
        for (size_t d = 0; d < n; d++)
            run->trial[d] = within_box((first ? 0.5 : problem->best[d]) + SCATTER * run->trial[d]);
    }
}

static thrum_status make_descent(thrum_call *call, thrum_problem *problem, descent *out) {
    size_t n = problem->dimensions;
    double *rows = thrum_alloc(call, 4 + 2 * n, n * sizeof(double));
    double *residual = thrum_alloc(call, 1 + n, problem->residuals * sizeof(double));
    if (!rows || !residual) return thrum_failure(call);
    *out = (descent){.call = call,
                     .problem = problem,
                     .stream = thrum_random_stream(call, 0),
                     .left = problem->budget,
                     .point = rows,
                     .trial = rows + n,
                     .gradient = rows + 2 * n,
                     .step = rows + 3 * n,
                     .normal = rows + 4 * n,
                     .matrix = rows + (4 + n) * n,
                     .residual = residual,
                     .jacobian = residual + problem->residuals};
    return THRUM_OK;
}

static thrum_status minimize(thrum_call *call, const void *state, void *batch) {
    (void)state;
    thrum_problem *problem = batch;
    THRUM_TRY(thrum_check_problem(call, problem));
    if (!THRUM_HAS(problem, slopes) || !problem->slopes || problem->residuals == 0)
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "linearized needs derivatives, and this problem has none");
    descent run;
    THRUM_TRY(make_descent(call, problem, &run));
    problem->best_misfit = INFINITY;
    for (int64_t starts = ((const descent_params *)call->params)->starts; starts && run.left;) {
        choose_start(&run);
        run.misfit = INFINITY;
        THRUM_TRY(judge_trial(&run));
        if (run.misfit == INFINITY) continue;
        THRUM_TRY(descend(&run));
        starts--;
    }
    return THRUM_OK;
}

static const thrum_method linearized = {
    .name = "linearized",
    .kind = "optimizer",
    .summary = "Damped, smoothed least squares on the forward model's kernels; quick, but local",
    .citation = "Marquardt (1963), J. Soc. Ind. Appl. Math. 11, 431-441",
    THRUM_PARAMS(descent_params, parameters),
    .eval = minimize,
};

THRUM_PLUGIN("linearized", THRUM_VERSION, &linearized);
