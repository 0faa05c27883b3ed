/* Checks the paths, weights them, and sorts them into fans by their first station. */
#include <stdlib.h>

#include "tomography.h"

static const thrum_range VELOCITIES = {1, 1e5};

typedef struct named {
    const char *name;
    size_t row;
} named;

typedef struct link {
    size_t from, to, row;
    double azimuth;
} link;

static int by_name(const void *a, const void *b) {
    return strcmp(((const named *)a)->name, ((const named *)b)->name);
}

/* Neighbouring rays share their nodes, which then stay in the cache. */
static int by_stations(const void *a, const void *b) {
    const link *first = a, *second = b;
    if (first->from != second->from) return first->from < second->from ? -1 : 1;
    if (first->azimuth != second->azimuth) return first->azimuth < second->azimuth ? -1 : 1;
    if (first->to != second->to) return first->to < second->to ? -1 : 1;
    return (first->row > second->row) - (first->row < second->row);
}

static thrum_status find_links(thrum_call *call, const thrum_value *stations,
                               const thrum_value *paths, link *links) {
    thrum_value *const *name = thrum_text_column(call, stations, "station");
    thrum_value *const *ends[] = {thrum_text_column(call, paths, "station_a"),
                                  thrum_text_column(call, paths, "station_b")};
    named *index = thrum_alloc(call, stations->rows + 1, sizeof *index);
    if (!name || !ends[0] || !ends[1] || !index) return thrum_failure(call);
    for (size_t i = 0; i < stations->rows; i++) index[i] = (named){name[i]->text, i};
    qsort(index, stations->rows, sizeof *index, by_name);
    for (size_t row = 0; row < paths->rows; row++) {
        size_t at[2];
        for (size_t end = 0; end < 2; end++) {
            named key = {ends[end][row]->text, 0};
            const named *found = bsearch(&key, index, stations->rows, sizeof *index, by_name);
            if (!found)
                return thrum_fail(call, THRUM_BAD_INPUT,
                                  "path %zu: station %s is not in the station table", row + 1,
                                  key.name);
            at[end] = found->row;
        }
        links[row] = at[0] < at[1] ? (link){at[0], at[1], row, 0} : (link){at[1], at[0], row, 0};
    }
    return THRUM_OK;
}

/* In metres and seconds so far, and with each time's sigma in the place of its weight. */
static thrum_status measure_paths(thrum_call *call, const thrum_point *place, const link *links,
                                  survey *out) {
    const double *velocity = thrum_column(call, out->table, "velocity_m_s", THRUM_FLOAT64);
    const double *sigma = velocity ? thrum_column_or_zeros(call, out->table, "sigma_m_s") : NULL;
    if (!velocity || !sigma) return thrum_failure(call);
    for (size_t i = 0; i < out->paths; i++) {
        thrum_point a = place[links[i].from], b = place[links[i].to];
        size_t row = links[i].row;
        double distance = hypot(a.x - b.x, a.y - b.y), time = distance / velocity[row];
        if (!(distance > 0 && isfinite(distance)))
            return thrum_fail(call, THRUM_BAD_INPUT, "path %zu: its stations are %g m apart",
                              row + 1, distance);
        if (!(velocity[row] >= VELOCITIES.low && velocity[row] <= VELOCITIES.high &&
              sigma[row] >= 0 && isfinite(sigma[row])))
            return thrum_fail(call, THRUM_BAD_INPUT,
                              "path %zu: %g +- %g m/s; a velocity must be from %g to %g, and its "
                              "sigma positive or 0",
                              row + 1, velocity[row], sigma[row], VELOCITIES.low, VELOCITIES.high);
        double error = time * fmin(sigma[row] / velocity[row], 1e3);
        out->path[i] =
            (path){row, distance, time, .weight = error, .station = {links[i].from, links[i].to}};
    }
    return THRUM_OK;
}

/* Error bars leave out what rays cannot explain, so the median one is added to them all. */
static void settle_weights(survey *out, double *scratch) {
    size_t known = 0;
    for (size_t i = 0; i < out->paths; i++)
        if (out->path[i].weight > 0) scratch[known++] = out->path[i].weight;
    double typical = known ? thrum_quantile(scratch, known, 0.5) : 1, sum = 0;
    for (path *one = out->path; one < out->path + out->paths; one++) {
        double relative = one->weight > 0 ? fmin(one->weight / typical, 1e6) : 1;
        sum += one->weight = 1 / (1 + relative * relative);
    }
    for (size_t i = 0; i < out->paths; i++) out->path[i].weight *= (double)out->paths / sum;
}

static thrum_point in_cells(const survey *site, thrum_point at) {
    return (thrum_point){(at.x - site->origin.x) / site->cell,
                         (at.y - site->origin.y) / site->cell};
}

