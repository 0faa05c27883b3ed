/* The "fit" record of kinds/invert.h, and the warnings that go with it. */
#include <stdlib.h>

#include "inversion.h"

enum { PROFILE_ROWS = 120 };

/* A model does not fit beyond this misfit; nor, where no sigma was given, beyond this rms too. */
static const double POOR_MISFIT = 2, HOPELESS_PERCENT = 10, POOR_PERCENT = 3;
static const double VS30_DEPTH = 30;

/* A column of numbers, or with the unit NULL of whole numbers. */
typedef struct column {
    const char *name, *unit;
} column;

static const column MODEL_COLUMNS[] = {
    {"thickness_m", "m"},       {"vp_m_s", "m/s"},      {"vs_m_s", "m/s"},
    {"density_kg_m3", "kg/m3"}, {"depth_m", "m"},       {"vs_sigma_m_s", "m/s"},
    {"vs_low_m_s", "m/s"},      {"vs_high_m_s", "m/s"}, {"resolved", NULL}};
static const column PROFILE_COLUMNS[] = {
    {"depth_m", "m"},   {"vs_m_s", "m/s"},  {"sigma_m_s", "m/s"},
    {"p05_m_s", "m/s"}, {"p16_m_s", "m/s"}, {"p50_m_s", "m/s"},
    {"p84_m_s", "m/s"}, {"p95_m_s", "m/s"}, {"resolved", NULL}};

static thrum_value *new_table(thrum_call *call, const char *class_name, size_t rows,
                              const column *columns, size_t count) {
    thrum_value *table = thrum_new_table(call, class_name, rows);
    for (const column *one = columns; one < columns + count; one++)
        thrum_add_column(call, table, one->name, one->unit ? THRUM_FLOAT64 : THRUM_INT64,
                         one->unit ? one->unit : "");
    return thrum_status_of(call) == THRUM_OK ? table : NULL;
}

static void set_row(thrum_value *table, size_t row, const double *values, size_t count) {
    for (size_t c = 0; c < count; c++) {
        thrum_value *array = table->items[c];
        if (array->dtype == THRUM_INT64)
            ((int64_t *)array->data)[row] = (int64_t)values[c];
        else
            ((double *)array->data)[row] = values[c];
    }
}

thrum_value *new_model(thrum_call *call, const thrum_layer *layers, size_t count) {
    enum { UP_TO_DEPTH = 5 };
    thrum_value *table = new_table(call, "model", count, MODEL_COLUMNS, UP_TO_DEPTH);
    double top = 0;
    for (size_t j = 0; table && j < count; j++) {
        thrum_layer one = layers[j];
        set_row(table, j, (double[]){one.thickness, one.vp, one.vs, one.density, top}, UP_TO_DEPTH);
        top += one.thickness;
    }
    return table;
}

/* A layer's spread is that of the ensemble's average over the same depths. */
static thrum_value *describe_model(thrum_call *call, const thrum_layer *layers,
                                   const ensemble *members, double resolved) {
    thrum_value *table =
        new_table(call, "model", members->layers, MODEL_COLUMNS, THRUM_COUNT(MODEL_COLUMNS));
    double top = 0;
    for (size_t j = 0; table && j < members->layers; j++) {
        thrum_layer one = layers[j];
        double bottom = one.thickness > 0 ? top + one.thickness : 1.5 * top;
        spread vs = spread_of_vs(members, top, bottom);
        double row[] = {one.thickness, one.vp, one.vs, one.density,   top,
                        vs.sigma,      vs.p05, vs.p95, top < resolved};
        set_row(table, j, row, THRUM_COUNT(row));
        top = bottom;
    }
    return table;
}

/* The first of 1, 2, 2.5 and 5 times a power of ten that is no less. */
static double round_step(double least) {
    double unit = pow(10, floor(log10(least))), size = least / unit;
    return unit * (size <= 1 ? 1 : size <= 2 ? 2 : size <= 2.5 ? 2.5 : size <= 5 ? 5 : 10);
}

