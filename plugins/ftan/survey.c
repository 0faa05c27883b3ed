/* Checks the correlations, and knows what their component and their lags mean for the phase. */
#include "pair.h"

enum { FEWEST_LAGS = 16, MOST_LAGS = 1 << 22, PARITY_PAIRS = 2000 };

size_t survey_sample(const survey *site, size_t index, size_t count) {
    return (2 * index + 1) * site->gather.count / (2 * count);
}

/* The phase of the outgoing wave is kr - pi/4 + term / kr. It is that of the Hankel function H0 for
 * vertical motion, and of H0 - H2 for horizontal motion (DLMF 10.18.18 and 10.18.21). */
static double near_term(const survey *site) {
    return site->horizontal ? 7.0 / 8 : -1.0 / 8;
}

double far_cycles(const survey *site, double cycles) {
    double term = near_term(site) / square(TURN);
    return cycles < 0.5 ? cycles : (cycles + sqrt(square(cycles) - 4 * term)) / 2;
}

double near_delay(const survey *site, double wavelengths) {
    return 1 - near_term(site) / square(TURN * fmax(wavelengths, 0.5));
}

static thrum_status read_component(thrum_call *call, survey *site) {
    if (!thrum_find(site->input, "component")) return THRUM_OK;
    const char *component = thrum_need_text(call, site->input, "component");
    if (!component) return thrum_failure(call);
    site->love = strcmp(component, "TT") == 0;
    site->horizontal = site->love || strcmp(component, "RR") == 0;
    if (site->horizontal || strcmp(component, "ZZ") == 0) return THRUM_OK;
    return thrum_fail(call, THRUM_BAD_INPUT,
                      "pair curves need the components ZZ, RR or TT, and these correlations are %s",
                      component);
}

static thrum_status read_pairs(thrum_call *call, survey *site) {
    const thrum_gather *all = &site->gather;
    site->name_a = thrum_text_column(call, all->traces, "station_a");
    site->name_b = thrum_text_column(call, all->traces, "station_b");
    site->distance = thrum_column(call, all->traces, "distance_m", THRUM_FLOAT64);
    if (!site->name_a || !site->name_b || !site->distance) return thrum_failure(call);
    for (size_t p = 0; p < all->count; p++) {
        bool finite = true;
        for (size_t i = 0; i < all->samples; i++)
            finite &= isfinite(all->data[p * all->samples + i]);
        if (!finite || !(site->distance[p] >= 0 && site->distance[p] < 1e8))
            return thrum_fail(call, THRUM_BAD_INPUT, "%s with %s: %s", site->name_a[p]->text,
                              site->name_b[p]->text,
                              finite ? "the distance is impossible" : "a sample is not finite");
        site->farthest = fmax(site->farthest, site->distance[p]);
    }
    if (site->farthest > 0) return THRUM_OK;
    return thrum_fail(call, THRUM_BAD_INPUT,
                      "there is no pair of stations at two different places");
}

static thrum_status read_stations(thrum_call *call, survey *site) {
    const thrum_value *pairs = site->gather.traces, *stations = thrum_find(site->input, "stations");
    site->azimuth = thrum_optional_column(call, pairs, "azimuth_deg", THRUM_FLOAT64);
    site->row[0] = thrum_optional_column(call, pairs, "row_a", THRUM_INT64);
    site->row[1] = thrum_optional_column(call, pairs, "row_b", THRUM_INT64);
    site->x = thrum_optional_column(call, stations, "x_m", THRUM_FLOAT64);
    site->y = thrum_optional_column(call, stations, "y_m", THRUM_FLOAT64);
    if (!stations || !site->row[0] || !site->row[1]) return thrum_status_of(call);
    site->stations = stations->rows;
    for (size_t p = 0; p < site->gather.count; p++)
        for (int end = 0; end < 2; end++)
            if (site->row[end][p] < 1 || (size_t)site->row[end][p] > site->stations)
                return thrum_fail(call, THRUM_BAD_INPUT,
                                  "%s with %s: its rows are not in the table of stations",
                                  site->name_a[p]->text, site->name_b[p]->text);
    return thrum_status_of(call);
}

/* A side that is much shorter than the other is only a margin before a one-sided trace. */
static thrum_status choose_sides(thrum_call *call, survey *site) {
    const thrum_gather *all = &site->gather;
    double reach[2] = {all->start + (double)(all->samples - 1) * all->step, -all->start};
    site->longest_lag = INFINITY;
    for (int side = 0; side < 2; side++) {
        if (reach[side] < reach[1 - side] / 2 || site->given->side == NEGATIVE - side) continue;
        site->weight[side] = 1;
        site->longest_lag = fmin(site->longest_lag, reach[side]);
    }
    if (isinf(site->longest_lag) || fmin(reach[0], reach[1]) < -0.1 * site->longest_lag)
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "the lags span %g to %g s, and must run from zero on the side measured",
                          all->start, reach[0]);
    double lags = site->longest_lag / all->step;
    if (lags >= FEWEST_LAGS && lags <= MOST_LAGS) return THRUM_OK;
    return thrum_fail(call, THRUM_BAD_INPUT,
                      "the correlations have %.0f lags on a side, and must have %d to %d", lags,
                      FEWEST_LAGS, MOST_LAGS);
}

/* Some programs differentiate the whole correlation, which makes it odd, and others each side away
 * from zero, which leaves it even. */
static double parity(const survey *site) {
    const thrum_gather *all = &site->gather;
    size_t count = all->count < PARITY_PAIRS ? all->count : PARITY_PAIRS;
    size_t twice_zero = (size_t)llround(fmax(-2 * all->start / all->step, 0));
    double likeness = 0;
    for (size_t s = 0; s < count; s++) {
        const float *trace = all->data + survey_sample(site, s, count) * all->samples;
        double product = 0, energy = 0;
        for (size_t i = twice_zero / 2 + 1; i < all->samples && i <= twice_zero; i++) {
            product += (double)trace[i] * trace[twice_zero - i];
            energy += square(trace[i]) + square(trace[twice_zero - i]);
        }
        likeness += energy > 0 ? product / energy : 0;
    }
    return likeness > 0 ? 1 : -1;
}

thrum_status survey_read(thrum_call *call, const thrum_value *correlations, survey *site) {
    *site = (survey){.given = call->params, .input = correlations};
    THRUM_TRY(thrum_as_gather(call, correlations, &site->gather));
    THRUM_TRY(read_component(call, site));
    THRUM_TRY(read_pairs(call, site));
    THRUM_TRY(read_stations(call, site));
    THRUM_TRY(choose_sides(call, site));
    if (site->given->waveform != CORRELATION) site->weight[1] *= parity(site);
    return THRUM_OK;
}
