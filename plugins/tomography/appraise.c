/* How far a map can be trusted: where rays cross, its standard deviation, and a checkerboard. */
#include "tomography.h"

/* Of the rays' directions at a node: the lesser over the greater axis of their tensor. Two equal
 * bundles that cross at 20 degrees just reach it. */
static const double LEAST_CROSSING = 0.03;
/* A ray counts at a node that gets this much of its length, in cells. */
static const double LEAST_TOUCH = 0.05;
/* Beyond this share of their times, left-out paths are not predicted at all. A map that is no
 * better than a uniform one explains none of their scatter, which random picks would match. */
static const double HOPELESS = 0.25, HOPELESS_IF_UNIFORM = 0.15;
/* For each node; a draw need only have the right size. */
static const double DRAW_SLACK = 0.02;
enum { CHECKER_STEPS = 3 };

typedef struct directions {
    double total, cosine, sine; /* of twice the azimuth */
} directions;

double *add_field(thrum_call *call, const survey *site, thrum_value *record, const char *name,
                  const char *unit) {
    thrum_axis axes[] = {{"y", "m", site->ny, site->origin.y, site->cell, NULL},
                         {"x", "m", site->nx, site->origin.x, site->cell, NULL}};
    thrum_value *array = thrum_new_array(call, THRUM_FLOAT64, unit, 2, axes);
    return thrum_set(call, record, name, array) == THRUM_OK ? array->data : NULL;
}

static const double *field_of(const thrum_value *map, const char *name) {
    return thrum_find(map, name)->data;
}

static void count_fan(const inversion *job, size_t index, double *count, directions *seen) {
    const survey *site = job->survey;
    const fan *paths = &site->fan[index];
    for (size_t i = paths->first; i < paths->first + paths->count; i++) {
        if (weight_in_use(&site->path[i]) == 0) continue;
        double twice =
            2 * atan2(site->receiver[i].x - paths->source.x, site->receiver[i].y - paths->source.y);
        double cosine = cos(twice), sine = sin(twice);
        row ray = row_of(&job->rays, index, i);
        for (const touch *one = ray.begin; one < ray.end; one++) {
            if (one->time < LEAST_TOUCH * job->rays.slowness[one->node]) continue;
            count[one->node]++;
            seen[one->node].total += one->time;
            seen[one->node].cosine += one->time * cosine;
            seen[one->node].sine += one->time * sine;
        }
    }
}

thrum_status add_coverage(thrum_call *call, const inversion *job, score crossed, thrum_value *map) {
    const survey *site = job->survey;
    double *count = add_field(call, site, map, "rays", "");
    double *resolved = add_field(call, site, map, "resolved", "");
    directions *seen = thrum_alloc(call, site->nodes, sizeof *seen);
    if (!count || !resolved || !seen) return thrum_failure(call);
    for (size_t index = 0; index < site->fans; index++) count_fan(job, index, count, seen);
    double worst = thrum_find(map, "beats_uniform")->integer ? HOPELESS : HOPELESS_IF_UNIFORM;
    bool predicts = crossed.squares <= worst * worst * crossed.time_squares;
    for (size_t k = 0; k < site->nodes; k++) {
        double aligned = hypot(seen[k].cosine, seen[k].sine);
        resolved[k] = predicts && count[k] >= (double)site->settings->min_rays &&
                      seen[k].total - aligned >= LEAST_CROSSING * (seen[k].total + aligned);
    }
    return THRUM_OK;
}

/* With unit noise on the data and on the penalty's terms, the answers scatter as H^-1. */
static thrum_status draw_errors(thrum_call *call, inversion *job, thrum_random *stream) {
    const survey *site = job->survey;
    linear *problem = &job->linear;
    thrum_normal(call, stream, LANES * site->nodes, (double *)problem->x);
    laplacian(site->nx, site->ny, problem->x, problem->pull);
    thrum_normal(call, stream, LANES * site->nodes, (double *)problem->x);
    for (size_t k = 0; k < site->nodes; k++)
        problem->pull[k] =
            job->strengths.smoothing * problem->pull[k] + job->strengths.damping * problem->x[k];
    for (size_t i = 0; i < site->paths; i++) {
        lanes noise;
        thrum_normal(call, stream, LANES, (double *)&noise);
        problem->weight[i] = (narrow){0} + (float)weight_in_use(&site->path[i]);
        problem->data[i] = __builtin_convertvector(noise / sqrt(site->path[i].weight), narrow);
    }
    memset(problem->x, 0, site->nodes * sizeof(lanes));
    THRUM_TRY(pose(call, problem));
    problem->slack = DRAW_SLACK * (double)site->nodes;
    for (size_t lane = 0; lane < LANES; lane++) problem->energy[lane] += 2 * (double)site->nodes;
    return minimise(call, job->strengths, problem);
}

