/* The peak of a ratio, and the criteria of SESAME (2004), Guidelines for the implementation of the
 * H/V spectral ratio technique on ambient vibrations. docs/sensors.md lists them. */
#include "hvsr.h"

/* For peaks below `hz`: the most that their frequency may scatter, as a share of it, and the most
 * that their amplitude may, as a factor. */
static const struct {
    double hz, frequency, amplitude;
} LIMITS[] = {
    {0.2, 0.25, 3}, {0.5, 0.2, 2.5}, {1, 0.15, 2}, {2, 0.1, 1.78}, {INFINITY, 0.05, 1.58}};

/* The highest local maximum in the range searched, or 0: an end of the band is no peak. */
static size_t peak_of(const plan *how, const double *curve) {
    size_t best = 0;
    for (size_t i = 1; i + 1 < how->frequencies; i++) {
        bool searched = how->hz[i] >= how->given.search.low && how->hz[i] <= how->given.search.high;
        if (searched && curve[i] > curve[i - 1] && curve[i] >= curve[i + 1] &&
            (best == 0 || curve[i] > curve[best]))
            best = i;
    }
    return best;
}

static double deviation(double count, double sum, double squares) {
    return count > 1 ? sqrt(fmax(0, squares - sum * sum / count) / (count - 1)) : NAN;
}

static void spread_of_peaks(const plan *how, const window *windows, size_t count, double *curve,
                            finding *found) {
    double peaks = 0, sum = 0, squares = 0, log_sum = 0, log_squares = 0;
    for (const window *one = windows; one < windows + count; one++) {
        if (one->state != USED) continue;
        for (size_t i = 0; i < how->frequencies; i++) curve[i] = one->ratio[i];
        size_t peak = peak_of(how, curve);
        if (peak == 0) continue;
        double hz = how->hz[peak];
        peaks++;
        sum += hz, squares += hz * hz;
        log_sum += log(hz), log_squares += log(hz) * log(hz);
    }
    found->f0_median = peaks > 0 ? exp(log_sum / peaks) : NAN;
    found->f0_sigma_ln = deviation(peaks, log_sum, log_squares);
    found->f0_sigma_hz = deviation(peaks, sum, squares);
}

/* The least and greatest of a curve between two frequencies. */
static thrum_range extremes(const plan *how, const double *curve, double from, double to) {
    thrum_range found = {NAN, NAN};
    for (size_t i = 0; i < how->frequencies; i++)
        if (how->hz[i] > from && how->hz[i] < to)
            found = (thrum_range){fmin(found.low, curve[i]), fmax(found.high, curve[i])};
    return found;
}

/* Whether the curve that lies `side` deviations from the mean peaks within 5% of it. */
static bool peak_stays(const plan *how, const finding *found, double side, double *curve) {
    for (size_t i = 0; i < how->frequencies; i++)
        curve[i] = found->ratio[i] * exp(side * found->sigma_ln[i]);
    size_t peak = peak_of(how, curve);
    return peak > 0 && fabs(how->hz[peak] / found->f0 - 1) < 0.05;
}

static void mark(char *marks, size_t count, const bool *passed) {
    for (size_t i = 0; i < count; i++) marks[i] = passed[i] ? '+' : '-';
}

void judge_peak(const plan *how, const window *windows, size_t count, double *scratch,
                finding *found) {
    size_t peak = peak_of(how, found->ratio), limit = 0;
    double f0 = found->f0 = peak ? how->hz[peak] : NAN;
    double a0 = found->a0 = peak ? found->ratio[peak] : NAN;
    spread_of_peaks(how, windows, count, scratch, found);
    while (f0 >= LIMITS[limit].hz) limit++;
    /* Windows that overlap count only for the time that they add. */
    double seconds = (double)found->windows[USED] * (double)how->hop / how->given.rate;
    double scatter = exp(extremes(how, found->sigma_ln, f0 / 2, 2 * f0).high);
    const bool reliable[] = {f0 > 10 / how->given.window, seconds * f0 > 200,
                             scatter < (f0 > 0.5 ? 2 : 3)};
    bool falls_below = extremes(how, found->ratio, f0 / 4, f0).low < a0 / 2;
    bool falls_above = extremes(how, found->ratio, f0, 4 * f0).low < a0 / 2;
    bool stays = peak_stays(how, found, 1, scratch) && peak_stays(how, found, -1, scratch);
    bool steady_frequency = found->f0_sigma_hz < LIMITS[limit].frequency * f0;
    bool steady_height = peak > 0 && exp(found->sigma_ln[peak]) < LIMITS[limit].amplitude;
    const bool clear[] = {falls_below, falls_above, a0 > 2, stays, steady_frequency, steady_height};
    mark(found->reliability, RELIABILITY_CRITERIA, reliable);
    mark(found->clarity, CLARITY_CRITERIA, clear);
}
