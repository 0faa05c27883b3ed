/* A first look at a sample of the pairs, with no guide and wide limits. It finds the frequencies
 * that hold a wave, the velocities to search, and the array's group velocity as a guide. */
#include "ftan.h"

/* Each look narrows the filters where the last one found a bend. */
enum { CLOSER_LOOKS = 2 };

/* No surface wave lies outside these. */
static const thrum_range ANY_VELOCITY = {10, 6000};

/* The velocities searched reach this far beyond the guide, and farther if the pairs scatter. */
static const double SLOWER = 1.5, FASTER = 2;

/* What the lags and the rate allow. */
static const double LEAST_PERIODS = 6, MOST_OF_NYQUIST = 0.8, WIDEST_BAND = 1000;

static thrum_status widest_band(thrum_call *call, const survey *site, thrum_range listed,
                                thrum_range *band) {
    thrum_range own = {0, INFINITY}, given = site->given->band;
    double nyquist = 0.5 / site->gather.step;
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

/* To two digits. */
static thrum_range rounded_outwards(double low, double high) {
    double fine = pow(10, 1 - floor(log10(low))), coarse = pow(10, 1 - floor(log10(high)));
    return (thrum_range){floor(low * fine + 1e-9) / fine, ceil(high * coarse - 1e-9) / coarse};
}

static thrum_range velocities_around(const guide *curve) {
    size_t most = 0;
    for (size_t i = 0; i < curve->count; i++)
        if (curve->mean[i].pairs > most) most = curve->mean[i].pairs;
    double low = INFINITY, high = 0;
    for (const average *mean = curve->mean; mean < curve->mean + curve->count; mean++) {
        double scatter = 4 * mean->pairs >= most ? exp(fmin(2 * mean->spread, 0.7)) : 1;
        low = fmin(low, exp(-mean->centre) / SLOWER / scatter);
        high = fmax(high, exp(-mean->centre) * FASTER * scatter);
    }
    return rounded_outwards(low, high);
}

static thrum_range band_around(const guide *curve, thrum_range widest, thrum_range listed) {
    thrum_range band =
        rounded_outwards(exp(curve->x[0]) / 1.1, exp(curve->x[curve->count - 1]) * 1.1);
    band = (thrum_range){fmin(fmax(band.low, widest.low), listed.low),
                         fmax(fmin(band.high, widest.high), listed.high)};
    return band.low < band.high ? band : widest;
}

static thrum_status aim(thrum_call *call, search *plan, const guide *curve, bool listed) {
    THRUM_TRY(search_lay_nodes(call, plan, listed));
    guide_nodes(curve, plan);
    search_refine(plan);
    guide_nodes(curve, plan);
    return search_prepare(call, plan);
}

thrum_status scout(thrum_call *call, const survey *site, search *plan) {
    const ftan_params *given = site->given;
    thrum_range listed, widest;
    guide curve = {0};
    THRUM_TRY(listed_range(call, given, &listed));
    THRUM_TRY(widest_band(call, site, listed, &widest));
    *plan = (search){.site = site, .band = widest};
    plan->velocity = isnan(given->velocity.low) ? ANY_VELOCITY : given->velocity;
    for (int look = 0; look <= CLOSER_LOOKS && (look == 0 || curve.count > 0); look++) {
        THRUM_TRY(aim(call, plan, &curve, false));
        THRUM_TRY(guide_measure(call, plan, &curve));
        if (curve.count > 0 && isnan(given->velocity.low))
            plan->velocity = velocities_around(&curve);
        if (curve.count > 0 && isnan(given->band.low))
            plan->band = band_around(&curve, widest, listed);
    }
    if (isnan(given->velocity.low))
        thrum_derived(call, "velocity", thrum_new_range(call, plan->velocity));
    if (isnan(given->band.low)) thrum_derived(call, "band", thrum_new_range(call, plan->band));
    return aim(call, plan, &curve, true);
}
