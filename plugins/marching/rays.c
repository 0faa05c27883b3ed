/* Rays, from each receiver down the gradient of time to the source. With T = r p,
 *
 *     r grad T = p (x - source) + r^2 grad p,
 *
 * in which only the smooth pace p is interpolated, so a ray keeps its aim right up to the source.
 * Each step takes its direction at its own middle, as foreseen from the step before. */
#include "marching.h"

typedef struct slope {
    double pace, east, north;
} slope;

typedef struct tracer {
    const thrum_traveltime_batch *batch;
    slope *slopes; /* [ny][nx]; NULL for straight rays */
    thrum_point per_step, corner;
    double step;
    size_t most_steps;
    thrum_point *points;
} tracer;

static thrum_point between(thrum_point from, thrum_point to, double share) {
    return (thrum_point){from.x + share * (to.x - from.x), from.y + share * (to.y - from.y)};
}

double straight_pace(const thrum_traveltime_batch *batch, thrum_point to) {
    size_t parts = 4 + (size_t)(2 * distance_between(to, batch->source) / least_step(&batch->grid));
    double sum = 0;
    for (size_t k = 0; k < parts; k++) {
        thrum_point at = between(batch->source, to, ((double)k + 0.5) / (double)parts);
        sum += thrum_bilinear(batch->slowness, batch->grid.nx, cell_of(&batch->grid, at));
    }
    return sum / (double)parts;
}

/* Per step; central inside, and one-sided at the ends. */
static double difference(const double *at, ptrdiff_t stride, size_t index, size_t count) {
    if (index == 0) return at[stride] - at[0];
    if (index == count - 1) return at[0] - at[-stride];
    return (at[stride] - at[-stride]) / 2;
}

static void find_slopes(const tracer *self, const double *pace) {
    size_t nx = self->batch->grid.nx, ny = self->batch->grid.ny;
    for (size_t j = 0, k = 0; j < ny; j++)
        for (size_t i = 0; i < nx; i++, k++)
            self->slopes[k] =
                (slope){pace[k], difference(pace + k, 1, i, nx) * self->per_step.x,
                        difference(pace + k, (ptrdiff_t)nx, j, ny) * self->per_step.y};
}

THRUM_INLINE slope blend(slope a, slope b, double share) {
    return (slope){a.pace + share * (b.pace - a.pace), a.east + share * (b.east - a.east),
                   a.north + share * (b.north - a.north)};
}

/* One step's worth of the way back. */
THRUM_INLINE thrum_point heading(const tracer *self, thrum_point at) {
    const thrum_plane *grid = &self->batch->grid;
    thrum_cell cell = thrum_cell_at(grid->nx, grid->ny,
                                    (thrum_point){(at.x - grid->origin.x) * self->per_step.x,
                                                  (at.y - grid->origin.y) * self->per_step.y});
    const slope *low = self->slopes + cell.node, *high = low + grid->nx;
    slope here =
        blend(blend(low[0], low[1], cell.east), blend(high[0], high[1], cell.east), cell.north);
    double x = at.x - self->batch->source.x, y = at.y - self->batch->source.y;
    double east = here.pace * x + (x * x + y * y) * here.east;
    double north = here.pace * y + (x * x + y * y) * here.north;
    double scale = -self->step / sqrt(east * east + north * north + 1e-300);
    return (thrum_point){scale * east, scale * north};
}

THRUM_INLINE double within(double value, double low, double high) {
    return value > low ? (value < high ? value : high) : low;
}

/* Stops a step short of the source, or where the ray is caught in a fold of the interpolation. */
THRUM_KERNEL(descend, (const tracer *self, size_t *count), (self, count)) {
    thrum_point at = self->points[0], step = heading(self, at), origin = self->batch->grid.origin;
    size_t used = 1;
    while (used < self->most_steps && distance_between(at, self->batch->source) > self->step) {
        thrum_point next = heading(self, (thrum_point){at.x + step.x / 2, at.y + step.y / 2});
        if (next.x * step.x + next.y * step.y < -0.9 * self->step * self->step) break;
        step = next;
        at = (thrum_point){within(at.x + step.x, origin.x, self->corner.x),
                           within(at.y + step.y, origin.y, self->corner.y)};
        self->points[used++] = at;
    }
    *count = used;
}

static size_t finish_straight(const tracer *self, size_t count) {
    thrum_point from = self->points[count - 1], source = self->batch->source;
    size_t parts = 1 + (size_t)(distance_between(from, source) / self->step);
    for (size_t k = 1; k < parts; k++)
        self->points[count++] = between(from, source, (double)k / (double)parts);
    self->points[count] = source;
    return count + 1;
}

/* No first arrival is longer than the fastest wave gets in its time. */
static size_t longest_ray(const tracer *self, const double *pace, double diagonal) {
    const thrum_plane *grid = &self->batch->grid;
    double least = INFINITY, most = 0;
    for (size_t k = 0; k < grid->nx * grid->ny; k++) {
        least = self->batch->slowness[k] < least ? self->batch->slowness[k] : least;
        most = pace[k] > most ? pace[k] : most;
    }
    return 8 + (size_t)(1.5 * fmin(most / least, (double)(grid->nx + grid->ny)) * diagonal);
}

thrum_status trace_rays(thrum_call *call, const thrum_traveltime_batch *batch, const double *pace) {
    const thrum_plane *grid = &batch->grid;
    tracer self = {.batch = batch,
                   .per_step = {1 / grid->step.x, 1 / grid->step.y},
                   .corner = node_at(grid, grid->nx - 1, grid->ny - 1),
                   .step = least_step(grid)};
    double diagonal = distance_between(grid->origin, self.corner) / self.step;
    if (pace) {
        self.slopes = thrum_scratch(call, grid->nx * grid->ny, sizeof(slope));
        if (!self.slopes) return thrum_failure(call);
        find_slopes(&self, pace);
        self.most_steps = longest_ray(&self, pace, diagonal);
    }
    self.points = thrum_scratch(call, self.most_steps + (size_t)diagonal + 4, sizeof(thrum_point));
    if (!self.points) return thrum_failure(call);
    for (size_t k = 0; k < batch->receivers; k++) {
        size_t count = 1;
        self.points[0] = batch->receiver[k];
        if (pace) descend[call->simd](&self, &count);
        THRUM_TRY(batch->ray(call, batch->owner, k, finish_straight(&self, count), self.points));
    }
    return THRUM_OK;
}
