/* Decides which points are kept. */
#include "ftan.h"

/* Radians. Beyond it the two sides are over 60 degrees apart, and their sum is no measure. */
static const double MOST_SPLIT = 0.6;

/* A stray lies this many deviations from the array's median, and at least this far in ln v. */
static const double STRAY_DEVIATIONS = 5, LEAST_STRAY = 0.3;
enum { FEWEST_FOR_STRAYS = 10 };

/* Phase over group velocity, for the distance rule where no phase velocity is known. */
static const double USUAL_RATIO = 1.3;

/* The array's wavelength, not the pair's own: that would keep the slow errors and drop the fast. */
static double wavelength(const analysis *all, size_t j) {
    const node *at = &all->plan->node[j];
    if (all->mean[PHASE][j].pairs > 0) return exp(-all->mean[PHASE][j].centre) / at->frequency;
    double group = all->mean[GROUP][j].pairs > 0 ? all->mean[GROUP][j].centre : at->guide;
    return USUAL_RATIO * exp(-group) / at->frequency;
}

static verdict judge_velocity(const analysis *all, size_t pair, size_t j, int type) {
    double slowness = log_slowness(all, pair, j, type), velocity = exp(-slowness);
    thrum_range range = type == GROUP ? all->plan->velocity : all->plan->site->given->velocity;
    if (isnan(slowness)) return AMBIGUOUS;
    if (velocity < range.low || velocity > range.high) return OUT_OF_RANGE;
    average mean = all->mean[type][j];
    bool stray = fabs(slowness - mean.centre) > fmax(STRAY_DEVIATIONS * mean.spread, LEAST_STRAY);
    return stray && mean.pairs >= FEWEST_FOR_STRAYS ? STRAY : KEPT;
}

static verdict judge(const analysis *all, size_t pair, size_t j, int type) {
    const point *at = &points_of(all, pair)[j];
    if (!at->run) return at->verdict[type];
    if (at->snr < all->plan->site->given->min_snr) return WEAK;
    if (fabsf(at->split) > MOST_SPLIT) return SIDES_DIFFER;
    return at->verdict[type] != KEPT ? at->verdict[type] : judge_velocity(all, pair, j, type);
}

static thrum_status judge_node(thrum_call *call, void *data, size_t j) {
    analysis *all = data;
    const survey *site = all->plan->site;
    double nearest = site->given->min_wavelengths * wavelength(all, j);
    for (size_t pair = 0; pair < all->pairs; pair++)
        for (int type = 0; type < TYPES; type++)
            points_of(all, pair)[j].verdict[type] =
                (uint8_t)(site->distance[pair] < nearest ? TOO_NEAR : judge(all, pair, j, type));
    return thrum_status_of(call);
}

thrum_status apply_rules(thrum_call *call, analysis *all) {
    THRUM_TRY(thrum_parallel(call, all->nodes, judge_node, all));
    for (int type = 0; type < TYPES; type++) THRUM_TRY(average_pairs(call, all, type, true));
    return THRUM_OK;
}
