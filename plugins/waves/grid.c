/* The grid: even along x and y, and stretched in depth, since surface waves need fine steps only
 * near the surface, where the ground is slow enough to allow them.
 *
 * Vertical differences sum by parts. With Q the difference from the levels to the half levels times
 * the latter's weights, the one back is -Q', and a surface free of traction is its natural boundary
 * condition. Both are exact for quadratics at the surface and of fourth order below it. */
#include "waves.h"

static const double CELLS_PER_WAVELENGTH = 6, MARGIN_CELLS = 4, MOST_CELLS = 1e9;
static const double FIRST_STEP = 0.5, GROWTH = 1.1, ABSORBING_GROWTH = 1.25;
enum { MOST_LEVELS = 4096, GHOSTS = 3 };

static const double NEAR_SURFACE[3][5] = {{-79. / 72, 9. / 8, -1. / 24, 1. / 72, 0},
                                          {1. / 12, -9. / 8, 9. / 8, -1. / 12, 0},
                                          {1. / 72, 0, -9. / 8, 83. / 72, -1. / 24}};
static const double BELOW[4] = {1. / 24, -9. / 8, 9. / 8, -1. / 24};

static double q_at(size_t half, size_t whole) {
    if (half < 3) return whole < 5 ? NEAR_SURFACE[half][whole] : 0;
    return whole + 1 >= half && whole < half + 3 ? BELOW[whole + 1 - half] : 0;
}

static double weight_of(size_t onto, size_t level, size_t from) {
    return onto == HALF ? q_at(level, from) : -q_at(from, level);
}

/* A level's thickness is the difference of depth itself, so that a linear field is exact. */
static void make_difference(grid *self, size_t onto, size_t level) {
    size_t first = level < 4 - onto ? 0 : level + onto - 2;
    double thickness = 0;
    for (size_t from = first; from < first + 5; from++)
        thickness += weight_of(onto, level, from) * self->z[!onto][from];
    self->dz[onto][level] = thickness;
    difference *made = &self->onto[level][onto];
    made->first = first + 4 > self->nz ? self->nz - 4 : first;
    for (size_t t = 0; t < 5 && made->first + t < self->nz; t++)
        made->weight[t] = (float)(weight_of(onto, level, made->first + t) / thickness);
}

/* Steps of half a level, each a little longer than the last. */
static thrum_status make_depths(thrum_call *call, double coarsest, grid *self) {
    double depth = 0, step = FIRST_STEP * self->cell / 2 / pow(GROWTH, 0.25);
    self->nz = MOST_LEVELS;
    for (size_t k = 0; k < self->nz + GHOSTS; k++) {
        if (self->nz == MOST_LEVELS && k >= 4 && depth >= self->inside.depth)
            self->nz = k + self->absorbing;
        if (k + self->absorbing + GHOSTS >= MOST_LEVELS)
            return thrum_fail(call, THRUM_BAD_INPUT, "a depth of %g m is too many cells of %g m",
                              self->inside.depth, self->cell);
        for (size_t half = 0; half < 2; half++) {
            self->z[half][k] = depth;
            depth += step;
            bool deep = self->nz < MOST_LEVELS && k < self->nz - self->absorbing + 8;
            step = deep ? step * sqrt(ABSORBING_GROWTH)
                        : fmax(step, fmin(step * sqrt(GROWTH), coarsest * self->cell / 2));
        }
    }
    return THRUM_OK;
}

static thrum_status make_levels(thrum_call *call, double coarsest, grid *self) {
    for (size_t half = 0; half < 2; half++) {
        self->z[half] = thrum_alloc(call, MOST_LEVELS, sizeof(double));
        self->dz[half] = thrum_alloc(call, MOST_LEVELS, sizeof(double));
    }
    self->onto = thrum_alloc(call, MOST_LEVELS, sizeof *self->onto);
    THRUM_TRY(thrum_status_of(call));
    THRUM_TRY(make_depths(call, coarsest, self));
    for (size_t k = 0; k < self->nz; k++)
        for (size_t half = 0; half < 2; half++) make_difference(self, half, k);
    return THRUM_OK;
}

