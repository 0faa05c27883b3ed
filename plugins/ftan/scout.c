/* A first look at a sample of the pairs, with no guide and wide limits. It finds the frequencies
 * that hold a wave, the velocities to search, and the array's group velocity as a guide. */
#include "ftan.h"

enum { SCOUTED_PAIRS = 400 };

/* No surface wave lies outside these. */
static const thrum_range ANY_VELOCITY = {10, 6000};

/* A frequency counts if it has this share of the picks of the best one. */
static const double LEAST_SHARE = 0.1;

/* The velocities searched reach this far beyond the guide, and farther if the pairs scatter. */
static const double SLOWER = 1.5, FASTER = 2;

/* What the lags and the rate allow. */
static const double LEAST_PERIODS = 6, MOST_OF_NYQUIST = 0.8, WIDEST_BAND = 1000;

static thrum_status widest_band(thrum_call *call, const survey *site, thrum_range *band) {
    thrum_range listed, own = {0, INFINITY}, given = site->given->band;
    double nyquist = 0.5 / site->gather.step;
    THRUM_TRY(listed_range(call, site->given, &listed));
    if (thrum_find(site->input, "band"))
        THRUM_TRY(thrum_need_range(call, site->input, "band", &own));
    thrum_range asked = isnan(given.low) ? listed : given;
    if (asked.high >= nyquist)
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "%g Hz is not below the correlations' Nyquist frequency, %g Hz",
                          asked.high, nyquist);
    if (asked.low < 0.99 * own.low || asked.high > 1.01 * own.high)
        thrum_warn(call, "%g to %g Hz reaches beyond the correlations' band, %g to %g Hz",
                   asked.low, asked.high, own.low, own.high);
    double high = fmin(own.high, MOST_OF_NYQUIST * nyquist);
    double low = fmax(fmax(own.low, LEAST_PERIODS / site->longest_lag), high / WIDEST_BAND);
    *band = (thrum_range){fmin(fmin(low, high / 2), listed.low), fmax(high, listed.high)};
    if (!isnan(given.low)) *band = given;
    return THRUM_OK;
}

static thrum_status average_picks(thrum_call *call, analysis *all) {
    const survey *site = all->plan->site;
    float *values = thrum_scratch(call, all->pairs, sizeof *values);
    if (!values) return thrum_failure(call);
    for (size_t j = 0; j < all->nodes; j++) {
        size_t count = 0;
        for (size_t i = 0; i < all->pairs; i++) {
            const point *at = &points_of(all, i)[j];
            if (at->run && at->snr >= site->given->min_snr &&
                at->delay * all->plan->node[j].frequency >= 1.5)
                values[count++] =
                    (float)log(at->delay / site->distance[survey_sample(site, i, all->pairs)]);
        }
        all->mean[GROUP][j] = average_of(values, count);
    }
    return THRUM_OK;
}

/* The nodes that count, in rising order. */
static size_t lively_nodes(const analysis *all, size_t *lively) {
    size_t most = 0, count = 0;
    for (size_t j = 0; j < all->nodes; j++)
        if (all->mean[GROUP][j].pairs > most) most = all->mean[GROUP][j].pairs;
    for (size_t j = 0; j < all->nodes && most > 0; j++)
        if ((double)all->mean[GROUP][j].pairs >= LEAST_SHARE * (double)most) lively[count++] = j;
    return count;
}

/* To two digits. */
static thrum_range rounded_outwards(double low, double high) {
    double fine = pow(10, 1 - floor(log10(low))), coarse = pow(10, 1 - floor(log10(high)));
    return (thrum_range){floor(low * fine + 1e-9) / fine, ceil(high * coarse - 1e-9) / coarse};
}

static thrum_range lively_velocities(const analysis *all, const size_t *lively, size_t count) {
    double low = INFINITY, high = 0;
    for (size_t i = 0; i < count; i++) {
        average mean = all->mean[GROUP][lively[i]];
        double scatter = exp(fmin(2 * mean.spread, 0.7));
        low = fmin(low, exp(-mean.centre) / SLOWER / scatter);
        high = fmax(high, exp(-mean.centre) * FASTER * scatter);
    }
    return rounded_outwards(low, high);
}

static thrum_range lively_band(const search *wide, const size_t *lively, size_t count) {
    thrum_range band = rounded_outwards(wide->node[lively[0]].frequency / 1.1,
                                        wide->node[lively[count - 1]].frequency * 1.1);
    band = (thrum_range){fmax(band.low, wide->band.low), fmin(band.high, wide->band.high)};
    return band.low < band.high ? band : wide->band;
}

/* Straight in ln f between the lively nodes, and level beyond them. */
static void guide_node(const analysis *all, const size_t *lively, size_t count, node *at) {
    const node *nodes = all->plan->node;
    size_t i = 0;
    while (i + 1 < count && nodes[lively[i + 1]].frequency <= at->frequency) i++;
    size_t below = lively[i], above = lively[i + 1 < count ? i + 1 : i];
    double u = fmax(0, log(at->frequency / nodes[below].frequency));
    u = above == below ? 0 : u / log(nodes[above].frequency / nodes[below].frequency);
    const average *mean = all->mean[GROUP];
    at->guide = (1 - u) * mean[below].centre + u * mean[above].centre;
    at->spread = (1 - u) * mean[below].spread + u * mean[above].spread;
}

static thrum_status look_widely(thrum_call *call, const survey *site, search *wide, analysis *all) {
    wide->site = site;
    wide->velocity = isnan(site->given->velocity.low) ? ANY_VELOCITY : site->given->velocity;
    THRUM_TRY(widest_band(call, site, &wide->band));
    THRUM_TRY(search_lay_nodes(call, wide, false));
    THRUM_TRY(search_prepare(call, wide));
    all->plan = wide;
    all->pairs = site->gather.count < SCOUTED_PAIRS ? site->gather.count : SCOUTED_PAIRS;
    THRUM_TRY(measure_pairs(call, all));
    return average_picks(call, all);
}

thrum_status scout(thrum_call *call, const survey *site, search *plan) {
    search *wide = thrum_alloc(call, 1, sizeof *wide);
    analysis *all = thrum_alloc(call, 1, sizeof *all);
    if (!wide || !all) return thrum_failure(call);
    THRUM_TRY(look_widely(call, site, wide, all));
    size_t lively[MOST_NODES], count = lively_nodes(all, lively);
    *plan = (search){.site = site, .band = wide->band, .velocity = wide->velocity};
    if (isnan(site->given->velocity.low)) {
        if (count > 0) plan->velocity = lively_velocities(all, lively, count);
        thrum_derived(call, "velocity", thrum_new_range(call, plan->velocity));
    }
    if (isnan(site->given->band.low)) {
        thrum_range listed;
        THRUM_TRY(listed_range(call, site->given, &listed));
        if (count > 0) plan->band = lively_band(wide, lively, count);
        plan->band =
            (thrum_range){fmin(plan->band.low, listed.low), fmax(plan->band.high, listed.high)};
        thrum_derived(call, "band", thrum_new_range(call, plan->band));
    }
    THRUM_TRY(search_lay_nodes(call, plan, true));
    for (size_t j = 0; j < plan->nodes && count > 0; j++)
        guide_node(all, lively, count, &plan->node[j]);
    return search_prepare(call, plan);
}
