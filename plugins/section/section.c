/* A section from 1D models. At each depth, a column has the median of its ensemble and the
 * deviation about that: steadier from column to column than any one model, whose boundaries move.
 * Lateral smoothing takes the mean of ln Vs at each depth, with the weights
 *
 *     w_j = exp(-(x_j - x)^2 / (2 L^2)) / s_j^2,    s = sigma / Vs
 *
 * over the columns that resolve that depth. Neighbouring gathers share most of their receivers, so
 * averaging them is not taken to lower the error: s^2 is the weighted mean of s_j^2 and of the
 * scatter among the columns. */
#include <stdlib.h>

#include <thrum/kinds/section.h>

enum { MOST_DEPTHS = 2000 };

/* The grid runs this far past the deepest resolved depth, and columns this near are one. */
static const double PAST_RESOLVED = 1.2, SAME_PLACE_M = 1e-3;
static const double LEAST_ERROR = 1e-3, REACH = 3;

typedef struct section_params {
    double lateral_smoothing, depth_step;
} section_params;

typedef struct column {
    double x, blind_depth, resolved_depth;
    size_t order, layers, members;
    const double *thickness;                    /* the model's */
    const double *member_thickness, *member_vs; /* [member][layer] */
    double *log_vs, *error;                     /* [depth] */
} column;

typedef struct grid {
    column *columns;
    size_t count, depths;
    double step;
} grid;

static thrum_status read_column(thrum_call *call, const thrum_value *item, column *out) {
    const thrum_value *fit = thrum_need(call, item, "fit", THRUM_RECORD);
    const thrum_value *model = thrum_need(call, fit, "model", THRUM_TABLE);
    const thrum_value *ensemble = thrum_need(call, fit, "ensemble", THRUM_RECORD);
    const thrum_value *thickness =
        thrum_as_array(call, thrum_find(ensemble, "thickness_m"), THRUM_FLOAT64, "thickness_m");
    const thrum_value *vs =
        thrum_as_array(call, thrum_find(ensemble, "vs_m_s"), THRUM_FLOAT64, "vs_m_s");
    out->x = thrum_need_number(call, item, "x_m");
    out->blind_depth = thrum_need_number(call, fit, "shortest_wavelength_m") / 3;
    out->resolved_depth = thrum_need_number(call, fit, "resolved_depth_m");
    out->thickness = thrum_column(call, model, "thickness_m", THRUM_FLOAT64);
    if (!model || !thickness || !vs || !out->thickness) return thrum_failure(call);
    out->layers = model->rows;
    out->members = vs->axes[0].count;
    out->member_thickness = thickness->data;
    out->member_vs = vs->data;
    if (vs->count > 0 && vs->count == out->members * out->layers && thickness->count == vs->count &&
        isfinite(out->x + out->resolved_depth) && out->resolved_depth > 0)
        return THRUM_OK;
    return thrum_fail(call, THRUM_BAD_INPUT, "fit %zu of the section is incomplete",
                      out->order + 1);
}

static int compare_columns(const void *left, const void *right) {
    const column *a = left, *b = right;
    if (a->x != b->x) return a->x < b->x ? -1 : 1;
    return (a->order > b->order) - (a->order < b->order);
}

/* Two samples at least in the thinnest layer, on a step of 1, 2 or 5 times a power of ten. */
static thrum_status choose_depths(thrum_call *call, grid *self) {
    double thinnest = INFINITY, bottom = 0;
    for (const column *one = self->columns; one < self->columns + self->count; one++) {
        bottom = fmax(bottom, PAST_RESOLVED * one->resolved_depth);
        for (size_t l = 0; l + 1 < one->layers; l++) thinnest = fmin(thinnest, one->thickness[l]);
    }
    self->step = ((const section_params *)call->params)->depth_step;
    if (isnan(self->step)) {
        double wanted = fmax(fmin(thinnest / 2, bottom / 50), 3 * bottom / MOST_DEPTHS);
        double decade = pow(10, floor(log10(wanted))), leading = wanted / decade;
        self->step = decade * (leading >= 5 ? 5 : leading >= 2 ? 2 : 1);
        thrum_derived(call, "depth_step", thrum_new_number(call, self->step));
    }
    if (bottom / self->step > MOST_DEPTHS || self->step > bottom / 4)
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "a depth step of %g m must give 4 to %d depths down to %.3g m",
                          self->step, MOST_DEPTHS, bottom);
    self->depths = (size_t)ceil(bottom / self->step);
    return THRUM_OK;
}

/* Samples lie in the middles of the steps, and so off the usual boundaries. */
static double depth_at(const grid *self, size_t index) {
    return ((double)index + 0.5) * self->step;
}

static void sample_model(const grid *self, size_t layers, const double *thickness, const double *vs,
                         double *log_vs) {
    size_t layer = 0;
    double base = thickness[0], value = log(vs[0]);
    for (size_t d = 0; d < self->depths; d++) {
        while (layer + 1 < layers && depth_at(self, d) >= base)
            base += thickness[++layer], value = log(vs[layer]);
        log_vs[d] = value;
    }
}

