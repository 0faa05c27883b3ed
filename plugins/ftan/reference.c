/* The user's reference curve, at the nodes that it spans. */
#include "ftan.h"

/* In ln f: a curve of a single point still serves the nodes beside it. */
static const double REACH = 0.06;

static bool says(const thrum_value *table, const char *name, size_t row, const char *word) {
    const thrum_value *column = thrum_find(table, name);
    if (!column || column->type != THRUM_LIST || row >= column->count) return true;
    return column->items[row]->type == THRUM_TEXT && strcmp(column->items[row]->text, word) == 0;
}

/* ln f and ln slowness of the rows that are the fundamental's phase velocity. */
typedef struct knots {
    size_t count;
    double *x, *y;
} knots;

static thrum_status read_knots(thrum_call *call, const survey *site, knots *self) {
    const thrum_value *table = site->given->reference;
    if (table->type != THRUM_TABLE)
        return thrum_fail(call, THRUM_BAD_INPUT, "the reference must be a curve table");
    const double *frequency = thrum_column(call, table, "frequency_hz", THRUM_FLOAT64);
    const double *velocity = thrum_column(call, table, "velocity_m_s", THRUM_FLOAT64);
    const double *mode =
        thrum_find(table, "mode") ? thrum_column(call, table, "mode", THRUM_FLOAT64) : NULL;
    self->x = thrum_alloc(call, table->rows + 1, sizeof(double));
    self->y = thrum_alloc(call, table->rows + 1, sizeof(double));
    if (!frequency || !velocity || !self->x || !self->y) return thrum_failure(call);
    const char *wave = site->love ? "love" : "rayleigh";
    for (size_t i = 0; i < table->rows; i++) {
        if (!says(table, "type", i, "phase") || !says(table, "wave", i, wave) ||
            (mode && mode[i] != 0))
            continue;
        self->x[self->count] = log(frequency[i]);
        self->y[self->count] = -log(velocity[i]);
        if (!isfinite(self->x[self->count] + self->y[self->count]))
            return thrum_fail(call, THRUM_BAD_INPUT,
                              "row %zu of the reference curve: its values must be above 0", i + 1);
        self->count++;
    }
    if (self->count > 0) return THRUM_OK;
    return thrum_fail(call, THRUM_BAD_INPUT,
                      "the reference curve has no phase velocity of the fundamental %s mode", wave);
}

/* The rows may come in any order. */
static double value_at(const knots *self, double x) {
    size_t below = self->count, above = self->count;
    for (size_t i = 0; i < self->count; i++) {
        if (self->x[i] <= x && (below == self->count || self->x[i] > self->x[below])) below = i;
        if (self->x[i] > x && (above == self->count || self->x[i] < self->x[above])) above = i;
    }
    if (below == self->count || above == self->count) {
        size_t end = below == self->count ? above : below;
        return fabs(self->x[end] - x) <= REACH ? self->y[end] : NAN;
    }
    double u = (x - self->x[below]) / (self->x[above] - self->x[below]);
    return (1 - u) * self->y[below] + u * self->y[above];
}

thrum_status read_reference(thrum_call *call, const search *plan, average *expected) {
    knots curve = {0};
    THRUM_TRY(read_knots(call, plan->site, &curve));
    size_t spanned = 0;
    for (size_t j = 0; j < plan->nodes; j++) {
        double centre = value_at(&curve, log(plan->node[j].frequency));
        expected[j] = (average){centre, plan->site->given->reference_tolerance, !isnan(centre)};
        spanned += expected[j].pairs;
    }
    if (spanned > 0) return THRUM_OK;
    return thrum_fail(call, THRUM_BAD_INPUT,
                      "the reference curve lies outside the band, %g to %g Hz", plan->band.low,
                      plan->band.high);
}
