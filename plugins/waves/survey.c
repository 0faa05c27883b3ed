/* Setting up the simulations of an array and its noise sources. */
#include "survey.h"

static const double MOST_FREQUENCIES = 2000, MOST_STEPS = 1e7;
/* Along this direction a square grid's error of velocity is its mean over all directions. */
static const double RAY_ANGLE = THRUM_PI / 8;
static const double RAY_POINTS_PER_CELL = 3, RAY_MARGIN_CELLS = 3;

static double distance(const survey *self, size_t station, size_t source) {
    double east = self->stations.x[station] - self->sources.x[source];
    double north = self->stations.y[station] - self->sources.y[source];
    return sqrt(east * east + north * north);
}

static double longest_path(const survey *self) {
    double longest = 0;
    for (size_t a = 0; a < self->stations.count; a++)
        for (size_t s = 0; s < self->sources.count; s++)
            longest = fmax(longest, distance(self, a, s));
    return longest;
}

size_t along_ray(const survey *self, size_t station, size_t source, float weights[4]) {
    double at = distance(self, station, source) / self->ray_step, t = at - floor(at);
    weights[0] = (float)(-t * (t - 1) * (t - 2) / 6);
    weights[1] = (float)((t + 1) * (t - 1) * (t - 2) / 2);
    weights[2] = (float)(-(t + 1) * t * (t - 2) / 2);
    weights[3] = (float)((t + 1) * t * (t - 1) / 6);
    return (size_t)at;
}

/* Replaces the grid by one just round the ray, whose first point lies a step before the origin. */
static thrum_status make_ray(thrum_call *call, double longest, survey *self) {
    static const double ZERO = 0;
    settings given = *(const settings *)call->params;
    given.cell = self->medium.grid.cell;
    given.depth = self->medium.grid.inside.depth;
    self->ray_step = given.cell / RAY_POINTS_PER_CELL;
    size_t count = (size_t)(longest / self->ray_step) + 5;
    double *x = thrum_alloc(call, 2 * count, sizeof(double));
    if (!x) return thrum_failure(call);
    double *y = x + count, margin = RAY_MARGIN_CELLS * given.cell;
    for (size_t n = 0; n < count; n++) {
        x[n] = ((double)n - 1) * self->ray_step * cos(RAY_ANGLE);
        y[n] = ((double)n - 1) * self->ray_step * sin(RAY_ANGLE);
    }
    self->origin = (points){1, .x = &ZERO, .y = &ZERO};
    self->ray = (points){count, .x = x, .y = y};
    given.x = (thrum_range){-margin, x[count - 1] + margin};
    given.y = (thrum_range){-margin, y[count - 1] + margin};
    ground earth = self->medium.ground;
    return start_medium(call, &given, &earth, (box){given.x, given.y, 0}, &self->medium);
}

static thrum_status choose_frequencies(thrum_call *call, survey *self) {
    const settings *given = call->params;
    double first = fmax(ceil(given->band.low * given->period - 1e-6), 1);
    double count = floor(given->band.high * given->period + 1e-6) - first + 1;
    if (!(count >= 1 && first + count <= MOST_FREQUENCIES))
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "the band must hold some of the first %g multiples of 1 / period, %g Hz",
                          MOST_FREQUENCIES, 1 / given->period);
    self->frequency = (thrum_axis){"frequency", "Hz", (size_t)count, first / given->period,
                                   .step = 1 / given->period};
    return THRUM_OK;
}

/* The pulse has next to nothing above 1.5 times the band's top, so 2.5 samples a cycle suffice. */
static thrum_status choose_steps(thrum_call *call, double longest, survey *self) {
    const settings *given = call->params;
    double settle = given->settle, fewest = ceil(2.5 * given->band.high * given->period) + 2;
    if (isnan(settle)) {
        settle = longest / (0.6 * self->medium.ground.slowest) + 1 / given->band.low;
        thrum_derived(call, "settle", thrum_new_number(call, settle));
    }
    double steps = given->period / self->medium.dt, stride = fmax(floor(steps / fewest), 1);
    if (!(steps + settle / self->medium.dt <= MOST_STEPS))
        return thrum_fail(call, THRUM_BAD_INPUT, "a simulation of %g s would take over %g steps",
                          given->period + settle, MOST_STEPS);
    self->stride = (size_t)stride;
    self->samples = (size_t)fmax(ceil(steps / stride), fewest);
    double dt = self->medium.dt = given->period / (double)(self->samples * self->stride);
    self->pulse_peak = given->band.high / 2.2;
    self->pulse_steps = (size_t)ceil(2.5 / self->pulse_peak / dt);
    self->ramp = (size_t)ceil(fmin(3 / given->band.high, given->period / 2) / dt);
    self->settling = (size_t)ceil(settle / dt);
    return THRUM_OK;
}

