/* The linear step, by a subspace method. With H = G'WG + P, the objective is minimised over the
 * span of its preconditioned gradient g and of the directions in which H bends that:
 *
 *     M g,  (M H) M g,  (M H)^2 M g,  ...
 *
 * Each new direction is made conjugate to those before, so the projected H is diagonal, and the
 * subspace can grow until it no longer gains without being stored.
 *
 * Kennett & Williamson (1987), in Mathematical Geophysics, Springer, 139-154. */
#include "tomography.h"

enum { PATHS_PER_PART = 16000, MOST_PARTS = 32 };
/* The share of their diagonal with which rays resist the finest patterns on the grid. */
static const double DIAGONAL_SHARE = 0.5;
/* Of the data's energy: what is left of it is a difference of sums in single precision. */
static const double ROUNDING = 1e-6;

typedef enum pass { SPREAD_DATA, THERE_AND_BACK, PREDICT } pass;

typedef struct sweep {
    const linear *problem;
    pass pass;
} sweep;

THRUM_INLINE void along(row ray, const narrow *in, narrow *sum) {
    narrow even = {0}, odd = {0};
    const touch *one = ray.begin;
    for (; one + 1 < ray.end; one += 2) {
        even += one[0].time * in[one[0].node];
        odd += one[1].time * in[one[1].node];
    }
    if (one < ray.end) even += one->time * in[one->node];
    *sum = even + odd;
}

THRUM_KERNEL(sweep_fan, (const sweep *job, size_t index, narrow *out), (job, index, out)) {
    const linear *self = job->problem;
    const fan *paths = &self->rays->survey->fan[index];
    for (size_t i = paths->first; i < paths->first + paths->count; i++) {
        if (weight_in_use(&self->rays->survey->path[i]) == 0) continue;
        row ray = row_of(self->rays, index, i);
        narrow value = self->data[i];
        if (job->pass != SPREAD_DATA) along(ray, self->narrowed, &value);
        if (job->pass == PREDICT) {
            self->fitted[i] = value;
            continue;
        }
        value *= self->weight[i];
        for (const touch *one = ray.begin; one < ray.end; one++)
            out[one->node] += one->time * value;
    }
}

static thrum_status sweep_part(thrum_call *call, void *data, size_t part) {
    const sweep *job = data;
    const survey *site = job->problem->rays->survey;
    narrow *out =
        memset(job->problem->partial + part * site->nodes, 0, site->nodes * sizeof(narrow));
    for (size_t index = part; index < site->fans; index += job->problem->parts)
        sweep_fan[call->simd](job, index, out);
    return THRUM_OK;
}

/* Adds G'W data or G'WG in to `out`, or sets `fitted`. */
static thrum_status sweep_rays(thrum_call *call, const linear *self, pass kind, const lanes *in,
                               lanes *out) {
    sweep job = {self, kind};
    size_t nodes = self->rays->survey->nodes;
    for (size_t k = 0; in && k < nodes; k++)
        self->narrowed[k] = __builtin_convertvector(in[k], narrow);
    THRUM_TRY(self->parts > 1 ? thrum_parallel(call, self->parts, sweep_part, &job)
                              : sweep_part(call, &job, 0));
    for (size_t part = 0; out && part < self->parts; part++)
        for (size_t k = 0; k < nodes; k++)
            out[k] += __builtin_convertvector(self->partial[part * nodes + k], lanes);
    return THRUM_OK;
}

thrum_status predict(thrum_call *call, linear *self) {
    return sweep_rays(call, self, PREDICT, self->x, NULL);
}

/* curved = H in */
static thrum_status bend(thrum_call *call, linear *self, strengths by, const lanes *in) {
    const survey *site = self->rays->survey;
    laplacian(site->nx, site->ny, in, self->work);
    laplacian(site->nx, site->ny, self->work, self->curved);
    for (size_t k = 0; k < site->nodes; k++)
        self->curved[k] =
            by.smoothing * by.smoothing * self->curved[k] + by.damping * by.damping * in[k];
    return sweep_rays(call, self, THERE_AND_BACK, in, self->curved);
}

THRUM_KERNEL(dot, (size_t count, const lanes *a, const lanes *b, lanes *out), (count, a, b, out)) {
    lanes sum = {0};
    for (size_t k = 0; k < count; k++) sum += a[k] * b[k];
    *out = sum;
}

/* A lane that is already solved divides nothing by nothing. */
static void divide(lanes *value, const lanes *by) {
    for (size_t lane = 0; lane < LANES; lane++)
        (*value)[lane] = (*by)[lane] > 0 ? (*value)[lane] / (*by)[lane] : 0;
}

