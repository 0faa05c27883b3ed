/* Packs the stacks into the result that kinds/correlate.h describes, and says what was left out. */
#include <thrum/kinds/resample.h>

#include "correlate.h"

/* Rows of `stacked` that go into one array: the autocorrelations, or the pairs that have data. */
typedef struct selection {
    const char *axis;
    size_t count, *rows;
} selection;

static thrum_axis lag_axis(const outcome *done) {
    const settings *chosen = done->conditioner->settings;
    double step = 1 / chosen->given.rate;
    return (thrum_axis){"lag", "s", 2 * chosen->lags + 1, -(double)chosen->lags * step,
                        .step = step};
}

static thrum_status select_rows(thrum_call *call, const outcome *done, selection *autos,
                                selection *pairs) {
    size_t stations = done->pairing->autos;
    size_t *rows = thrum_alloc(call, done->pairs, sizeof(size_t));
    if (!rows) return thrum_failure(call);
    *autos = (selection){"station", stations, rows};
    *pairs = (selection){"trace", 0, rows + stations};
    for (size_t p = 0; p < stations; p++) rows[p] = p;
    for (size_t p = stations; p < done->pairs; p++)
        if (done->whole.windows[p] > 0) pairs->rows[pairs->count++] = p;
    if (pairs->count > 0 || done->pairs < done->pairing->all_pairs) return THRUM_OK;
    return thrum_fail(call, THRUM_NO_SIGNAL,
                      "no two stations share a window with any signal: all are flat or have gaps");
}

/* An array [row][lag], or with a `part` axis before those if there are several stacks. */
static thrum_value *pack_traces(thrum_call *call, const outcome *done, const stacked *stacks,
                                size_t count, selection rows) {
    const thrum_axis axes[] = {
        {.name = "part", .count = count}, {.name = rows.axis, .count = rows.count}, lag_axis(done)};
    size_t skipped = count == 1, samples = axes[2].count;
    thrum_value *array = thrum_new_array(call, THRUM_FLOAT32, "", 3 - skipped, axes + skipped);
    if (!array) return NULL;
    float *to = array->data;
    for (size_t i = 0; i < count * rows.count; i++, to += samples)
        memcpy(to, stacks[i / rows.count].traces + rows.rows[i % rows.count] * samples,
               samples * sizeof(float));
    bool finite = true;
    for (size_t i = 0; i < array->count; i++) finite &= isfinite(((float *)array->data)[i]) != 0;
    if (finite) return array;
    thrum_set_failure(call, THRUM_BAD_INPUT,
                      "the correlations overflow single precision; use whitening or normalisation");
    return NULL;
}

static thrum_value *pack_windows(thrum_call *call, const outcome *done, selection rows) {
    const thrum_axis axes[] = {{.name = "part", .count = done->part_count},
                               {.name = rows.axis, .count = rows.count}};
    thrum_value *array = thrum_new_array(call, THRUM_INT64, "", 2, axes);
    int64_t *to = array ? array->data : NULL;
    for (size_t part = 0; to && part < done->part_count; part++)
        for (size_t i = 0; i < rows.count; i++) *to++ = done->parts[part].windows[rows.rows[i]];
    return array;
}

static thrum_value *pack_parts(thrum_call *call, const outcome *done, selection autos,
                               selection pairs) {
    thrum_value *parts = thrum_new_record(call, "");
    thrum_set(call, parts, "data", pack_traces(call, done, done->parts, done->part_count, pairs));
    thrum_set(call, parts, "windows", pack_windows(call, done, pairs));
    thrum_set(call, parts, "auto", pack_traces(call, done, done->parts, done->part_count, autos));
    thrum_set(call, parts, "auto_windows", pack_windows(call, done, autos));
    thrum_value *seconds = thrum_new_array(
        call, THRUM_FLOAT64, "s", 1, &(thrum_axis){.name = "part", .count = done->part_count});
    if (seconds) memcpy(seconds->data, done->part_seconds, done->part_count * sizeof(double));
    thrum_set(call, parts, "seconds", seconds);
    return parts;
}

static thrum_value *describe_pairs(thrum_call *call, const outcome *done, selection pairs) {
    const survey *site = done->survey;
    thrum_value *table = thrum_new_table(call, "", pairs.count);
    thrum_value *first = thrum_new_list(call, pairs.count),
                *second = thrum_new_list(call, pairs.count);
    thrum_set_column(call, table, "station_a", first);
    thrum_set_column(call, table, "station_b", second);
    int64_t *row_a = thrum_add_column(call, table, "row_a", THRUM_INT64, "");
    int64_t *row_b = thrum_add_column(call, table, "row_b", THRUM_INT64, "");
    double *distance = thrum_add_column(call, table, "distance_m", THRUM_FLOAT64, "m");
    double *azimuth = thrum_add_column(call, table, "azimuth_deg", THRUM_FLOAT64, "degree");
    int64_t *windows = thrum_add_column(call, table, "windows", THRUM_INT64, "");
    if (!row_a || !row_b || !distance || !azimuth || !windows) return NULL;
    for (size_t i = 0; i < pairs.count; i++) {
        pair which = done->pairing->pair[pairs.rows[i]];
        double east = site->x[which.b] - site->x[which.a],
               north = site->y[which.b] - site->y[which.a];
        thrum_put(call, first, i, site->names[which.a]);
        thrum_put(call, second, i, site->names[which.b]);
        row_a[i] = which.a + 1;
        row_b[i] = which.b + 1;
        distance[i] = pair_distance(site, which);
        azimuth[i] = fmod(atan2(east, north) * 180 / THRUM_PI + 360, 360);
        windows[i] = done->whole.windows[pairs.rows[i]];
    }
    return table;
}

