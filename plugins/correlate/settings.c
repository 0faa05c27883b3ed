/* Chooses the settings that the user left out, from the geometry and the headers. */
#include <thrum/kinds/resample.h>

#include "correlate.h"

enum { FEWEST_SAMPLES = 16, MOST_SAMPLES = 1 << 26, FEWEST_WINDOWS = 20 };

static const double PERIODS_PER_WINDOW = 10, HIGHEST_HZ = 100;

/* The slowest group velocity to expect, over the typical velocity below. */
static const double SLOWEST_SHARE = 0.25;

/* Whitening by fewer independent bins than this would lower the coherency that it measures. */
static const double WHITENING_BINS = 20;

/* Larger arrays see deeper, faster ground: about 130 m/s at 10 m, 670 at 1 km and 3400 at 100 km.
 * Only a scale; the band drawn from it is several times wider than any ground needs. */
static double typical_velocity(const survey *site) {
    return 60 * pow(site->aperture, 0.35);
}

/* The nearest of 1, 2, 5, 10... on a logarithmic scale. */
static double round_number(double value) {
    double decade = pow(10, floor(log10(value))), leading = value / decade;
    return decade * (leading < sqrt(2) ? 1 : leading < sqrt(10) ? 2 : leading < sqrt(50) ? 5 : 10);
}

static double note(thrum_call *call, const char *name, double value) {
    thrum_derived(call, name, thrum_new_number(call, value));
    return value;
}

static double longest_window(const survey *site) {
    return fmin(site->shared_seconds / FEWEST_WINDOWS, site->longest_shared / 2);
}

/* From wavelengths of five apertures down to a quarter of the closest spacing. */
static thrum_status derive_band(thrum_call *call, const survey *site, correlate_params *given) {
    if (!isfinite(site->closest))
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "all stations have the same coordinates, so no band follows from them");
    double velocity = typical_velocity(site), rate = fmin(site->slowest_rate, given->rate);
    double window = isnan(given->window) ? longest_window(site) : given->window;
    double high = fmin(round_number(fmin(4 * velocity / site->closest, HIGHEST_HZ)),
                       THRUM_RESAMPLE_PASS * rate / 2);
    double low = fmax(velocity / (5 * site->aperture), PERIODS_PER_WINDOW / 4 / window);
    given->band = (thrum_range){round_number(fmin(low, high / 4)), high};
    thrum_derived(call, "band", thrum_new_range(call, given->band));
    return THRUM_OK;
}

/* A whole fraction of the slowest station's rate is the cheapest to resample to. */
static double derive_rate(const survey *site, thrum_range band) {
    static const double divisors[] = {1000, 500, 200, 100, 50, 40, 20, 10, 8, 5, 4, 2};
    for (size_t i = 0; i < THRUM_COUNT(divisors); i++)
        if (site->slowest_rate / divisors[i] >= 3 * band.high)
            return site->slowest_rate / divisors[i];
    return site->slowest_rate;
}

static double derive_window(const survey *site, const correlate_params *given) {
    double crossing =
        site->aperture > 0 ? site->aperture / (SLOWEST_SHARE * typical_velocity(site)) : 0;
    double window = round_number(fmax(PERIODS_PER_WINDOW / given->band.low, 2 * crossing));
    double shortest = fmax(2 / given->band.low, FEWEST_SAMPLES / given->rate);
    window = fmax(fmin(window, round_number(longest_window(site))), shortest);
    return fmax(window, 2 * given->max_lag);
}

/* FFTW takes up to twice as long over lengths with more odd factors: 600 against 640. */
static size_t quick_length(const thrum_call *call, size_t at_least) {
    size_t length = thrum_fft_size(call, at_least);
    for (;; length = thrum_fft_size(call, length + 1)) {
        size_t odd = length >> (unsigned)__builtin_ctzll(length);
        if (odd <= 5 || (length > 1024 && (odd == 15 || odd == 25))) return length;
    }
}

static thrum_status count_samples(thrum_call *call, const survey *site, settings *chosen) {
    const correlate_params *given = &chosen->given;
    double samples = round(given->window * given->rate);
    if (samples < FEWEST_SAMPLES || samples > MOST_SAMPLES)
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "a window of %g s has %.0f samples at %g Hz, and must have %d to %d",
                          given->window, samples, given->rate, FEWEST_SAMPLES, MOST_SAMPLES);
    if (given->window > site->longest_shared + 0.5 / given->rate)
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "the records overlap in time for at most %g s at a stretch, which is "
                          "less than one window of %g s",
                          site->longest_shared, given->window);
    if (given->max_lag > given->window)
        return thrum_fail(call, THRUM_BAD_INPUT,
                          "the largest lag, %g s, exceeds the window of %g s", given->max_lag,
                          given->window);
    if (given->window * given->band.low < 1)
        thrum_warn(call, "the window of %g s is shorter than one period at %g Hz", given->window,
                   given->band.low);
    chosen->samples = (size_t)samples;
    chosen->hop = (size_t)fmax(1, round(samples * (1 - given->overlap)));
    chosen->lags = (size_t)fmax(1, fmin(round(given->max_lag * given->rate), samples - 1));
    chosen->length = quick_length(call, chosen->samples + chosen->lags);
    return THRUM_OK;
}

static thrum_status derive_whitening(thrum_call *call, settings *chosen) {
    correlate_params *given = &chosen->given;
    thrum_range band = given->band;
    if (isnan(given->whiten))
        given->whiten =
            note(call, "whiten", fmin(WHITENING_BINS / given->window, band.high - band.low));
    thrum_numbers widths = given->whiten_taper;
    if (widths.count > 2)
        return thrum_fail(call, THRUM_BAD_INPUT, "whiten_taper takes one or two widths, not %zu",
                          widths.count);
    chosen->taper_below = widths.count ? widths.values[0] : band.low / 2;
    chosen->taper_above = widths.count ? widths.values[widths.count - 1]
                                       : fmin(band.high / 5, given->rate / 2 - band.high);
    if (widths.count == 0 && given->whiten > 0)
        thrum_derived(
            call, "whiten_taper",
            thrum_new_range(call, (thrum_range){chosen->taper_below, chosen->taper_above}));
    return THRUM_OK;
}

thrum_status settings_derive(thrum_call *call, const survey *site, settings *chosen) {
    *chosen = (settings){.given = *(const correlate_params *)call->params};
    correlate_params *given = &chosen->given;
    if (isnan(given->band.low)) THRUM_TRY(derive_band(call, site, given));
    THRUM_TRY(check_nyquist(call, given->band, site->slowest_rate, site->slowest_station));
    if (isnan(given->rate)) given->rate = note(call, "rate", derive_rate(site, given->band));
    THRUM_TRY(check_nyquist(call, given->band, given->rate, "the chosen rate"));
    if (isnan(given->window)) given->window = note(call, "window", derive_window(site, given));
    if (isnan(given->max_lag)) given->max_lag = note(call, "max_lag", given->window / 2);
    THRUM_TRY(count_samples(call, site, chosen));
    return derive_whitening(call, chosen);
}