/* g M g is about what can still be gained. */
static bool is_done(const thrum_call *call, linear *self, const lanes *gain) {
    size_t nodes = self->rays->survey->nodes;
    lanes explained, pending;
    dot[call->simd](nodes, self->x, self->target, &explained);
    dot[call->simd](nodes, self->x, self->gradient, &pending);
    self->left = self->energy[0] - explained[0] - pending[0];
    for (size_t lane = 0; lane < LANES; lane++) {
        double left = self->energy[lane] - explained[lane] - pending[lane];
        if ((*gain)[lane] >
            self->slack * fmax(left, ROUNDING * self->energy[lane]) / self->used + 1e-12)
            return false;
    }
    return true;
}

static thrum_status step_along(thrum_call *call, linear *self, strengths by, const lanes *gain) {
    size_t nodes = self->rays->survey->nodes;
    lanes curvature, length = *gain;
    THRUM_TRY(bend(call, self, by, self->direction));
    dot[call->simd](nodes, self->direction, self->curved, &curvature);
    divide(&length, &curvature);
    for (size_t k = 0; k < nodes; k++) {
        self->x[k] += length * self->direction[k];
        self->gradient[k] -= length * self->curved[k];
    }
    return THRUM_OK;
}

thrum_status minimise(thrum_call *call, strengths by, linear *self) {
    const survey *site = self->rays->survey;
    factor_band(call, by, self->coverage, &self->band);
    THRUM_TRY(bend(call, self, by, self->x));
    for (size_t k = 0; k < site->nodes; k++) self->gradient[k] = self->target[k] - self->curved[k];
    lanes last_gain = {0}, gain;
    for (int64_t dimension = 0; dimension < site->settings->dimensions; dimension++) {
        solve_band(call, &self->band, self->gradient, self->work);
        dot[call->simd](site->nodes, self->gradient, self->work, &gain);
        if (is_done(call, self, &gain) && dimension > 0) break;
        lanes kept = gain;
        divide(&kept, &last_gain);
        for (size_t k = 0; k < site->nodes; k++)
            self->direction[k] = self->work[k] + kept * self->direction[k];
        THRUM_TRY(step_along(call, self, by, &gain));
        last_gain = gain;
    }
    return THRUM_OK;
}

thrum_status pose(thrum_call *call, linear *self) {
    const survey *site = self->rays->survey;
    lanes energy = {0};
    self->used = 0;
    memset(self->coverage, 0, site->nodes * sizeof(double));
    for (size_t index = 0, i = 0; index < site->fans; index++)
        for (size_t end = i + site->fan[index].count; i < end; i++) {
            if (self->weight[i][0] == 0) continue;
            row ray = row_of(self->rays, index, i);
            double weight = DIAGONAL_SHARE * self->weight[i][0];
            energy +=
                __builtin_convertvector(self->weight[i] * self->data[i] * self->data[i], lanes);
            self->used++;
            for (const touch *one = ray.begin; one < ray.end; one++)
                self->coverage[one->node] += weight * one->time * one->time;
        }
    memcpy(self->energy, &energy, sizeof energy);
    memcpy(self->target, self->pull, site->nodes * sizeof(lanes));
    return sweep_rays(call, self, SPREAD_DATA, NULL, self->target);
}

thrum_status make_linear(thrum_call *call, const rays *all, linear *out) {
    const survey *site = all->survey;
    size_t parts = 1 + site->paths / PATHS_PER_PART;
    *out = (linear){.rays = all, .parts = parts < MOST_PARTS ? parts : MOST_PARTS};
    narrow **by_path[] = {&out->weight, &out->data, &out->fitted};
    lanes **by_node[] = {&out->x,         &out->pull,   &out->target, &out->gradient,
                         &out->direction, &out->curved, &out->work};
    for (size_t k = 0; k < THRUM_COUNT(by_path); k++)
        *by_path[k] = thrum_alloc(call, site->paths, sizeof(narrow));
    for (size_t k = 0; k < THRUM_COUNT(by_node); k++)
        *by_node[k] = thrum_alloc(call, site->nodes, sizeof(lanes));
    out->partial = thrum_alloc(call, out->parts * site->nodes, sizeof(narrow));
    out->narrowed = thrum_alloc(call, site->nodes, sizeof(narrow));
    out->coverage = thrum_alloc(call, site->nodes, sizeof(double));
    THRUM_TRY(make_band(call, site, &out->band));
    return thrum_status_of(call);
}