static thrum_value *describe_stations(thrum_call *call, const outcome *done) {
    static const char *const counts[] = {"windows", "gaps", "flat", "transients"};
    const thrum_value *given = done->survey->station_table;
    thrum_value *table = thrum_copy_table(call, given);
    for (size_t state = 0; state < THRUM_COUNT(counts); state++) {
        int64_t *column = thrum_add_column(call, table, counts[state], THRUM_INT64, "");
        for (size_t s = 0; column && s < given->rows; s++)
            column[s] = log_of(done, s).windows[state];
    }
    return table;
}

/* One-sided, of the windows that were used, before any filter. */
static thrum_value *power_spectra(thrum_call *call, const outcome *done) {
    const conditioner *how = done->conditioner;
    double rate = how->settings->given.rate, step = rate / (double)how->settings->length;
    const thrum_axis axes[] = {
        {.name = "station", .count = done->survey->stations},
        {"frequency", "Hz", how->filter.count, (double)how->filter.first * step, .step = step}};
    thrum_value *array =
        thrum_new_array(call, THRUM_FLOAT64, thrum_power_unit(done->survey->recording), 2, axes);
    for (size_t i = 0; array && i < array->count; i++) {
        station_log log = log_of(done, i / how->filter.count);
        double windows = log.windows[TRACE_SOUND] > 0 ? (double)log.windows[TRACE_SOUND] : NAN;
        ((double *)array->data)[i] = 2 * log.power[i % how->filter.count] /
                                     (windows * (double)how->components * rate * how->taper_energy);
    }
    return array;
}

static void warn_of_station(thrum_call *call, const char *name, const int64_t *windows) {
    long long used = windows[TRACE_SOUND], gaps = windows[TRACE_GAP], flat = windows[TRACE_FLAT];
    long long loud = windows[TRACE_TRANSIENT], all = used + gaps + flat + loud;
    if (gaps == all)
        thrum_warn(call, "%s is left out: it has no whole window while other stations record",
                   name);
    else if (used == 0)
        thrum_warn(call, "%s is left out: its samples do not vary", name);
    else if (used < all * 3 / 4)
        thrum_warn(call,
                   "%s: only %lld of %lld windows are used (%lld have gaps, %lld are flat and "
                   "%lld hold transients)",
                   name, used, all, gaps, flat, loud);
}

static void warn_of_losses(thrum_call *call, const outcome *done) {
    size_t stations = done->pairing->autos, apart = 0;
    const thrum_value *given = thrum_find(done->survey->recording, "gain");
    const thrum_value *gain = given ? thrum_as_array(call, given, THRUM_FLOAT64, "gain") : NULL;
    /* A station with a gain of 0 was left out on purpose. */
    for (size_t s = 0; s < stations; s++)
        if (!gain || s >= gain->count || ((const double *)gain->data)[s] != 0)
            warn_of_station(call, done->survey->names[s]->text, log_of(done, s).windows);
    const int64_t *windows = done->whole.windows;
    for (size_t p = stations; p < done->pairs; p++)
        apart += windows[p] == 0 && done->first_sound[done->pairing->pair[p].a] > 0 &&
                 done->first_sound[done->pairing->pair[p].b] > 0;
    if (apart > 0)
        thrum_warn(call, "%zu of %zu pairs are left out: their records do not overlap in time",
                   apart, done->pairs - stations);
}

static void describe_each_station(thrum_call *call, const outcome *done, selection autos,
                                  thrum_value *result) {
    thrum_set(call, result, "stations", describe_stations(call, done));
    thrum_set(call, result, "auto", pack_traces(call, done, &done->whole, 1, autos));
    thrum_set(call, result, "power", power_spectra(call, done));
    size_t sound = 0;
    while (sound < autos.count && done->first_sound[sound] == 0) sound++;
    if (sound < autos.count)
        thrum_set(call, result, "steps", conditioning_steps(call, done, sound));
}

thrum_status result_build(thrum_call *call, const outcome *done, thrum_value **output) {
    selection autos, pairs;
    warn_of_losses(call, done);
    THRUM_TRY(select_rows(call, done, &autos, &pairs));
    thrum_value *result = *output = thrum_new_record(call, "correlations");
    thrum_set(call, result, "data", pack_traces(call, done, &done->whole, 1, pairs));
    thrum_set(call, result, "traces", describe_pairs(call, done, pairs));
    if (autos.count > 0) describe_each_station(call, done, autos, result);
    if (done->pairing->end_row < done->survey->stations)
        thrum_set_integer(call, result, "next_row", (int64_t)done->pairing->end_row + 1);
    thrum_set(call, result, "band", thrum_new_range(call, done->conditioner->settings->given.band));
    const thrum_method *stack = thrum_declaration(call, done->conditioner->settings->given.stack);
    if (!thrum_has_trait(stack, "linear")) thrum_set_text(call, result, "nonlinear", stack->name);
    char letter = done->survey->component[0];
    if (letter) thrum_set_text(call, result, "component", (char[]){letter, letter, '\0'});
    thrum_set_integer(call, result, "start_ns", done->survey->origin_ns);
    if (done->part_count > 1)
        thrum_set(call, result, "parts", pack_parts(call, done, autos, pairs));
    return thrum_status_of(call);
}