static void form_fans(const thrum_point *place, const link *links, survey *out, double *scratch) {
    for (size_t i = 0; i < out->paths; i++) scratch[i] = out->path[i].time / out->path[i].distance;
    out->time_unit = out->cell * thrum_quantile(scratch, out->paths, 0.5);
    for (size_t i = 0; i < out->paths; i++) {
        out->key = 31 * out->key + (uint64_t)(1e6 * fmin(out->path[i].time, 1e9));
        out->path[i].distance /= out->cell;
        out->path[i].time /= out->time_unit;
        out->receiver[i] = in_cells(out, place[links[i].to]);
        if (i == 0 || links[i].from != links[i - 1].from)
            out->fan[out->fans++] = (fan){in_cells(out, place[links[i].from]), i, 0};
        out->fan[out->fans - 1].count++;
    }
}

static thrum_status place_paths(thrum_call *call, const thrum_value *stations, link *links,
                                survey *out) {
    const double *x = thrum_column(call, stations, "x_m", THRUM_FLOAT64);
    const double *y = thrum_column(call, stations, "y_m", THRUM_FLOAT64);
    thrum_point *place = thrum_alloc(call, stations->rows, sizeof *place);
    bool *is_used = thrum_alloc(call, stations->rows, sizeof *is_used);
    double *scratch = thrum_scratch(call, out->paths, sizeof(double));
    if (!x || !y || !place || !is_used || !scratch) return thrum_failure(call);
    for (size_t i = 0; i < stations->rows; i++) place[i] = (thrum_point){x[i], y[i]};
    for (link *one = links; one < links + out->paths; one++) {
        is_used[one->from] = is_used[one->to] = true;
        one->azimuth = fmin(atan2(x[one->to] - x[one->from], y[one->to] - y[one->from]), THRUM_PI);
    }
    qsort(links, out->paths, sizeof *links, by_stations);
    THRUM_TRY(measure_paths(call, place, links, out));
    THRUM_TRY(make_grid(call, stations, is_used, out));
    settle_weights(out, scratch);
    form_fans(place, links, out, scratch);
    return THRUM_OK;
}

thrum_status read_survey(thrum_call *call, const thrum_value *input, survey *out) {
    const thrum_value *stations = thrum_need(call, input, "stations", THRUM_TABLE);
    const thrum_value *table = thrum_need(call, input, "paths", THRUM_TABLE);
    if (!stations || !table) return thrum_failure(call);
    *out = (survey){
        .settings = call->params, .table = table, .stations = stations->rows, .paths = table->rows};
    if (out->paths == 0) return thrum_fail(call, THRUM_NO_SIGNAL, "no path");
    link *links = thrum_alloc(call, out->paths, sizeof *links);
    out->path = thrum_alloc(call, out->paths, sizeof *out->path);
    out->receiver = thrum_alloc(call, out->paths, sizeof *out->receiver);
    out->fan = thrum_alloc(call, stations->rows + 1, sizeof *out->fan);
    if (!links || !out->path || !out->receiver || !out->fan) return thrum_failure(call);
    THRUM_TRY(find_links(call, stations, table, links));
    THRUM_TRY(place_paths(call, stations, links, out));
    if (out->paths >= (size_t)out->settings->min_paths) return THRUM_OK;
    return thrum_fail(call, THRUM_NO_SIGNAL, "%zu path%s, and a map needs %zu", out->paths,
                      out->paths == 1 ? "" : "s", (size_t)out->settings->min_paths);
}

/* Each item's place in a random order. */
static const size_t *shuffle(thrum_call *call, thrum_random *stream, size_t count) {
    size_t *place = thrum_alloc(call, count, sizeof *place);
    double *chance = thrum_scratch(call, count, sizeof(double));
    if (!place || !chance) return NULL;
    thrum_uniform(call, stream, count, chance);
    for (size_t i = 0; i < count; i++) {
        size_t other = (size_t)(chance[i] * (double)(i + 1));
        place[i] = place[other];
        place[other] = i;
    }
    return place;
}

thrum_status deal_paths(thrum_call *call, survey *site) {
    thrum_random stream = thrum_random_stream(call, site->key);
    const size_t *place = shuffle(call, &stream, site->paths);
    const size_t *station_place = shuffle(call, &stream, site->stations);
    if (!place || !station_place) return thrum_failure(call);
    size_t enough = (size_t)site->settings->tuning_paths;
    size_t hidden = (size_t)round(site->settings->hold_out * (double)site->paths);
    for (size_t i = 0; i < site->paths; i++) {
        path *one = &site->path[i];
        one->hidden = one->held_out = place[i] < hidden;
        one->resting = place[i] >= hidden + enough;
        one->lane = 1 + place[i] % PATH_FOLDS;
        for (size_t end = 0; end < 2; end++)
            one->end_lane[end] = 1 + PATH_FOLDS + station_place[one->station[end]] % STATION_FOLDS;
    }
    return THRUM_OK;
}