static thrum_value *describe_profile(thrum_call *call, const thrum_layer *layers,
                                     const ensemble *members, double resolved) {
    double layered = 0;
    for (size_t j = 0; j < members->layers; j++) layered += layers[j].thickness;
    double bottom = fmax(fmax(1.4 * resolved, 1.1 * layered), fmin(VS30_DEPTH, 6 * resolved));
    double step = round_step(bottom / (2 * PROFILE_ROWS));
    size_t rows = (size_t)ceil(bottom / step) + 1;
    thrum_value *table = new_table(call, "", rows, PROFILE_COLUMNS, THRUM_COUNT(PROFILE_COLUMNS));
    for (size_t i = 0; table && i < rows; i++) {
        double depth = (double)i * step, own = average_vs(layers, members->layers, depth, depth);
        spread vs = spread_of_vs(members, depth, depth);
        double row[] = {depth,  own,    vs.sigma, vs.p05,           vs.p16,
                        vs.p50, vs.p84, vs.p95,   depth <= resolved};
        set_row(table, i, row, THRUM_COUNT(row));
    }
    return table;
}

static thrum_value *describe_vs30(thrum_call *call, const thrum_layer *layers,
                                  const ensemble *members, bool resolved) {
    thrum_value *record = thrum_new_record(call, "");
    spread vs = spread_of_vs(members, 0, VS30_DEPTH);
    thrum_set_number(call, record, "value_m_s", average_vs(layers, members->layers, 0, VS30_DEPTH));
    thrum_set_number(call, record, "sigma_m_s", vs.sigma);
    thrum_set_number(call, record, "low_m_s", vs.p05);
    thrum_set_number(call, record, "high_m_s", vs.p95);
    thrum_set_flag(call, record, "resolved", resolved);
    return record;
}

static thrum_value *describe_prediction(thrum_call *call, const observations *data,
                                        const double *predicted, const ensemble *members) {
    double *velocity, *sigma;
    thrum_value *curve = new_curve(call, data->table, &velocity, &sigma);
    for (size_t i = 0; curve && i < data->count; i++) {
        for (size_t m = 0; m < members->count; m++)
            members->scratch[m] = members->velocity[m * data->count + i];
        velocity[i] = predicted[i];
        sigma[i] = fmax(spread_of(members->scratch, members->count).sigma, 0);
    }
    return curve;
}

typedef struct ranked {
    double misfit;
    size_t member;
} ranked;

static int by_misfit(const void *a, const void *b) {
    const ranked *first = a, *second = b;
    if (first->misfit != second->misfit) return first->misfit < second->misfit ? -1 : 1;
    return (first->member > second->member) - (first->member < second->member);
}

/* An array [model][across] of the record, or [model] if `across` has no name. */
static double *add_array(thrum_call *call, thrum_value *record, column what, size_t models,
                         thrum_axis across) {
    thrum_axis axes[] = {{.name = "model", .count = models}, across};
    thrum_value *array = thrum_new_array(call, THRUM_FLOAT64, what.unit, across.name ? 2 : 1, axes);
    return thrum_set(call, record, what.name, array) == THRUM_OK ? array->data : NULL;
}

/* Into the arrays of thickness, Vp, Vs and density, from their element `first` on. */
static void copy_layers(const thrum_layer *layers, size_t count, double *const property[4],
                        size_t first) {
    for (size_t j = 0; j < count; j++) {
        const double values[] = {layers[j].thickness, layers[j].vp, layers[j].vs,
                                 layers[j].density};
        for (size_t p = 0; p < THRUM_COUNT(values); p++) property[p][first + j] = values[p];
    }
}