static thrum_status choose_side(thrum_call *call, const char *name, thrum_range given,
                                const thrum_axis *nodes, double cell, thrum_range *side) {
    double slack = 1e-6 * cell;
    if (side->low < given.low - slack || side->high > given.high + slack)
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "the points reach from %g to %g m in %s, and the grid only from %g to %g",
                          side->low, side->high, name, given.low, given.high);
    if (!isnan(given.low)) {
        *side = given;
        return THRUM_OK;
    }
    *side = (thrum_range){side->low - MARGIN_CELLS * cell, side->high + MARGIN_CELLS * cell};
    if (nodes->count > 1)
        *side = (thrum_range){fmin(side->low, thrum_axis_at(nodes, 0)),
                              fmax(side->high, thrum_axis_at(nodes, nodes->count - 1))};
    thrum_derived(call, name, thrum_new_range(call, *side));
    return THRUM_OK;
}

static thrum_status choose_box(thrum_call *call, const settings *given, const ground *earth,
                               grid *self) {
    box *inside = &self->inside;
    THRUM_TRY(choose_side(call, "x", given->x, &earth->axes[2], self->cell, &inside->x));
    THRUM_TRY(choose_side(call, "y", given->y, &earth->axes[1], self->cell, &inside->y));
    if (inside->depth > given->depth)
        return thrum_fail(call, THRUM_BAD_INPUT, "a point is %g m deep, and the grid only %g m",
                          inside->depth, given->depth);
    double lowest = fmax(inside->depth, thrum_axis_at(&earth->axes[0], earth->axes[0].count - 1));
    inside->depth = given->depth;
    if (!isnan(given->depth)) return THRUM_OK;
    inside->depth = fmax(lowest + MARGIN_CELLS * self->cell, earth->fastest / given->band.low / 4);
    thrum_derived(call, "depth", thrum_new_number(call, inside->depth));
    return THRUM_OK;
}

/* In steps of a half, so that a small change of the ground leaves the grid as it is. */
static double choose_coarsest(thrum_call *call, const settings *given, const ground *earth) {
    if (!isnan(given->coarsest)) return given->coarsest;
    double deep = INFINITY;
    for (size_t n = earth->nodes - earth->nodes / earth->axes[0].count; n < earth->nodes; n++)
        deep = fmin(deep, earth->vs[n]);
    double coarsest = fmin(floor(2 * deep / earth->slowest) / 2, 2);
    thrum_derived(call, "coarsest", thrum_new_number(call, coarsest));
    return coarsest;
}

/* The absorber of x may be a cell thinner on each side, where that saves a vector. */
static thrum_status count_cells(thrum_call *call, grid *self) {
    double across = ceil((self->inside.x.high - self->inside.x.low) / self->cell - 1e-6);
    double along = ceil((self->inside.y.high - self->inside.y.low) / self->cell - 1e-6);
    double both = 2 * (double)self->absorbing, nx = WIDEST * ceil((across + both - 2) / WIDEST);
    double ny = along + both;
    if (!(nx * ny * (double)self->nz <= MOST_CELLS))
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "a grid of %.0f x %.0f x %zu cells of %g m is too large; it may have %g",
                          nx, ny, self->nz, self->cell, MOST_CELLS);
    self->nx = (size_t)nx;
    self->ny = (size_t)ny;
    self->x_absorbing = fmin(both, nx - across) / 2;
    self->lanes = engine_for(call)->lanes;
    self->blocks = self->nx / self->lanes;
    return THRUM_OK;
}

thrum_status make_grid(thrum_call *call, const settings *given, const ground *earth, box points,
                       grid *self) {
    *self = (grid){.inside = points,
                   .cell = given->cell,
                   .reach = 2 + (size_t)given->order,
                   .absorbing = (size_t)given->absorbing};
    if (isnan(self->cell)) {
        self->cell = earth->slowest / given->band.high / CELLS_PER_WAVELENGTH;
        thrum_derived(call, "cell", thrum_new_number(call, self->cell));
    }
    THRUM_TRY(choose_box(call, given, earth, self));
    THRUM_TRY(make_levels(call, choose_coarsest(call, given, earth), self));
    return count_cells(call, self);
}

/* The last half of a row's absorber lies west of its first cell. */
double grid_x(const grid *self, double i) {
    bool west = i > (double)self->nx - self->x_absorbing;
    return self->inside.x.low + (west ? i - (double)self->nx : i) * self->cell;
}

double grid_y(const grid *self, double j) {
    return self->inside.y.low + (j - (double)self->absorbing) * self->cell;
}
