/* The objective near one point: its value, its normal equations, and Levenberg-Marquardt descent.
 *
 * The coordinates are logits y of the unit box, x = 1 / (1 + exp(-y)). Their Jacobian adds
 * -2 ln(4 x (1 - x)) to the objective, which leaves a walk uniform in x, and brings a parameter
 * that the data do not feel to rest in the middle of its range. */
#include "inversion.h"

static const double DIFFERENCE = 0.01;
/* A gain in -2 ln(probability) that is not worth another step. */
static const double NEGLIGIBLE = 0.003;

thrum_status make_probe(thrum_call *call, const inversion *job, probe *out) {
    size_t n = job->space.dimensions;
    *out = (probe){.call = call,
                   .job = job,
                   .normal = thrum_alloc(call, n * n, sizeof(double)),
                   .gradient = thrum_alloc(call, n, sizeof(double))};
    THRUM_TRY(make_trials(call, job, n + 1, n + job->anchors, &out->trials));
    out->target = thrum_alloc(call, out->trials.width, sizeof(double));
    return out->normal && out->gradient && out->target ? THRUM_OK : thrum_failure(call);
}

void set_logits(size_t dimensions, const double *point, candidate *out) {
    for (size_t d = 0; d < dimensions; d++) {
        double x = thrum_clamp(point[d], 0.01, 0.99);
        out->logit[d] = log(x / (1 - x));
    }
}

static double from_logit(double logit) {
    return 1 / (1 + exp(-thrum_clamp(logit, -30, 30)));
}

static void complete_residuals(probe *near, size_t row) {
    const inversion *job = near->job;
    size_t n = job->space.dimensions, layers = job->space.layers, width = near->trials.width;
    const double *x = near->trials.point + row * n;
    double *residual = near->trials.residual + row * width,
           *own = residual + width - n - job->anchors;
    for (size_t d = 0; d < n; d++)
        own[d] = copysign(sqrt(fabs(2 * log(4 * x[d] * (1 - x[d])))), x[d] - 0.5);
    for (size_t k = 0; k < job->anchors; k++) {
        double vs = average_vs(near->trials.layer + row * layers, layers, 0, job->anchor[k].depth);
        own[n + k] = (log(vs) - job->anchor[k].centre) / job->anchor[k].spread;
    }
    for (size_t i = 0; i < width; i++) residual[i] -= near->target[i];
    near->trials.score[row].objective = sum_of_squares(residual, width);
}

/* Row 0 is the candidate, and row d + 1 is moved along dimension d. */
static thrum_status try_rows(probe *near, candidate *at, size_t rows) {
    size_t n = near->job->space.dimensions;
    for (size_t row = 0; row < rows; row++)
        for (size_t d = 0; d < n; d++)
            near->trials.point[row * n + d] =
                from_logit(at->logit[d] + (row == d + 1 ? DIFFERENCE : 0));
    THRUM_TRY(evaluate(near->call, near->job, rows, &near->trials));
    for (size_t row = 0; row < rows; row++) complete_residuals(near, row);
    near->used += rows;
    at->score = near->trials.score[0];
    return THRUM_OK;
}

thrum_status try_candidate(probe *near, candidate *at) {
    return try_rows(near, at, 1);
}

thrum_status linearize(probe *near, candidate *at) {
    size_t n = near->job->space.dimensions, width = near->trials.width;
    THRUM_TRY(try_rows(near, at, n + 1));
    double *residual = near->trials.residual, *slopes = residual + width;
    for (size_t d = 0; d < n; d++)
        for (size_t i = 0; i < width; i++)
            slopes[d * width + i] = (slopes[d * width + i] - residual[i]) / DIFFERENCE;
    thrum_matrix jacobian = {slopes, width, THRUM_AS_IS};
    thrum_gemm(near->call, THRUM_FLOAT64, n, n, width, jacobian,
               (thrum_matrix){slopes, width, THRUM_TRANSPOSED}, 0, near->normal, n);
    thrum_gemm(near->call, THRUM_FLOAT64, n, 1, width, jacobian,
               (thrum_matrix){residual, 1, THRUM_AS_IS}, 0, near->gradient, 1);
    return THRUM_OK;
}

static candidate damped_step(const probe *near, const candidate *from, double damping,
                             double *matrix) {
    size_t n = near->job->space.dimensions;
    double step[MOST_DIMENSIONS];
    memcpy(matrix, near->normal, n * n * sizeof(double));
    memcpy(step, near->gradient, n * sizeof(double));
    for (size_t d = 0; d < n; d++) matrix[d * n + d] += damping;
    candidate to = *from;
    if (thrum_solve(near->call, n, 1, matrix, step))
        for (size_t d = 0; d < n; d++) to.logit[d] -= step[d];
    return to;
}

thrum_status polish(probe *near, size_t budget, candidate *at) {
    size_t n = near->job->space.dimensions, end = near->used + budget;
    double *matrix = thrum_alloc(near->call, n * n, sizeof(double)), damping = 1, gain = INFINITY;
    if (!matrix) return thrum_failure(near->call);
    THRUM_TRY(try_candidate(near, at));
    while (gain > NEGLIGIBLE && near->used + n + 2 <= end) {
        THRUM_TRY(linearize(near, at));
        for (gain = 0; !(gain > 0) && damping < 1e7 && near->used < end;) {
            candidate next = damped_step(near, at, damping, matrix);
            THRUM_TRY(try_candidate(near, &next));
            gain = at->score.objective - next.score.objective;
            damping *= gain > 0 ? 0.25 : 8;
            if (gain > 0) *at = next;
        }
    }
    return THRUM_OK;
}