static thrum_status make_transform(thrum_call *call, survey *self) {
    size_t n = self->samples;
    self->transform = thrum_alloc(call, 2 * self->frequency.count * n, sizeof(float));
    if (!self->transform) return thrum_failure(call);
    for (size_t f = 0; f < self->frequency.count; f++)
        for (size_t m = 0; m < n; m++) {
            double time = (double)(m * self->stride) * self->medium.dt;
            double angle = 2 * THRUM_PI * thrum_axis_at(&self->frequency, f) * time;
            self->transform[2 * f * n + m] = (float)cos(angle);
            self->transform[(2 * f + 1) * n + m] = (float)-sin(angle);
        }
    return THRUM_OK;
}

thrum_status open_survey(thrum_call *call, const thrum_value *input, bool by_distance_if_layered,
                         survey *self) {
    ground earth;
    box extent = empty_box();
    *self = (survey){0};
    THRUM_TRY(read_ground(call, input, &earth));
    THRUM_TRY(read_points(call, input, "stations", false, &self->stations, &extent));
    THRUM_TRY(read_points(call, input, "sources", false, &self->sources, &extent));
    THRUM_TRY(choose_frequencies(call, self));
    THRUM_TRY(start_medium(call, call->params, &earth, extent, &self->medium));
    double longest = longest_path(self);
    self->by_distance = by_distance_if_layered && is_layered(&earth);
    if (self->by_distance) THRUM_TRY(make_ray(call, longest, self));
    THRUM_TRY(choose_steps(call, longest, self));
    if (((const settings *)call->params)->plan) return THRUM_OK;
    THRUM_TRY(finish_medium(call, &self->medium));
    THRUM_TRY(
        place_points(call, &self->medium, self->by_distance ? &self->origin : &self->stations));
    THRUM_TRY(place_points(call, &self->medium, self->by_distance ? &self->ray : &self->sources));
    return make_transform(call, self);
}

thrum_value *start_result(thrum_call *call, const survey *self, size_t simulations) {
    thrum_value *result = thrum_new_record(call, ""), *facts = describe_medium(call, &self->medium);
    size_t period = self->samples * self->stride;
    thrum_set_integer(call, facts, "station_steps", (int64_t)(self->pulse_steps + self->settling));
    thrum_set_integer(call, facts, "field_steps", (int64_t)(period + self->ramp + self->settling));
    thrum_set_number(call, facts, "store_bytes",
                     (double)self->samples * (double)cells_of(&self->medium.grid) * STRESSES *
                         sizeof(float));
    thrum_set(call, result, "grid", facts);
    thrum_set_integer(call, result, "simulations", (int64_t)simulations);
    return result;
}

const thrum_complex *need_spectra(thrum_call *call, const survey *self, const thrum_value *input,
                                  const char *name, size_t rows, size_t columns) {
    const thrum_value *array = thrum_need(call, input, name, THRUM_ARRAY);
    if (!array) return NULL;
    const thrum_axis *axes = array->axes, *wanted = &self->frequency;
    if (array->dtype == THRUM_COMPLEX64 && array->rank == 3 && axes[0].count == wanted->count &&
        axes[1].count == rows && axes[2].count == columns &&
        fabs(thrum_axis_at(axes, 0) - wanted->start) < 1e-3 * wanted->step)
        return array->data;
    thrum_set_failure(
        call, THRUM_BAD_INPUT,
        "%s must be a complex array of %zu x %zu x %zu, whose frequencies begin at %g Hz", name,
        wanted->count, rows, columns, wanted->start);
    return NULL;
}
