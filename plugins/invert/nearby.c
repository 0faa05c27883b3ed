/* Linearized inversion about a starting model, of phase and group velocities together. To the data
 * and the guard of objective.c it adds a prior on each layer's d = ln(Vs / starting Vs),
 *
 *     (d_1 / departure)^2 + sum of (d_j - c d_(j-1))^2 / (departure^2 (1 - c^2)),
 *
 * which is damping and smoothing in one: c is the correlation of neighbouring layers. The
 * covariance of the result is the inverse of J'J at the minimum.
 *
 * The second step of Chen, Bao & Yang (2021), Remote Sensing 13, 2845. */
#include <thrum/kinds/optimizer.h>
#include <thrum/kinds/refine.h>

#include "parameters.h"

/* The standard deviation of a uniform unit range: what is known of the rules for Vp and density. */
static const double BOX_SIGMA = 0.29;
/* A layer is resolved if the data leave it no more than this share of its prior variance. */
static const double MOST_VARIANCE_LEFT = 0.75;
/* A node's curve is rougher than a measured one, since each period has its own map. */
static const double HOPELESS_PERCENT = 20;
enum { BUDGET = 400 };

static const thrum_param parameters[] = {
    {THRUM_PARAM(settings, departure, NUMBER), .fallback = "0.2", .min = 1e-3, .max = 2,
     .meaning =
         "the expected departure of a layer's Vs from the start, as a share; less damps more"},
    {THRUM_PARAM(settings, coherence, NUMBER), .fallback = "0.5", .min = 0.01, .max = 100,
     .meaning = "the share of the layers over which departures stay alike; more smooths more"},
    GROUND_PARAMETERS,
    SIGMA_FLOOR_PARAMETER,
    {THRUM_PARAM(settings, optimizer, METHOD), .kind = "optimizer",
     .fallback = "linearized:starts=1,tolerance=0.001", .meaning = "the method that descends"},
    FORWARD_PARAMETER,
};

typedef struct descent {
    inversion job;
    trials plain, with_kernels;
    double start[MOST_DIMENSIONS], best[MOST_DIMENSIONS];
    double *prior; /* [dimensions][dimensions]: each dimension's part in each of its residuals */
} descent;

static thrum_status read_start(thrum_call *call, const thrum_value *start, descent *self) {
    const double *thickness = thrum_column(call, start, "thickness_m", THRUM_FLOAT64);
    const double *vs = thrum_column(call, start, "vs_m_s", THRUM_FLOAT64);
    if (!thickness || !vs) return thrum_failure(call);
    if (start->rows < 2 || start->rows > MOST_LAYERS)
        return thrum_fail(call, THRUM_BAD_INPUT, "the start has %zu layers, and takes from 2 to %d",
                          start->rows, MOST_LAYERS);
    thrum_range fixed[MOST_LAYERS] = {{0}};
    for (size_t j = 0; j < start->rows; j++) {
        bool last = j + 1 == start->rows;
        if (!(vs[j] > 0 && isfinite(vs[j]) && (last || (thickness[j] > 0 && thickness[j] <= 1e6))))
            return thrum_fail(call, THRUM_BAD_INPUT, "layer %zu of the start has %g m of %g m/s",
                              j + 1, thickness[j], vs[j]);
        if (!last) fixed[j] = (thrum_range){thickness[j], thickness[j]};
    }
    const space *box = &self->job.space;
    THRUM_TRY(make_space_of(call, &self->job.data, start->rows, fixed, &self->job.space));
    for (size_t d = 0; d < box->dimensions; d++) self->start[d] = 0.5;
    for (size_t j = 0; j < box->layers; j++)
        self->start[box->vs[j].dimension] =
            thrum_clamp(log(vs[j] / box->vs[j].range.low) / box->vs[j].log_span, 0, 1);
    return THRUM_OK;
}

static void fill_prior(const descent *self) {
    const space *box = &self->job.space;
    size_t n = box->dimensions;
    double alike = exp(-1 / (self->job.settings->coherence * (double)box->layers));
    for (size_t d = 0; d < n; d++) self->prior[d * n + d] = 1 / BOX_SIGMA;
    for (size_t j = 0; j < box->layers; j++) {
        size_t d = box->vs[j].dimension;
        double sigma = self->job.settings->departure * (j > 0 ? sqrt(1 - alike * alike) : 1);
        self->prior[d * n + d] = box->vs[j].log_span / sigma;
        if (j > 0) self->prior[box->vs[j - 1].dimension * n + d] = -alike * self->prior[d * n + d];
    }
}

static void prior_residuals(const descent *self, const double *point, double *residual) {
    size_t n = self->job.space.dimensions;
    memset(residual, 0, n * sizeof(double));
    for (size_t d = 0; d < n; d++)
        for (size_t k = 0; k < n; k++)
            residual[k] += self->prior[d * n + k] * (point[d] - self->start[d]);
}

static thrum_status judge(thrum_call *call, void *owner, size_t count, const double *points,
                          double *objectives) {
    descent *self = owner;
    size_t n = self->job.space.dimensions;
    for (size_t i = 0; i < count; i++) {
        double residual[MOST_DIMENSIONS];
        for (size_t d = 0; d < n; d++) self->plain.point[d] = thrum_clamp(points[i * n + d], 0, 1);
        THRUM_TRY(evaluate(call, &self->job, 1, &self->plain));
        prior_residuals(self, self->plain.point, residual);
        objectives[i] = self->plain.score->objective + sum_of_squares(residual, n);
    }
    return THRUM_OK;
}

