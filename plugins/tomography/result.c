/* The "map" record of kinds/tomography.h, but for its scores and its appraisal. */
#include "tomography.h"

static thrum_value *describe_paths(thrum_call *call, const inversion *job) {
    const survey *site = job->survey;
    thrum_value *table = thrum_copy_table(call, site->table);
    double *distance = thrum_add_column(call, table, "distance_m", THRUM_FLOAT64, "m");
    double *time = thrum_add_column(call, table, "time_s", THRUM_FLOAT64, "s");
    double *residual = thrum_add_column(call, table, "residual_s", THRUM_FLOAT64, "s");
    int64_t *rejected = thrum_add_column(call, table, "rejected", THRUM_INT64, "");
    int64_t *held_out = thrum_add_column(call, table, "held_out", THRUM_INT64, "");
    if (!distance || !time || !residual || !rejected || !held_out) return NULL;
    for (size_t i = 0; i < site->paths; i++) {
        const path *one = &site->path[i];
        distance[one->row] = one->distance * site->cell;
        time[one->row] = one->time * site->time_unit;
        residual[one->row] = (one->time - job->rays.time[i]) * site->time_unit;
        rejected[one->row] = one->rejected;
        held_out[one->row] = one->held_out;
    }
    return table;
}

static thrum_value *describe_trade_offs(thrum_call *call, double seconds, const trade_offs *both) {
    static const char *const NAMES[] = {"damping",         "smoothing", "size",
                                        "roughness",       "misfit_s",  "path_misfit_s",
                                        "station_misfit_s"};
    size_t first = both->smoothing.count, count = first + both->damping.count;
    thrum_value *table = thrum_new_table(call, "", count), *varied = thrum_new_list(call, count);
    for (size_t r = 0; r < count; r++)
        thrum_put(call, varied, r, thrum_new_text(call, NAMES[r < first]));
    thrum_set_column(call, table, "varied", varied);
    for (size_t c = 0; c < THRUM_COUNT(NAMES); c++) {
        double *column = thrum_add_column(call, table, NAMES[c], THRUM_FLOAT64, c < 4 ? "" : "s");
        for (size_t r = 0; column && r < count; r++) {
            trade_point at = r < first ? both->smoothing.point[r] : both->damping.point[r - first];
            column[r] =
                (double[]){at.strengths.damping, at.strengths.smoothing, at.size,
                           at.roughness,         seconds * at.misfit,    seconds * at.blind[0],
                           seconds * at.blind[1]}[c];
        }
    }
    int64_t *chosen = thrum_add_column(call, table, "chosen", THRUM_INT64, "");
    if (chosen) chosen[both->smoothing.chosen] = chosen[first + both->damping.chosen] = 1;
    return table;
}

static void record_strength(thrum_call *call, thrum_value *map, const char *name, double value) {
    thrum_set_number(call, map, name, value);
    if (!thrum_is_set(call, name)) thrum_derived(call, name, thrum_new_number(call, value));
}

thrum_value *describe_map(thrum_call *call, const inversion *job, const trade_offs *curves) {
    const survey *site = job->survey;
    thrum_value *map = thrum_new_record(call, "map");
    double *velocity = add_field(call, site, map, "velocity", "m/s");
    double unit = site->cell / site->time_unit;
    for (size_t k = 0; velocity && k < site->nodes; k++) velocity[k] = unit * exp(-job->model[k]);
    thrum_set_number(call, map, "uniform_m_s", unit * exp(-job->level));
    record_strength(call, map, "damping", job->strengths.damping);
    record_strength(call, map, "smoothing", job->strengths.smoothing);
    thrum_set_integer(call, map, "iterations", job->steps);
    thrum_set(call, map, "paths", describe_paths(call, job));
    thrum_set(call, map, "trade_off", describe_trade_offs(call, site->time_unit, curves));
    return thrum_status_of(call) == THRUM_OK ? map : NULL;
}
