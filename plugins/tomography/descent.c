/* The nonlinear iteration: trace rays, solve the linear problem about them, and step towards its
 * answer as far as the true objective falls. */
#include "tomography.h"

/* No step changes a slowness by more than this factor's logarithm. */
static const double LONGEST_STEP = 0.7;
/* Shares of the objective: a smaller gain ends the descent, and is not worth a tracing. */
static const double NEGLIGIBLE = 0.01;
static const double LINEAR_SLACK = 0.1, SLACK_PER_PATH = 3e-4;
enum { MOST_HALVINGS = 2 };

static double best_level(const inversion *job) {
    double above = 0, below = 0;
    for (size_t i = 0; i < job->survey->paths; i++) {
        const path *one = &job->survey->path[i];
        above += weight_in_use(one) * one->distance * job->observed[i];
        below += weight_in_use(one) * one->distance * one->distance;
    }
    return log(above / below);
}

thrum_status start_uniform(thrum_call *call, inversion *job) {
    job->level = best_level(job);
    for (size_t k = 0; k < job->survey->nodes; k++) job->model[k] = job->level;
    return trace(call, job->model, &job->rays);
}

thrum_status make_inversion(thrum_call *call, survey *site, inversion *out) {
    *out = (inversion){.survey = site,
                       .model = thrum_alloc(call, site->nodes, sizeof(double)),
                       .before = thrum_alloc(call, site->nodes, sizeof(double)),
                       .observed = thrum_alloc(call, site->paths, sizeof(double)),
                       .residual = thrum_alloc(call, site->paths, sizeof(double))};
    if (!out->model || !out->before || !out->observed) return thrum_failure(call);
    for (size_t i = 0; i < site->paths; i++) out->observed[i] = site->path[i].time;
    THRUM_TRY(make_rays(call, site, &out->rays));
    THRUM_TRY(make_linear(call, &out->rays, &out->linear));
    return start_uniform(call, out);
}

/* The unknown is the whole departure from the uniform map, since that is what the penalty sees. */
thrum_status linearize(thrum_call *call, bool in_folds, inversion *job) {
    const survey *site = job->survey;
    linear *problem = &job->linear;
    job->level = best_level(job);
    problem->slack = LINEAR_SLACK + SLACK_PER_PATH * (double)site->paths;
    memset(problem->pull, 0, site->nodes * sizeof(lanes));
    for (size_t k = 0; k < site->nodes; k++)
        problem->x[k] = (lanes){0} + (job->model[k] - job->level);
    THRUM_TRY(predict(call, problem));
    for (size_t i = 0; i < site->paths; i++) {
        problem->data[i] = problem->fitted[i] + (float)(job->observed[i] - job->rays.time[i]);
        problem->weight[i] = (narrow){0} + (float)weight_in_use(&site->path[i]);
        if (in_folds) problem->weight[i][site->path[i].lane] = 0;
        for (size_t end = 0; in_folds && end < 2; end++)
            problem->weight[i][site->path[i].end_lane[end]] = 0;
    }
    return pose(call, problem);
}

static double penalty_of(const inversion *job, const double *model) {
    strengths sums = size_and_roughness(job->survey, model, job->level), by = job->strengths;
    return by.damping * by.damping * sums.damping + by.smoothing * by.smoothing * sums.smoothing;
}

double objective(const inversion *job) {
    double sum = penalty_of(job, job->model);
    for (size_t i = 0; i < job->survey->paths; i++) {
        double residual = job->observed[i] - job->rays.time[i];
        sum += weight_in_use(&job->survey->path[i]) * residual * residual;
    }
    return sum;
}

/* Moves a share of the way from the model before to the linear problem's answer. */
static thrum_status move(thrum_call *call, double share, inversion *job) {
    for (size_t k = 0; k < job->survey->nodes; k++)
        job->model[k] =
            job->before[k] + share * (job->level + job->linear.x[k][0] - job->before[k]);
    return trace(call, job->model, &job->rays);
}

static thrum_status step_downhill(thrum_call *call, double from, inversion *job) {
    double longest = LONGEST_STEP;
    for (size_t k = 0; k < job->survey->nodes; k++) {
        job->before[k] = job->model[k];
        longest = fmax(longest, fabs(job->level + job->linear.x[k][0] - job->model[k]));
    }
    for (int halvings = 0; halvings <= MOST_HALVINGS; halvings++) {
        THRUM_TRY(move(call, ldexp(LONGEST_STEP / longest, -halvings), job));
        if (objective(job) < from) return THRUM_OK;
    }
    return move(call, 0, job);
}

thrum_status descend(thrum_call *call, int64_t most_steps, inversion *job) {
    for (int64_t step = 0; step < most_steps; step++) {
        THRUM_TRY(linearize(call, false, job));
        double from = objective(job);
        THRUM_TRY(minimise(call, job->strengths, &job->linear));
        if (step > 0 && job->linear.left > (1 - NEGLIGIBLE) * from) break;
        THRUM_TRY(step_downhill(call, from, job));
        job->steps++;
        if (objective(job) > (1 - NEGLIGIBLE) * from) break;
    }
    return THRUM_OK;
}
