/* Packs the points into the tables that kinds/pair_curves.h describes. */
#include "ftan.h"

static const char *const TYPE_NAMES[TYPES] = {"phase", "group"};

static const char *const REASONS[VERDICTS] = {
    [TOO_NEAR] = "the path is too few wavelengths long",
    [SHORT_LAGS] = "the lags are too short for the arrival and the noise after it",
    [NO_ARRIVAL] = "no arrival within the velocities searched",
    [WEAK] = "the SNR is too low",
    [BROKEN] = "the arrival does not continue across frequencies",
    [OFF_AXIS] = "the noise comes from the side of the path",
    [IMPRECISE] = "the error is too large",
    [OVERTONE] = "a higher mode prevails",
    [SIDES_DIFFER] = "the positive and negative lags disagree",
    [OUT_OF_RANGE] = "the velocity is outside the range searched",
    [STRAY] = "the velocity is far from the other pairs'",
    [FLUKE] = "too few other pairs have a wave there",
    [AMBIGUOUS] = "the 2 pi branch is ambiguous",
    [CONVENTION] = "the phases do not fit the waveform declared",
};

static const char *const WITNESSES[] = {"none", "array", "neighbours", "reference", "limits"};

typedef size_t tally[TYPES][VERDICTS][MOST_NODES];

static thrum_value *add_texts(thrum_call *call, thrum_value *table, const char *name) {
    thrum_value *list = thrum_new_list(call, table ? table->rows : 0),
                *blank = thrum_new_text(call, "");
    for (size_t i = 0; list && i < list->count; i++) thrum_put(call, list, i, blank);
    thrum_set_column(call, table, name, list);
    return list;
}

/* The columns of a curve. Its texts are made once, and shared by the rows. */
typedef struct curve_rows {
    size_t filled;
    double *frequency, *velocity, *sigma;
    thrum_value *wave, *type, *wave_name, *type_name[TYPES];
} curve_rows;

static curve_rows add_curve(thrum_call *call, const survey *site, thrum_value *table) {
    curve_rows self = {.wave_name = thrum_new_text(call, site->love ? "love" : "rayleigh")};
    for (int type = 0; type < TYPES; type++)
        self.type_name[type] = thrum_new_text(call, TYPE_NAMES[type]);
    self.frequency = thrum_add_column(call, table, "frequency_hz", THRUM_FLOAT64, "Hz");
    self.velocity = thrum_add_column(call, table, "velocity_m_s", THRUM_FLOAT64, "m/s");
    self.sigma = thrum_add_column(call, table, "sigma_m_s", THRUM_FLOAT64, "m/s");
    self.wave = add_texts(call, table, "wave");
    self.type = add_texts(call, table, "type");
    thrum_add_column(call, table, "mode", THRUM_INT64, "");
    return self;
}

static bool is_whole(const curve_rows *self) {
    return self->frequency && self->velocity && self->sigma;
}

/* Velocities are given to a millimetre a second: more digits would only fill the file. */
static size_t add_row(thrum_call *call, curve_rows *self, int type, double frequency,
                      average value) {
    size_t row = self->filled++;
    double velocity = exp(-value.centre);
    self->frequency[row] = frequency;
    self->velocity[row] = round(velocity * 1000) / 1000;
    self->sigma[row] = ceil(velocity * value.spread * 1000) / 1000;
    thrum_put(call, self->wave, row, self->wave_name);
    thrum_put(call, self->type, row, self->type_name[type]);
    return row;
}

static bool is_given(const analysis *all, size_t pair, size_t j, int type) {
    return all->plan->node[j].wanted && points_of(all, pair)[j].verdict[type] == KEPT;
}

static thrum_value *list_points(thrum_call *call, const analysis *all, size_t rows) {
    const survey *site = all->plan->site;
    thrum_value *table = thrum_new_table(call, "pair_curves", rows);
    thrum_value *a = add_texts(call, table, "station_a"), *b = add_texts(call, table, "station_b");
    curve_rows curve = add_curve(call, site, table);
    double *distance = thrum_add_column(call, table, "distance_m", THRUM_FLOAT64, "m");
    double *snr = thrum_add_column(call, table, "snr", THRUM_FLOAT64, "");
    if (!is_whole(&curve) || !distance || !snr) return NULL;
    for (size_t pair = 0; pair < all->pairs; pair++)
        for (int type = 0; type < TYPES; type++)
            for (size_t j = 0; j < all->nodes; j++) {
                if (!is_given(all, pair, j, type)) continue;
                average value = {log_slowness(all, pair, j, type),
                                 velocity_error(all, pair, j, type), 1};
                size_t row = add_row(call, &curve, type, all->plan->node[j].frequency, value);
                thrum_put(call, a, row, site->name_a[pair]);
                thrum_put(call, b, row, site->name_b[pair]);
                distance[row] = round(site->distance[pair] * 1000) / 1000;
                snr[row] = round(points_of(all, pair)[j].snr * 10.0) / 10;
            }
    return table;
}

