/* Reading a ground, and interpolating in it. */
#include "waves.h"

/* Each layer becomes two nodes, at its top and its base. */
static thrum_status read_layers(thrum_call *call, const thrum_value *model, ground *self) {
    const char *const names[] = {"thickness_m", "vs_m_s", "vp_m_s", "density_kg_m3"};
    if (model->rows == 0) return thrum_fail(call, THRUM_BAD_INPUT, "the ground has no layer");
    size_t count = 2 * model->rows - 1;
    double *nodes = thrum_alloc(call, 4 * count, sizeof(double));
    for (size_t c = 0; c < 4; c++) {
        const double *values = thrum_column(call, model, names[c], THRUM_FLOAT64);
        if (!values || !nodes) return thrum_failure(call);
        for (size_t n = 0; c > 0 && n < count; n++) nodes[c * count + n] = values[n / 2];
        for (size_t n = 1; c == 0 && n < count; n++)
            nodes[n] = nodes[n - 1] + (n % 2 ? values[n / 2] : 0);
    }
    *self = (ground){{{"depth", "m", count, .values = nodes},
                      {"y", "m", 1, .step = 1},
                      {"x", "m", 1, .step = 1}},
                     count,
                     .vs = nodes + count,
                     .vp = nodes + 2 * count,
                     .density = nodes + 3 * count};
    return THRUM_OK;
}

static thrum_status read_arrays(thrum_call *call, const thrum_value *record, ground *self) {
    const char *const names[] = {"vs", "vp", "density"};
    const double **into[] = {&self->vs, &self->vp, &self->density};
    for (size_t c = 0; c < 3; c++) {
        const thrum_value *array =
            thrum_as_array(call, thrum_find(record, names[c]), THRUM_FLOAT64, names[c]);
        if (!array) return thrum_failure(call);
        bool sound = array->rank == 3 && array->count > 0;
        if (sound && c == 0) memcpy(self->axes, array->axes, sizeof self->axes);
        for (size_t a = 0; sound && a < 3; a++) sound = array->axes[a].count == self->axes[a].count;
        if (!sound)
            return thrum_fail(call, THRUM_BAD_INPUT,
                              "the ground's %s must be an array [depth][y][x] of its shape",
                              names[c]);
        *into[c] = array->data;
        self->nodes = array->count;
    }
    return THRUM_OK;
}

static thrum_status check_axes(thrum_call *call, const ground *self) {
    const char *const names[] = {"depth", "y", "x"};
    for (size_t a = 0; a < 3; a++) {
        const thrum_axis *axis = &self->axes[a];
        bool sound = strcmp(axis->name, names[a]) == 0 && (axis->values || axis->step != 0);
        for (size_t n = 0; sound && n < axis->count; n++)
            sound = isfinite(thrum_axis_at(axis, n)) &&
                    (n == 0 || thrum_axis_at(axis, n) >= thrum_axis_at(axis, n - 1));
        if (!sound)
            return thrum_fail(call, THRUM_BAD_INPUT,
                              "the ground's axis %zu must be %s, with rising coordinates", a + 1,
                              names[a]);
    }
    return THRUM_OK;
}

static thrum_status check_values(thrum_call *call, ground *self) {
    size_t nx = self->axes[2].count, ny = self->axes[1].count;
    self->slowest = INFINITY;
    for (size_t n = 0; n < self->nodes; n++) {
        double vs = self->vs[n], vp = self->vp[n], density = self->density[n];
        if (!(vs > 0 && density > 0 && vp >= 1.2 * vs && isfinite(vp + density)))
            return thrum_fail(
                call, THRUM_BAD_INPUT,
                "the ground at x %g, y %g and depth %g m has Vs %g, Vp %g and density "
                "%g; all must be above zero, and Vp at least 1.2 Vs",
                thrum_axis_at(&self->axes[2], n % nx), thrum_axis_at(&self->axes[1], n / nx % ny),
                thrum_axis_at(&self->axes[0], n / nx / ny), vs, vp, density);
        self->slowest = fmin(self->slowest, vs);
        self->fastest = fmax(self->fastest, vs);
    }
    return THRUM_OK;
}

thrum_status read_ground(thrum_call *call, const thrum_value *input, ground *self) {
    const thrum_value *given = thrum_need(call, input, "ground", THRUM_RECORD);
    if (!given) return thrum_failure(call);
    *self = (ground){0};
    THRUM_TRY((given->type == THRUM_TABLE ? read_layers : read_arrays)(call, given, self));
    THRUM_TRY(check_axes(call, self));
    return check_values(call, self);
}

between locate(const thrum_axis *axis, double at) {
    size_t low = 0, high = axis->count - 1;
    if (at <= thrum_axis_at(axis, low)) return (between){low, low, 0};
    if (at >= thrum_axis_at(axis, high)) return (between){high, high, 0};
    while (high - low > 1) {
        size_t middle = (low + high) / 2;
        *(thrum_axis_at(axis, middle) <= at ? &low : &high) = middle;
    }
    double from = thrum_axis_at(axis, low);
    return (between){low, high, (at - from) / (thrum_axis_at(axis, high) - from)};
}

column column_at(const ground *self, double x, double y) {
    between east = locate(&self->axes[2], x), north = locate(&self->axes[1], y);
    size_t low = north.low * self->axes[2].count, high = north.high * self->axes[2].count;
    return (column){{low + east.low, low + east.high, high + east.low, high + east.high},
                    {(1 - north.share) * (1 - east.share), (1 - north.share) * east.share,
                     north.share * (1 - east.share), north.share * east.share}};
}

/* Written as a sum of differences, so that equal nodes give exactly their value. */
static double value_at(const double *layer, const column *where) {
    double first = layer[where->at[0]], value = first;
    for (size_t c = 1; c < 4; c++) value += where->weight[c] * (layer[where->at[c]] - first);
    return value;
}

material material_at(const ground *earth, const column *where, between depth) {
    const double *const arrays[] = {earth->vs, earth->vp, earth->density};
    size_t layer = earth->axes[1].count * earth->axes[2].count;
    double values[3];
    for (size_t a = 0; a < 3; a++) {
        double above = value_at(arrays[a] + depth.low * layer, where);
        values[a] = above + depth.share * (value_at(arrays[a] + depth.high * layer, where) - above);
    }
    return (material){values[0], values[1], values[2]};
}
