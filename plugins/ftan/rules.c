/* Decides which points are kept. */
#include "ftan.h"

/* Radians. Beyond it the two sides are over 60 degrees apart, and their sum is no measure. */
static const double MOST_SPLIT = 0.6;

/* A stray lies this many deviations from the array's median, and at least this far in ln v. */
static const double STRAY_DEVIATIONS = 5, LEAST_STRAY = 0.3;
enum { FEWEST_FOR_STRAYS = 10 };

/* Against chance: the points of a run, and the pairs at a frequency, by number and by share. */
enum { FEWEST_POINTS = 3, FEWEST_PAIRS = 3 };
static const double LEAST_SHARE = 0.08;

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
    if (!(velocity_error(all, pair, j, type) <= all->plan->site->given->max_error))
        return IMPRECISE;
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

/* Noise passes every test now and then, above all in a nonlinear stack, but not across several
 * frequencies. */
static void drop_specks(run stretch) {
    size_t kept = 0;
    for (size_t j = stretch.first; j < stretch.end; j++)
        kept += stretch.point[j].verdict[GROUP] == KEPT || stretch.point[j].verdict[PHASE] == KEPT;
    for (size_t j = stretch.first; j < stretch.end && kept < FEWEST_POINTS; j++)
        for (int type = 0; type < TYPES; type++)
            if (stretch.point[j].verdict[type] == KEPT) stretch.point[j].verdict[type] = BROKEN;
}

/* Nor in a fair share of the pairs. Waves fade, so only pairs as near as those kept count. */
static thrum_status drop_flukes(thrum_call *call, void *data, size_t j) {
    analysis *all = data;
    const double *distance = all->plan->site->distance;
    double *distances = thrum_scratch(call, all->pairs, sizeof *distances);
    if (!distances) return thrum_failure(call);
    size_t kept = 0, tried = 0, as_near = 0;
    for (size_t pair = 0; pair < all->pairs; pair++) {
        const uint8_t *why = points_of(all, pair)[j].verdict;
        if (why[GROUP] == KEPT || why[PHASE] == KEPT) distances[kept++] = distance[pair];
    }
    double reach = quantile(distances, kept, 0.5);
    for (size_t pair = 0; pair < all->pairs; pair++) {
        uint8_t why = points_of(all, pair)[j].verdict[GROUP];
        tried += why != TOO_NEAR;
        as_near += why != TOO_NEAR && why != OFF_AXIS && distance[pair] <= reach;
    }
    if ((double)kept >=
        fmax(2 * LEAST_SHARE * (double)as_near, fmin(FEWEST_PAIRS, LEAST_SHARE * (double)tried)))
        return THRUM_OK;
    for (size_t pair = 0; pair < all->pairs; pair++)
        for (int type = 0; type < TYPES; type++)
            if (points_of(all, pair)[j].verdict[type] == KEPT)
                points_of(all, pair)[j].verdict[type] = FLUKE;
    return THRUM_OK;
}

static void warn_of_limits(thrum_call *call, const analysis *all) {
    const point *at = all->point, *end = points_of(all, all->pairs);
    while (at < end && !(at->witness == BY_LIMITS && at->verdict[PHASE] == KEPT)) at++;
    if (at < end)
        thrum_warn(call,
                   "too few pairs to settle the phase's 2 pi branch, so it rests on the limits of "
                   "velocity, which leave only one; check it against what you know");
}

thrum_status apply_rules(thrum_call *call, analysis *all) {
    drop_overtones(call, all);
    THRUM_TRY(thrum_parallel(call, all->nodes, judge_node, all));
    for (size_t pair = 0; pair < all->pairs; pair++)
        for (run stretch = run_before(all, pair); next_run(all, &stretch);) drop_specks(stretch);
    THRUM_TRY(thrum_parallel(call, all->nodes, drop_flukes, all));
    for (int type = 0; type < TYPES; type++) THRUM_TRY(average_pairs(call, all, type, true));
    warn_of_limits(call, all);
    return THRUM_OK;
}
