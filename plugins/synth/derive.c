/* The settings that were left out, from the ground and the array. */
#include "synth.h"

static const double LONGEST_WAVE = 6;                    /* apertures */
static const double SHORTEST_WAVE = 2;                   /* spacings */
static const double WIDEST_BAND = 40;                    /* its top over its bottom */
static const double HIGHEST_TOP = 0.45, USUAL_TOP = 0.4; /* of the rate */
static const double PERIODS = 2000;

static thrum_range vs_range(const profile *ground) {
    thrum_range vs = {INFINITY, 0};
    for (size_t i = 0; i < ground->count; i++)
        vs = (thrum_range){fmin(vs.low, ground->layers[i].vs), fmax(vs.high, ground->layers[i].vs)};
    return vs;
}

/* Where the fundamental Rayleigh mode first gets as short as `wavelength`. */
static double frequency_of(const medium *sketch, double wavelength) {
    size_t at = 0;
    while (at + 1 < sketch->count && 2 * THRUM_PI / sketch->branches[0].wavenumber[at] > wavelength)
        at++;
    return sketch->frequency[at];
}

static thrum_status derive_band(thrum_call *call, survey *site) {
    settings *set = &site->set;
    double longest = LONGEST_WAVE * site->aperture, shortest = SHORTEST_WAVE * site->spacing;
    thrum_range vs = vs_range(&site->profiles[0]);
    medium sketch;
    THRUM_TRY(make_sketch(call, site, (thrum_range){0.6 * vs.low / longest, vs.high / shortest},
                          &sketch));
    double low = frequency_of(&sketch, longest), high = frequency_of(&sketch, shortest);
    high = thrum_two_digits(fmin(fmax(high, 4 * low), WIDEST_BAND * low));
    high = fmin(high, USUAL_TOP * set->rate);
    set->band = (thrum_range){thrum_two_digits(fmin(low, high / 4)), high};
    thrum_derived(call, "band", thrum_new_range(call, set->band));
    return THRUM_OK;
}

static double round_rate(double least) {
    static const double rates[] = {1, 2, 5, 10, 20, 25, 50, 100, 200, 250, 500};
    for (size_t i = 0; i < THRUM_COUNT(rates); i++)
        if (rates[i] >= least) return rates[i];
    return 1000 * ceil(least / 1000);
}

static void derive_distance(thrum_call *call, survey *site) {
    const profile *ground = &site->profiles[0];
    double longest = ground->layers[ground->count - 1].vs / site->set.band.low;
    longest = fmin(longest, LONGEST_WAVE * site->aperture);
    double nearest = thrum_two_digits(fmax(2.5 * site->radius, site->radius + longest / 4));
    site->set.distance = (thrum_range){nearest, thrum_two_digits(2.5 * nearest)};
    thrum_derived(call, "distance", thrum_new_range(call, site->set.distance));
}

static void fill(thrum_call *call, const char *name, double *setting, double value) {
    if (!isnan(*setting)) return;
    *setting = value;
    thrum_derived(call, name, thrum_new_number(call, value));
}

thrum_status complete_settings(thrum_call *call, survey *site) {
    settings *set = &site->set;
    fill(call, "horizontal", &set->horizontal, site->channels == 1 ? 0 : 1);
    if (site->profile_count > 1)
        fill(call, "transition", &set->transition, site->anchor_spacing / 2);
    if (isnan(set->band.low)) THRUM_TRY(derive_band(call, site));
    fill(call, "rate", &set->rate, round_rate(set->band.high / USUAL_TOP));
    if (set->band.high > HIGHEST_TOP * set->rate)
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "the band ends at %g Hz, but a rate of %g Hz allows at most %g Hz, "
                          "just under its Nyquist frequency",
                          set->band.high, set->rate, HIGHEST_TOP * set->rate);
    fill(call, "duration", &set->duration, 60 * ceil(PERIODS / set->band.low / 60));
    if (set->duration * set->rate < 1)
        return thrum_fail(call, THRUM_BAD_INPUT, "a duration of %g s holds no sample",
                          set->duration);
    if (isnan(set->distance.low) && set->sources > 0) derive_distance(call, site);
    site->skirts = (thrum_range){set->band.low / 2, fmin(1.25 * set->band.high, 0.49 * set->rate)};
    return thrum_status_of(call);
}
