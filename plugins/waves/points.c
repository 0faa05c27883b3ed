/* Sources and receivers off the grid: a windowed sinc along x and y (Hicks 2002), and a cubic
 * through the uneven levels. A force is spread by the weights that read, which keeps reciprocity.
 */
#include "waves.h"

enum { RADIUS = 4, SPAN = 2 * RADIUS, MOST_POINTS = 1 << 22 };

/* Of the Kaiser window: the least error down to four cells in a wavelength. */
static const double WINDOW_SHAPE = 6.3;

static thrum_status read_components(thrum_call *call, const thrum_value *table, const char *name,
                                    points *self) {
    thrum_value *const *texts = thrum_text_column(call, table, "component");
    int *component = thrum_alloc(call, self->count, sizeof(int));
    THRUM_TRY(thrum_status_of(call));
    for (size_t p = 0; p < self->count; p++) {
        component[p] = texts[p]->count == 1 ? texts[p]->text[0] - 'x' : -1;
        if (component[p] < VX || component[p] > VZ)
            return thrum_fail(call, THRUM_BAD_INPUT, "%s, row %zu: a component is x, y or z", name,
                              p + 1);
    }
    self->component = component;
    return THRUM_OK;
}

thrum_status read_points(thrum_call *call, const thrum_value *input, const char *name,
                         bool anywhere, points *self, box *extent) {
    const thrum_value *table = thrum_need(call, input, name, THRUM_TABLE);
    if (!table) return thrum_failure(call);
    if (table->rows == 0 || table->rows > MOST_POINTS)
        return thrum_fail(call, THRUM_BAD_INPUT, "%s must have 1 to %d rows", name, MOST_POINTS);
    *self = (points){table->rows, .x = thrum_column(call, table, "x_m", THRUM_FLOAT64),
                     .y = thrum_column(call, table, "y_m", THRUM_FLOAT64)};
    if (anywhere && thrum_find(table, "depth_m"))
        self->depth = thrum_column(call, table, "depth_m", THRUM_FLOAT64);
    THRUM_TRY(thrum_status_of(call));
    for (size_t p = 0; p < self->count; p++) {
        double x = self->x[p], y = self->y[p], depth = self->depth ? self->depth[p] : 0;
        if (!isfinite(x + y + depth) || depth < 0)
            return thrum_fail(call, THRUM_BAD_INPUT, "%s, row %zu: no place in the ground", name,
                              p + 1);
        *extent = (box){{fmin(extent->x.low, x), fmax(extent->x.high, x)},
                        {fmin(extent->y.low, y), fmax(extent->y.high, y)},
                        fmax(extent->depth, depth)};
    }
    bool directed = anywhere && thrum_find(table, "component");
    return directed ? read_components(call, table, name, self) : THRUM_OK;
}

static double bessel_i0(double x) {
    double sum = 1, term = 1;
    for (int n = 1; n < 20; n++) sum += term *= x * x / (4.0 * n * n);
    return sum;
}

/* The weights along one axis. */
typedef struct spread {
    size_t first, count;
    double weight[SPAN];
} spread;

/* `at` counts cells, and is at least RADIUS. */
static spread spread_evenly(double at) {
    if (fabs(at - round(at)) < 1e-6) return (spread){(size_t)round(at), 1, {1}};
    spread made = {(size_t)at + 1 - RADIUS, SPAN, {0}};
    for (size_t t = 0; t < SPAN; t++) {
        double away = (double)(made.first + t) - at;
        double window = bessel_i0(WINDOW_SHAPE * sqrt(1 - away * away / (RADIUS * RADIUS)));
        made.weight[t] =
            sin(THRUM_PI * away) / (THRUM_PI * away) * window / bessel_i0(WINDOW_SHAPE);
    }
    return made;
}

static spread spread_in_depth(const double *levels, double depth) {
    if (depth == levels[0]) return (spread){0, 1, {1}};
    spread made = {0, 4, {1, 1, 1, 1}};
    while (levels[made.first + 2] < depth) made.first++;
    const double *z = levels + made.first;
    for (size_t t = 0; t < 4; t++)
        for (size_t other = 0; other < 4; other++)
            if (other != t) made.weight[t] *= (depth - z[other]) / (z[t] - z[other]);
    return made;
}

/* Counts a point's taps, and stores them if `taps` is set. */
static size_t make_taps(const medium *within, const points *self, size_t p, tap *taps) {
    const grid *mesh = &within->grid;
    size_t c = self->component ? (size_t)self->component[p] : VZ, half = c != VZ;
    spread x = spread_evenly((self->x[p] - mesh->inside.x.low) / mesh->cell + (double)mesh->nx -
                             (c == VX ? 0.5 : 0));
    spread y = spread_evenly((self->y[p] - grid_y(mesh, c == VY ? 0.5 : 0)) / mesh->cell);
    spread z = spread_in_depth(mesh->z[half], self->depth ? self->depth[p] : 0);
    size_t count = x.count * y.count * z.count;
    for (size_t t = 0; taps && t < count; t++) {
        size_t a = t % x.count, b = t / x.count % y.count, d = t / x.count / y.count;
        size_t i = (x.first + a) % mesh->nx, j = y.first + b, k = z.first + d;
        double weight = x.weight[a] * y.weight[b] * z.weight[d];
        double buoyancy =
            within->buoyancy[j * within->buoyancy_stride + place_of(mesh, i, 0, k, 3, c)];
        taps[t] = (tap){place_of(mesh, i, j, k, FIELDS, c), (float)weight,
                        (float)(weight * buoyancy / (mesh->cell * mesh->cell * mesh->dz[half][k]))};
    }
    return count;
}

thrum_status place_points(thrum_call *call, const medium *within, points *self) {
    self->first = thrum_alloc(call, self->count + 1, sizeof(size_t));
    if (!self->first) return thrum_failure(call);
    for (size_t p = 0; p < self->count; p++)
        self->first[p + 1] = self->first[p] + make_taps(within, self, p, NULL);
    self->taps = thrum_alloc(call, self->first[self->count], sizeof(tap));
    if (!self->taps) return thrum_failure(call);
    for (size_t p = 0; p < self->count; p++)
        make_taps(within, self, p, self->taps + self->first[p]);
    return THRUM_OK;
}

float read_point(const field *from, const points *self, size_t point) {
    float sum = 0;
    for (size_t t = self->first[point]; t < self->first[point + 1]; t++)
        sum += self->taps[t].weight * from->values[self->taps[t].at];
    return sum;
}

void push_point(field *into, const points *self, size_t point, float force) {
    for (size_t t = self->first[point]; t < self->first[point + 1]; t++)
        into->values[self->taps[t].at] += self->taps[t].push * force;
}