static thrum_value *describe_ensemble(thrum_call *call, const ensemble *members) {
    size_t count = members->count, layers = members->layers, points = members->points;
    thrum_value *record = thrum_new_record(call, "ensemble");
    ranked *order = thrum_alloc(call, count, sizeof *order);
    double *property[4],
        *misfit = add_array(call, record, (column){"misfit", ""}, count, (thrum_axis){0});
    double *velocity = add_array(call, record, (column){"velocity_m_s", "m/s"}, count,
                                 (thrum_axis){.name = "point", .count = points});
    for (size_t p = 0; p < THRUM_COUNT(property); p++)
        property[p] = add_array(call, record, MODEL_COLUMNS[p], count,
                                (thrum_axis){.name = "layer", .count = layers});
    if (!order || !misfit || !velocity || !property[0] || !property[1] || !property[2] ||
        !property[3])
        return NULL;
    for (size_t m = 0; m < count; m++) order[m] = (ranked){members->misfit[m], m};
    qsort(order, count, sizeof *order, by_misfit);
    for (size_t m = 0; m < count; m++) {
        misfit[m] = order[m].misfit;
        memcpy(velocity + m * points, members->velocity + order[m].member * points,
               points * sizeof(double));
        copy_layers(members->layer + order[m].member * layers, layers, property, m * layers);
    }
    return record;
}

static double rms_percent(const inversion *job, const trials *final) {
    const observations *data = &job->data;
    double squares = 0;
    for (size_t i = 0; i < data->count; i++) {
        double error =
            data_error(data->velocity[i], final->velocity[i], &final->layer[job->space.layers - 1]);
        squares += error * error / (data->velocity[i] * data->velocity[i]);
    }
    return 100 * sqrt(squares / (double)data->count);
}

void judge_fit(thrum_call *call, const inversion *job, const trials *final, double hopeless,
               thrum_value *fit) {
    score result = final->score[0];
    double percent = rms_percent(job, final);
    bool poor = percent > hopeless ||
                (result.misfit > POOR_MISFIT && (job->data.has_sigma || percent > POOR_PERCENT));
    bool hidden = 2 * result.invisible > job->data.count;
    if (poor)
        thrum_warn(call,
                   "the best model does not fit the curve: it is off by %.1f%% rms, %.1f times "
                   "the errors; check the curve's modes and outliers, the bounds and the layers",
                   percent, result.misfit);
    if (result.missing)
        thrum_warn(
            call,
            "the best model does not fit the curve: it lacks the mode of %zu of the %zu points",
            result.missing, job->data.count);
    if (result.invisible)
        thrum_warn(
            call,
            "at %zu of the %zu points the model's mode is trapped in a buried slow layer and "
            "hardly moves the surface; a measured curve there is probably a higher mode",
            result.invisible, job->data.count);
    thrum_set_number(call, fit, "misfit", result.misfit);
    thrum_set_number(call, fit, "rms_percent", percent);
    thrum_set_flag(call, fit, "fits", !poor && !result.missing && !hidden);
}

/* Vs30 is about the phase velocity at this wavelength (m), so a curve must reach down to it. */
static const double VS30_WAVELENGTH = 40;

thrum_value *describe_fit(thrum_call *call, const inversion *job, const trials *final,
                          const ensemble *members) {
    thrum_value *fit = thrum_new_record(call, "fit");
    double resolved = job->data.wavelengths.high / 2;
    judge_fit(call, job, final, HOPELESS_PERCENT, fit);
    thrum_set(call, fit, "model", describe_model(call, final->layer, members, resolved));
    thrum_set(call, fit, "data", job->data.table);
    thrum_set(call, fit, "predicted",
              describe_prediction(call, &job->data, final->velocity, members));
    thrum_set(call, fit, "ensemble", describe_ensemble(call, members));
    thrum_set(call, fit, "profile", describe_profile(call, final->layer, members, resolved));
    thrum_set_number(call, fit, "resolved_depth_m", resolved);
    thrum_set_number(call, fit, "shortest_wavelength_m", job->data.wavelengths.low);
    bool sees_top = job->data.wavelengths.low <= VS30_WAVELENGTH;
    if (!sees_top)
        thrum_warn(
            call,
            "the shortest wavelength is %.0f m, so the top %.0f m are seen only as a whole: a "
            "soft layer there could be missed, and Vs30 be far lower than its interval",
            job->data.wavelengths.low, job->data.wavelengths.low / 3);
    thrum_set(call, fit, "vs30",
              describe_vs30(call, final->layer, members, sees_top && resolved >= VS30_DEPTH));
    thrum_set(call, fit, "on_bounds", list_bounds_reached(call, &job->space, final->point));
    warn_of_rules(call, &job->space.rules, job->space.layers, final->layer);
    return fit;
}