static thrum_status sample_column(thrum_call *call, void *data, size_t index) {
    const grid *self = data;
    const column *one = &self->columns[index];
    size_t n = one->members;
    double *members = thrum_scratch(call, n * self->depths, sizeof(double));
    double *level = thrum_scratch(call, n, sizeof(double));
    if (!members || !level) return thrum_failure(call);
    for (size_t m = 0; m < n; m++)
        sample_model(self, one->layers, one->member_thickness + m * one->layers,
                     one->member_vs + m * one->layers, members + m * self->depths);
    for (size_t d = 0; d < self->depths; d++) {
        for (size_t m = 0; m < n; m++) level[m] = members[m * self->depths + d];
        double median = one->log_vs[d] = thrum_median(level, n), squares = 0;
        for (size_t m = 0; m < n; m++) squares += pow(level[m] - median, 2);
        one->error[d] = fmax(sqrt(squares / (double)n), LEAST_ERROR);
    }
    return THRUM_OK;
}

static bool resolves(const column *one, double depth) {
    return depth >= one->blind_depth && depth <= one->resolved_depth;
}

typedef struct cell {
    double vs, sigma;
    bool resolved;
} cell;

/* A neighbour never makes a depth resolved that the column's own data do not. */
static cell blend(const grid *self, double x, size_t d, double length) {
    double depth = depth_at(self, d), weights = 0, sum = 0, squares = 0;
    bool resolved = false;
    for (const column *one = self->columns; one < self->columns + self->count; one++)
        resolved |= fabs(one->x - x) <= SAME_PLACE_M && resolves(one, depth);
    for (const column *one = self->columns; one < self->columns + self->count; one++) {
        double apart = fabs(one->x - x) <= SAME_PLACE_M ? 0 : fabs(one->x - x) / length;
        if (apart > REACH || (resolved && !resolves(one, depth))) continue;
        double variance = pow(one->error[d], 2), weight = exp(-apart * apart / 2) / variance;
        weights += weight;
        sum += weight * one->log_vs[d];
        squares += weight * (pow(one->log_vs[d], 2) + variance);
    }
    double mean = sum / weights;
    return (cell){exp(mean), exp(mean) * sqrt(fmax(squares / weights - mean * mean, 0)), resolved};
}

static thrum_status tabulate(thrum_call *call, const grid *self, thrum_value **output) {
    double *places = thrum_alloc(call, self->count, sizeof(double));
    size_t count = 0;
    for (size_t i = 0; places && i < self->count; i++)
        if (count == 0 || self->columns[i].x - places[count - 1] > SAME_PLACE_M)
            places[count++] = self->columns[i].x;
    thrum_value *table = *output = thrum_new_table(call, "section", count * self->depths);
    double *x = thrum_add_column(call, table, "x_m", THRUM_FLOAT64, "m");
    double *depth = thrum_add_column(call, table, "depth_m", THRUM_FLOAT64, "m");
    double *vs = thrum_add_column(call, table, "vs_m_s", THRUM_FLOAT64, "m/s");
    double *sigma = thrum_add_column(call, table, "sigma_m_s", THRUM_FLOAT64, "m/s");
    int64_t *resolved = thrum_add_column(call, table, "resolved", THRUM_INT64, "");
    if (!places || !x || !depth || !vs || !sigma || !resolved) return thrum_failure(call);
    double length = ((const section_params *)call->params)->lateral_smoothing;
    for (size_t c = 0, row = 0; c < count; c++)
        for (size_t d = 0; d < self->depths; d++, row++) {
            cell found = blend(self, places[c], d, length);
            x[row] = places[c];
            depth[row] = depth_at(self, d);
            vs[row] = found.vs;
            sigma[row] = found.sigma;
            resolved[row] = found.resolved;
        }
    return THRUM_OK;
}

static thrum_status run(thrum_call *call, const thrum_value *input, thrum_value **output) {
    if (input->type != THRUM_LIST || input->count == 0)
        return thrum_fail(call, THRUM_BAD_INPUT, "a section is made from a list of { x_m, fit }");
    grid self = {.columns = thrum_alloc(call, input->count, sizeof(column)), .count = input->count};
    if (!self.columns) return thrum_failure(call);
    for (size_t i = 0; i < self.count; i++) {
        self.columns[i].order = i;
        THRUM_TRY(read_column(call, input->items[i], &self.columns[i]));
    }
    qsort(self.columns, self.count, sizeof(column), compare_columns);
    THRUM_TRY(choose_depths(call, &self));
    for (size_t i = 0; i < self.count; i++) {
        self.columns[i].log_vs = thrum_alloc(call, self.depths, sizeof(double));
        self.columns[i].error = thrum_alloc(call, self.depths, sizeof(double));
    }
    THRUM_TRY(thrum_parallel(call, self.count, sample_column, &self));
    return tabulate(call, &self, output);
}

static const thrum_param params[] = {
    {THRUM_PARAM(section_params, lateral_smoothing, NUMBER), .unit = "m", .fallback = "none",
     .flags = THRUM_POSITIVE | THRUM_OR_NONE,
     .meaning = "the standard deviation of a Gaussian that averages neighbouring columns"},
    {THRUM_PARAM(section_params, depth_step, NUMBER), .unit = "m", .flags = THRUM_POSITIVE,
     .meaning = "between the section's samples; by default at most half the thinnest layer"},
};

static const thrum_method columns = {
    .name = "columns",
    .kind = "section",
    .summary = "Sets 1D models side by side, and may smooth across them",
    .traits = "default",
    THRUM_PARAMS(section_params, params),
    .run = run,
};

THRUM_PLUGIN("section", THRUM_VERSION, &columns);