/* Few draws are enough once each node borrows from its four neighbours. */
static void add_variances(const inversion *job, double *variance) {
    const survey *site = job->survey;
    lanes *squares = job->linear.x, *excess = job->linear.pull;
    for (size_t k = 0; k < site->nodes; k++) squares[k] *= squares[k];
    laplacian(site->nx, site->ny, squares, excess);
    for (size_t k = 0; k < site->nodes; k++)
        for (size_t lane = 0; lane < LANES; lane++)
            variance[k] += (squares[k][lane] - excess[k][lane] / 6) / LANES;
}

/* A stiff map is certain of itself however poor its paths, so their own error is added: in full if
 * the map is no better than a uniform one, since it may then be the ground's and not the paths'. */
thrum_status add_sigma(thrum_call *call, inversion *job, score crossed, thrum_value *map) {
    const survey *site = job->survey;
    double *sigma = add_field(call, site, map, "sigma", "m/s");
    if (!sigma) return thrum_failure(call);
    thrum_random stream = thrum_random_stream(call, site->key + 1);
    double least = objective(job);
    THRUM_TRY(draw_errors(call, job, &stream));
    add_variances(job, sigma);
    const double *velocity = field_of(map, "velocity"), *count = field_of(map, "rays");
    bool averages = thrum_find(map, "beats_uniform")->integer;
    for (size_t k = 0; k < site->nodes; k++) {
        double own = crossed.squares / crossed.time_squares / (averages ? fmax(count[k], 1) : 1);
        sigma[k] = velocity[k] * sqrt(sigma[k] * least / job->linear.used + own);
    }
    return THRUM_OK;
}

static double correlation(size_t count, const double *counts, const double *a, const double *b) {
    double n = 0, sum_a = 0, sum_b = 0, aa = 0, bb = 0, ab = 0;
    for (size_t k = 0; k < count; k++) {
        if (counts[k] == 0) continue;
        n++;
        sum_a += a[k];
        sum_b += b[k];
        aa += a[k] * a[k];
        bb += b[k] * b[k];
        ab += a[k] * b[k];
    }
    double spread = (n * aa - sum_a * sum_a) * (n * bb - sum_b * sum_b);
    return spread > 0 ? (n * ab - sum_a * sum_b) / sqrt(spread) : 0;
}

static thrum_status simulate_checkers(thrum_call *call, inversion *job, double *given) {
    const survey *site = job->survey;
    const settings *asked = site->settings;
    double peak = 0, wavenumber = THRUM_PI / asked->checker;
    for (size_t j = 0, k = 0; j < site->ny; j++)
        for (size_t i = 0; i < site->nx; i++, k++) {
            given[k] = sin(wavenumber * ((double)i + 0.5)) * sin(wavenumber * ((double)j + 0.5));
            peak = fmax(peak, fabs(given[k]));
        }
    for (size_t k = 0; k < site->nodes; k++) {
        given[k] *= asked->checker_contrast / peak;
        job->model[k] = job->level - log1p(given[k]);
    }
    THRUM_TRY(trace(call, job->model, &job->rays));
    thrum_random stream = thrum_random_stream(call, site->key + 2);
    thrum_normal(call, &stream, site->paths, job->observed);
    for (size_t i = 0; i < site->paths; i++)
        job->observed[i] = job->rays.time[i] * exp(asked->checker_noise * job->observed[i]);
    return THRUM_OK;
}

/* With the map's own paths, weights, damping and smoothing: it shows what this map could show. */
thrum_status add_checkerboard(thrum_call *call, inversion *job, thrum_value *map) {
    const survey *site = job->survey;
    thrum_value *test = thrum_new_record(call, "");
    double *given = add_field(call, site, test, "given", ""), level = job->level;
    double *recovered = add_field(call, site, test, "recovered", "");
    if (!given || !recovered) return thrum_failure(call);
    THRUM_TRY(simulate_checkers(call, job, given));
    THRUM_TRY(start_uniform(call, job));
    int64_t steps = site->settings->iterations;
    THRUM_TRY(descend(call, steps < CHECKER_STEPS ? steps : CHECKER_STEPS, job));
    for (size_t k = 0; k < site->nodes; k++) recovered[k] = expm1(level - job->model[k]);
    thrum_set_number(call, test, "width_m", site->settings->checker * site->cell);
    thrum_set_number(call, test, "correlation",
                     correlation(site->nodes, field_of(map, "resolved"), given, recovered));
    return thrum_set(call, map, "checkerboard", test);
}
