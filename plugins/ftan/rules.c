/* Decides which points are kept. */
#include "ftan.h"

/* Radians. Beyond it the two sides are over 60 degrees apart, and their sum is no measure. */
static const double MOST_SPLIT = 0.6;

/* A stray lies this many deviations from the array's median, and at least this far in ln v. */
static const double STRAY_DEVIATIONS = 5, LEAST_STRAY = 0.3;
enum { FEWEST_FOR_STRAYS = 10, FEWEST_FOR_MODES = 3, STEP_NODES = 3 };

/* Relative: a step in the array's phase velocity that its changing choice of pairs cannot make. */
static const double MODE_JUMP = 0.15;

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

/* Along one mode the wavenumber grows by the group slowness. Yields 1 if the phase velocity at node
 * j is well above what that predicts from node i, and -1 if it is well below. */
static int mode_step(const analysis *all, size_t i, size_t j) {
    const average *phase = all->mean[PHASE], *group = all->mean[GROUP];
    double from = all->plan->node[i].frequency, to = all->plan->node[j].frequency;
    double change = to * exp(phase[j].centre) - from * exp(phase[i].centre);
    double least = (to - from) * exp(fmin(group[i].centre, phase[i].centre));
    double most = (to - from) * exp(fmax(group[i].centre, group[j].centre));
    double slack = MODE_JUMP * to * exp(fmax(phase[i].centre, phase[j].centre));
    return (change < least - slack) - (change > most + slack);
}

/* From a step up in the array's phase velocity to the next step down. */
static thrum_range overtone_band(const analysis *all) {
    thrum_range band = {NAN, NAN};
    size_t known[MOST_NODES], count = 0;
    for (size_t j = 0; j < all->nodes; j++)
        if (all->mean[PHASE][j].pairs >= FEWEST_FOR_MODES) known[count++] = j;
    for (size_t k = 1, latest_step = 0; k < count; k++) {
        size_t back = k > latest_step + STEP_NODES ? k - STEP_NODES : latest_step;
        int step = mode_step(all, known[back], known[k]);
        if (step > 0)
            band =
                (thrum_range){fmin(band.low, all->plan->node[known[back] + 1].frequency), INFINITY};
        if (step < 0 && isinf(band.high)) band.high = all->plan->node[known[k]].frequency;
        if (step != 0) latest_step = k;
    }
    return band;
}

static void drop_overtones(thrum_call *call, analysis *all) {
    const node *nodes = all->plan->node;
    thrum_range dropped = overtone_band(all);
    if (!(dropped.low <= all->plan->band.high)) return;
    thrum_warn(
        call,
        "the phase velocity jumps up at %.3g Hz, as if a higher mode took over, so nothing is "
        "given from there to %.3g Hz; a range of velocities that excludes that mode may help",
        dropped.low, fmin(dropped.high, all->plan->band.high));
    for (size_t j = 0; j < all->nodes; j++)
        for (size_t pair = 0; pair < all->pairs; pair++) {
            point *at = &points_of(all, pair)[j];
            if (at->run && nodes[j].frequency >= dropped.low && nodes[j].frequency <= dropped.high)
                *at = (point){.verdict = {OVERTONE, OVERTONE}};
        }
}

thrum_status apply_rules(thrum_call *call, analysis *all) {
    drop_overtones(call, all);
    THRUM_TRY(thrum_parallel(call, all->nodes, judge_node, all));
    for (int type = 0; type < TYPES; type++) THRUM_TRY(average_pairs(call, all, type, true));
    return THRUM_OK;
}