static thrum_status differentiate(thrum_call *call, void *owner, const double *point,
                                  double *residual, double *jacobian) {
    descent *self = owner;
    trials *at = &self->with_kernels;
    size_t n = self->job.space.dimensions, own = at->width - n;
    for (size_t d = 0; d < n; d++) at->point[d] = thrum_clamp(point[d], 0, 1);
    THRUM_TRY(find_slopes(call, &self->job, at, residual, jacobian));
    prior_residuals(self, at->point, residual + own);
    for (size_t d = 0; d < n; d++)
        memcpy(jacobian + d * at->width + own, self->prior + d * n, n * sizeof(double));
    return THRUM_OK;
}

static thrum_status prepare(thrum_call *call, const thrum_value *input, descent *self) {
    inversion *job = &self->job;
    THRUM_TRY(read_observations(call, thrum_find(input, "curve"), &job->data));
    THRUM_TRY(read_start(call, thrum_need(call, input, "start", THRUM_TABLE), self));
    size_t n = job->space.dimensions;
    job->forward = thrum_open(call, job->settings->forward, job->data.table);
    THRUM_TRY(make_trials(call, job, 1, 0, &self->plain));
    THRUM_TRY(make_trials(call, job, 1, n, &self->with_kernels));
    self->with_kernels.kernels =
        thrum_scratch(call, job->data.count, job->space.layers * sizeof(thrum_layer));
    self->prior = thrum_alloc(call, n * n, sizeof(double));
    if (!self->prior || thrum_status_of(call)) return thrum_failure(call);
    fill_prior(self);
    return THRUM_OK;
}

/* Leaves the best model in the first row of `with_kernels`. */
static const double *find_covariance(thrum_call *call, descent *self) {
    size_t n = self->job.space.dimensions, width = self->with_kernels.width;
    double *residual = thrum_alloc(call, n + 1, width * sizeof(double));
    double *normal = thrum_alloc(call, 2 * n * n, sizeof(double));
    if (!residual || !normal) return NULL;
    double *jacobian = residual + width, *covariance = normal + n * n;
    if (differentiate(call, self, self->best, residual, jacobian) != THRUM_OK) return NULL;
    thrum_gemm(call, THRUM_FLOAT64, n, n, width, (thrum_matrix){jacobian, width, THRUM_AS_IS},
               (thrum_matrix){jacobian, width, THRUM_TRANSPOSED}, 0, normal, n);
    for (size_t d = 0; d < n; d++) covariance[d * n + d] = 1;
    if (!thrum_solve(call, n, n, normal, covariance))
        for (size_t d = 0; d < n; d++) covariance[d * n + d] = NAN;
    return covariance;
}

static thrum_value *describe_layers(thrum_call *call, const descent *self, const double *covariance,
                                    double reach) {
    const space *box = &self->job.space;
    thrum_value *table = new_model(call, self->with_kernels.layer, box->layers);
    double *sigma = thrum_add_column(call, table, "vs_sigma_m_s", THRUM_FLOAT64, "m/s"), top = 0;
    int64_t *resolved = thrum_add_column(call, table, "resolved", THRUM_INT64, "");
    for (size_t j = 0; sigma && resolved && j < box->layers; j++) {
        thrum_layer one = self->with_kernels.layer[j];
        size_t d = box->vs[j].dimension;
        double relative = box->vs[j].log_span * sqrt(covariance[d * box->dimensions + d]);
        bool is_free = self->best[d] > 0 && self->best[d] < 1;
        sigma[j] = one.vs * relative;
        resolved[j] = is_free && top + one.thickness / 2 <= reach &&
                      relative <= sqrt(MOST_VARIANCE_LEFT) * self->job.settings->departure;
        top += one.thickness;
    }
    return table;
}

static thrum_status describe(thrum_call *call, descent *self, thrum_value *result) {
    const observations *data = &self->job.data;
    const double *covariance = find_covariance(call, self);
    double *velocity, *sigma, reach = data->wavelengths.high / 2;
    thrum_value *predicted = new_curve(call, data->table, &velocity, &sigma);
    if (!covariance || !predicted) return thrum_failure(call);
    memcpy(velocity, self->with_kernels.velocity, data->count * sizeof(double));
    judge_fit(call, &self->job, &self->with_kernels, HOPELESS_PERCENT, result);
    warn_of_rules(call, &self->job.space.rules, self->job.space.layers, self->with_kernels.layer);
    thrum_set(call, result, "model", describe_layers(call, self, covariance, reach));
    thrum_set(call, result, "data", data->table);
    thrum_set(call, result, "predicted", predicted);
    return thrum_set_number(call, result, "resolved_depth_m", reach);
}

static thrum_status run(thrum_call *call, const thrum_value *input, thrum_value **output) {
    descent self = {.job.settings = call->params};
    THRUM_TRY(prepare(call, input, &self));
    const thrum_session *optimizer = thrum_open(call, self.job.settings->optimizer, NULL);
    if (!optimizer) return thrum_failure(call);
    thrum_problem problem = {.size = sizeof problem,
                             .dimensions = self.job.space.dimensions,
                             .budget = BUDGET,
                             .start = self.start,
                             .misfit = judge,
                             .owner = &self,
                             .best = self.best,
                             .residuals = self.with_kernels.width,
                             .slopes_cost = SLOPES_COST,
                             .slopes = differentiate};
    THRUM_TRY(thrum_eval(call, optimizer, &problem));
    *output = thrum_new_record(call, "refinement");
    return describe(call, &self, *output);
}

const thrum_method nearby = {
    .name = "nearby",
    .kind = "refine",
    .summary = "A layered Vs model near a starting one, by damped and smoothed least squares",
    .citation = "Chen, Bao & Yang (2021), Remote Sensing 13, 2845",
    .traits = "default",
    THRUM_PARAMS(settings, parameters),
    .run = run,
};