static thrum_value *list_average(thrum_call *call, const analysis *all) {
    size_t rows = 0;
    for (int type = 0; type < TYPES; type++)
        for (size_t j = 0; j < all->nodes; j++)
            rows += all->plan->node[j].wanted && all->mean[type][j].pairs > 0;
    thrum_value *table = thrum_new_table(call, "curve", rows);
    curve_rows curve = add_curve(call, all->plan->site, table);
    int64_t *pairs = thrum_add_column(call, table, "pairs", THRUM_INT64, "");
    if (!is_whole(&curve) || !pairs) return NULL;
    for (int type = 0; type < TYPES; type++)
        for (size_t j = 0; j < all->nodes; j++) {
            average mean = all->mean[type][j];
            if (all->plan->node[j].wanted && mean.pairs > 0)
                pairs[add_row(call, &curve, type, all->plan->node[j].frequency, mean)] =
                    (int64_t)mean.pairs;
        }
    return table;
}

/* Returns what settled the pair's branch. */
static uint8_t count_points(const analysis *all, size_t pair, int64_t *points[TYPES]) {
    uint8_t by = UNSETTLED;
    for (size_t j = 0; j < all->nodes; j++) {
        for (int type = 0; type < TYPES; type++) points[type][pair] += is_given(all, pair, j, type);
        if (!by && is_given(all, pair, j, PHASE)) by = points_of(all, pair)[j].witness;
    }
    return by;
}

static thrum_value *list_pairs(thrum_call *call, const analysis *all) {
    thrum_value *table = thrum_new_table(call, "", all->pairs), *names[THRUM_COUNT(WITNESSES)];
    const char *shared[] = {"station_a", "station_b", "distance_m", "azimuth_deg"};
    for (size_t i = 0; i < THRUM_COUNT(shared); i++) {
        const thrum_value *column = thrum_find(all->plan->site->gather.traces, shared[i]);
        if (column) thrum_set_column(call, table, shared[i], column);
    }
    double *snr[2];
    int64_t *points[TYPES];
    for (int side = 0; side < 2; side++)
        snr[side] = thrum_add_column(call, table, side ? "snr_negative" : "snr_positive",
                                     THRUM_FLOAT64, "");
    for (int type = 0; type < TYPES; type++)
        points[type] =
            thrum_add_column(call, table, type ? "group_points" : "phase_points", THRUM_INT64, "");
    thrum_value *branch = add_texts(call, table, "branch");
    for (size_t i = 0; i < THRUM_COUNT(WITNESSES); i++)
        names[i] = thrum_new_text(call, WITNESSES[i]);
    if (thrum_status_of(call) != THRUM_OK) return NULL;
    for (size_t pair = 0; pair < all->pairs; pair++) {
        for (int side = 0; side < 2; side++)
            snr[side][pair] = round(all->side_snr[side][pair] * 10) / 10;
        thrum_put(call, branch, pair, names[count_points(all, pair, points)]);
    }
    return table;
}

static thrum_value *list_dropped(thrum_call *call, const analysis *all, tally counts) {
    size_t rows = 0, row = 0;
    for (int type = 0; type < TYPES; type++)
        for (int why = KEPT + 1; why < VERDICTS; why++)
            for (size_t j = 0; j < all->nodes; j++) rows += counts[type][why][j] > 0;
    thrum_value *table = thrum_new_table(call, "", rows);
    thrum_value *types = add_texts(call, table, "type"),
                *reasons = add_texts(call, table, "reason");
    double *frequency = thrum_add_column(call, table, "frequency_hz", THRUM_FLOAT64, "Hz");
    int64_t *pairs = thrum_add_column(call, table, "pairs", THRUM_INT64, "");
    if (thrum_status_of(call) != THRUM_OK) return NULL;
    for (int type = 0; type < TYPES; type++)
        for (int why = KEPT + 1; why < VERDICTS; why++)
            for (size_t j = 0; j < all->nodes; j++) {
                if (counts[type][why][j] == 0) continue;
                thrum_put(call, types, row, thrum_new_text(call, TYPE_NAMES[type]));
                thrum_put(call, reasons, row, thrum_new_text(call, REASONS[why]));
                frequency[row] = all->plan->node[j].frequency;
                pairs[row++] = (int64_t)counts[type][why][j];
            }
    return table;
}

thrum_status build_result(thrum_call *call, const analysis *all, thrum_value **output) {
    tally counts = {{{0}}};
    size_t totals[VERDICTS] = {0}, commonest = KEPT + 1;
    for (size_t pair = 0; pair < all->pairs; pair++)
        for (size_t j = 0; j < all->nodes; j++)
            for (int type = 0; type < TYPES && all->plan->node[j].wanted; type++) {
                uint8_t why = points_of(all, pair)[j].verdict[type];
                counts[type][why][j]++;
                totals[why]++;
            }
    for (size_t why = KEPT + 1; why < VERDICTS; why++)
        if (totals[why] > totals[commonest]) commonest = why;
    thrum_value *table = *output = list_points(call, all, totals[KEPT]);
    if (totals[KEPT] == 0) thrum_set_text(call, table, "reason", REASONS[commonest]);
    thrum_set(call, table, "velocities", thrum_new_range(call, all->plan->velocity));
    thrum_set(call, table, "pairs", list_pairs(call, all));
    thrum_set(call, table, "average", list_average(call, all));
    thrum_set(call, table, "dropped", list_dropped(call, all, counts));
    return thrum_set(call, table, "examples", draw_examples(call, all));
}
