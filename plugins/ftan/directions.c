/* Noise that is stronger from some directions. With B(a) the power along the axis of azimuth a, the
 * method of stationary phase gives a path of length r the phase error
 *
 *     B''(a) / (2 kr B(a))  radians,
 *
 * which is added to its error bar. That holds while B is smooth. A narrow beam instead crosses
 * every path in r cos(a - beam) / U, which looks like a clear and fast arrival; such paths are
 * given up. B is the arrivals' SNR times the root of the distance. */
#include "ftan.h"

enum { SECTORS = 12, FEWEST_IN_SECTOR = 3, FEWEST_SECTORS = 8, HARMONICS = 2 };

/* The strongest sector's B over the weakest's, beyond which the noise is called uneven. */
static const double UNEVEN = 3;

/* Above this the SNR says more of the arithmetic than of the sources. */
static const double AMPLE_SNR = 300;

/* In ln slowness: how much faster than the strongest sector another must be to be given up, and a
 * single path. */
static const double LEAST_HASTE = 0.03, LONE_HASTE = 0.15;

typedef struct sector {
    average strength, anomaly; /* of ln B, and of ln group slowness */
} sector;

static size_t sector_of(const survey *site, size_t pair) {
    double turns = site->azimuth[pair] / 180;
    return isfinite(turns) ? (size_t)((turns - floor(turns)) * SECTORS) % SECTORS : SECTORS;
}

static double sector_azimuth(size_t index) {
    return ((double)index + 0.5) * 180 / SECTORS;
}

static double strength_of(const analysis *all, size_t pair) {
    double snr = 0;
    for (int side = 0; side < 2; side++) snr += fmax(all->side_snr[side][pair], 0);
    return log(fmin(snr, AMPLE_SNR) * sqrt(all->plan->site->distance[pair]));
}

static double anomaly_of(const analysis *all, size_t pair) {
    double sum = 0, weights = 0;
    for (size_t j = 0; j < all->nodes; j++) {
        if (!points_of(all, pair)[j].run) continue;
        double weight = 1 / square(velocity_error(all, pair, j, GROUP));
        sum += weight * (log_slowness(all, pair, j, GROUP) - all->plan->node[j].guide);
        weights += weight;
    }
    return weights > 0 ? sum / weights : NAN;
}

static average average_sector(const analysis *all, size_t index,
                              double (*value_of)(const analysis *, size_t), double *values) {
    size_t count = 0;
    for (size_t pair = 0; pair < all->pairs; pair++) {
        if (sector_of(all->plan->site, pair) != index) continue;
        values[count] = value_of(all, pair);
        count += isfinite(values[count]) != 0;
    }
    return average_of(values, count < FEWEST_IN_SECTOR ? 0 : count);
}

/* The amplitudes of cos 2ma and sin 2ma in B, with its mean first. */
static void fit_harmonics(const sector *sectors, double complex *harmonic) {
    for (size_t s = 0; s < SECTORS; s++) {
        size_t step = 0;
        while (!sectors[(s + step) % SECTORS].strength.pairs &&
               !sectors[(s + SECTORS - step) % SECTORS].strength.pairs)
            step++;
        double strength = fmax(sectors[(s + step) % SECTORS].strength.centre,
                               sectors[(s + SECTORS - step) % SECTORS].strength.centre);
        for (int m = 0; m <= HARMONICS; m++)
            harmonic[m] +=
                (m ? 2 : 1) * exp(strength) * phasor(-m * sector_azimuth(s) / 180) / SECTORS;
    }
}

static void widen_errors(analysis *all, const sector *sectors) {
    double complex harmonic[HARMONICS + 1] = {0};
    fit_harmonics(sectors, harmonic);
    for (size_t pair = 0; pair < all->pairs; pair++) {
        double power = 0, curvature = 0;
        for (int m = 0; m <= HARMONICS; m++) {
            double term = creal(harmonic[m] * phasor(m * all->plan->site->azimuth[pair] / 180));
            power += term;
            curvature -= square(2 * m) * term;
        }
        double ratio = curvature / fmax(power, 0.2 * creal(harmonic[0]));
        for (size_t j = 0; j < all->nodes && isfinite(ratio); j++) {
            point *at = &points_of(all, pair)[j];
            if (!at->run) continue;
            double cycles = at->delay * all->plan->node[j].frequency;
            double share = ratio / (2 * square(TURN * cycles));
            at->error[PHASE] = (float)sqrt(square(at->error[PHASE]) + square(share * cycles));
            at->error[GROUP] = (float)sqrt(square(at->error[GROUP]) + square(share * at->delay));
        }
    }
}

static bool is_hasty(average own, average strongest) {
    double doubt = sqrt(square(own.spread) / (double)own.pairs +
                        square(strongest.spread) / (double)strongest.pairs);
    return own.centre < strongest.centre - fmax(LEAST_HASTE, 2 * doubt);
}

static void judge_sectors(thrum_call *call, analysis *all, const sector *sectors, size_t strongest,
                          size_t weakest) {
    size_t lost = 0;
    for (size_t pair = 0; pair < all->pairs; pair++) {
        size_t index = sector_of(all->plan->site, pair);
        average usual = sectors[strongest].anomaly;
        bool alone = anomaly_of(all, pair) < usual.centre - fmax(LONE_HASTE, 3 * usual.spread);
        if (!alone && (index == SECTORS || !is_hasty(sectors[index].anomaly, usual))) continue;
        give_up_pair(all, pair, OFF_AXIS);
        lost++;
    }
    double contrast = exp(sectors[strongest].strength.centre - sectors[weakest].strength.centre);
    thrum_warn(call,
               "the noise is %.0f times as strong along the azimuth %.0f degrees as along %.0f, "
               "which biases short paths most",
               contrast, sector_azimuth(strongest), sector_azimuth(weakest));
    if (lost > 0)
        thrum_warn(call,
                   "%zu of %zu pairs are left out: they lie across the strongest noise, and their "
                   "arrivals are early; the others may be biased beyond their error bars",
                   lost, all->pairs);
}

thrum_status check_directions(thrum_call *call, analysis *all) {
    double *values = thrum_scratch(call, all->pairs, sizeof *values);
    if (!values || !all->plan->site->azimuth) return thrum_status_of(call);
    sector sectors[SECTORS];
    size_t filled = 0, strongest = 0, weakest = 0;
    for (size_t s = 0; s < SECTORS; s++) {
        sectors[s] = (sector){average_sector(all, s, strength_of, values),
                              average_sector(all, s, anomaly_of, values)};
        double own = sectors[s].strength.centre;
        if (isnan(own)) continue;
        if (filled == 0 || own > sectors[strongest].strength.centre) strongest = s;
        if (filled == 0 || own < sectors[weakest].strength.centre) weakest = s;
        filled++;
    }
    if (filled >= FEWEST_SECTORS) widen_errors(all, sectors);
    if (sectors[strongest].anomaly.pairs > 0 &&
        sectors[strongest].strength.centre - sectors[weakest].strength.centre > log(UNEVEN))
        judge_sectors(call, all, sectors, strongest, weakest);
    return THRUM_OK;
}
