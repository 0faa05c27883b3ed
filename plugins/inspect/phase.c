/* The phase of a station against what its neighbours predict. Summed over its pairs,
 *
 *     z(w) = sum of weight C(w) conj G(w)
 *
 * is real and positive for a sound station, and has the phase of s exp(-i w t) for one with the
 * sign s that is late by t. The fit of a guess is Re sum of s z(w) exp(i w t), over sum of |z|. */
#include "evidence.h"

enum { FINER = 4, SCAN = FINER * SEGMENT, FEWEST_BANDS = 5 };

/* The pairs' errors are alike in so far as the neighbours are coherent with each other. */
static void widen_variance(const pairing *pairs, evidence *sums) {
    for (size_t f = 0; f < BANDS; f++) {
        double power = 0;
        for (size_t i = 0; i < pairs->known; i++) power += pairs->pair[i].power[f];
        double alike = sqrt(fmax(power, 0) / (double)pairs->known);
        sums->variance[f] *= 1 + (double)(pairs->count - pairs->known - 1) * alike;
        sums->error += sums->variance[f];
    }
    sums->error = sqrt(sums->error);
}

static void add_pair(const pair *link, const forecast *expected, size_t index, evidence *sums) {
    for (size_t f = 0; f < BANDS; f++) {
        double weight = expected->weight[f], power = power_of(at(&expected->mean, f));
        if (weight == 0) continue;
        sums->all[f] += sums->of_pair[index][f] = weight * against(&link->mean, &expected->mean, f);
        sums->measured += weight * power_of(at(&link->mean, f));
        sums->predicted += weight * power;
        sums->variance[f] += weight * weight * power / (2 * BAND_BINS);
        for (size_t b = 0; b < MOST_BLOCKS; b++)
            if (has_block(link->shared, b))
                sums->of_block[b][f] += weight * against(&link->block[b], &expected->block[b], f);
    }
}

static void gather_evidence(const pairing *pairs, const forecast *expected, evidence *sums) {
    block_set shared = 0, early = 0;
    for (size_t i = pairs->known; i < pairs->count; i++) shared |= pairs->pair[i].shared;
    for (size_t b = 0; count_blocks(early) < count_blocks(shared) / 2; b++)
        early |= shared & 1U << b;
    sums->half_blocks[0] = count_blocks(early);
    sums->half_blocks[1] = count_blocks(shared & ~early);
    for (size_t i = 0; i < pairs->count - pairs->known; i++)
        add_pair(&pairs->pair[pairs->known + i], &expected[i], i, sums);
    for (size_t b = 0; b < pairs->blocks; b++)
        for (size_t f = 0; f < BANDS; f++)
            sums->half[!has_block(early, b)][f] += sums->of_block[b][f];
    widen_variance(pairs, sums);
}

/* The highest peak of either sign, between samples, and the height of the next. */
static void find_peaks(const float *scan, double total, match *found) {
    size_t best = 0;
    for (size_t i = 0; i < SCAN; i++)
        if (fabsf(scan[i]) > fabsf(scan[best])) best = i;
    for (size_t i = 0; i < SCAN; i++) {
        float here = fabsf(scan[i]);
        if (i != best && here > fabsf(scan[(i + 1) % SCAN]) &&
            here > fabsf(scan[(i + SCAN - 1) % SCAN]))
            found->rival = fmax(found->rival, here / total);
    }
    double before = scan[(best + SCAN - 1) % SCAN], after = scan[(best + 1) % SCAN];
    double curvature = before - 2 * scan[best] + after;
    double between = curvature != 0 ? (before - after) / (2 * curvature) : 0;
    found->delay = (remainder((double)best, SCAN) + between) / FINER;
    found->sign = scan[best] < 0 ? -1 : 1;
    found->best_fit = fabsf(scan[best]) / total;
    found->fit = scan[0] / total;
}

double scan_delays(const thrum_call *call, const thrum_fft *plan, const double complex *z,
                   match *found) {
    _Alignas(64) thrum_complex bins[SCAN / 2 + 1] = {0};
    _Alignas(64) float scan[SCAN];
    double total = 0;
    for (size_t f = 0; f < BANDS; f++) {
        bins[f + 1] = (thrum_complex){(float)creal(z[f]), (float)cimag(z[f])};
        total += sqrt(power_of(z[f]));
    }
    if (total == 0) return 0;
    thrum_fft_run(call, plan, bins, scan);
    find_peaks(scan, 2 * total, found);
    return found->best_fit * total;
}

/* The delay that bands `from` to `to - 1` still show after the `turn`, in samples. */
static double delay_left(const double complex *z, const double complex *turn, size_t from,
                         size_t to) {
    double moment = 0, weight = 0;
    for (size_t f = from; f < to; f++) {
        double frequency = band_frequency(f);
        moment -= frequency * cabs(z[f]) * carg(z[f] * turn[f]);
        weight += frequency * frequency * cabs(z[f]);
    }
    return weight > 0 ? moment / weight : 0;
}

static double real_sum(const double complex *z, const double complex *turn) {
    double sum = 0;
    for (size_t f = 0; f < BANDS; f++) sum += creal(turn ? z[f] * turn[f] : z[f]);
    return sum;
}

static void compare_halves(const evidence *sums, const double complex *turn, double total,
                           match *found) {
    size_t middle = 0;
    double scatter = 0, moment = 0, weight = 0;
    for (double below = 0; middle < BANDS && below < total / 2; middle++)
        below += cabs(sums->all[middle]);
    found->across_band =
        delay_left(sums->all, turn, middle, BANDS) - delay_left(sums->all, turn, 0, middle);
    found->across_time =
        delay_left(sums->half[1], turn, 0, BANDS) - delay_left(sums->half[0], turn, 0, BANDS);
    for (size_t f = 0; f < BANDS; f++) {
        /* What a steady drift leaves unexplained of the halves' difference gives its error. */
        double complex change = sums->half[1][f] * conj(sums->half[0][f]);
        double size = sqrt(cabs(change)), frequency = band_frequency(f);
        double left = remainder(carg(change) + frequency * found->across_time, 2 * THRUM_PI);
        scatter += size * size * frequency * frequency * left * left;
        weight += size * frequency * frequency;
        moment += cabs(sums->all[f]) * frequency * frequency;
    }
    found->time_error = weight > 0 ? sqrt(scatter) / weight : INFINITY;
    found->frequency = sqrt(moment / total);
    found->significance = INFINITY;
    for (size_t h = 0; h < 2; h++)
        found->significance =
            fmin(found->significance, real_sum(sums->half[h], turn) /
                                          (sums->error * sqrt((double)sums->half_blocks[h])));
}

/* Pairs that the forecast says little about have no vote. */
static double count_support(const evidence *sums, size_t pairs, const double complex *turn,
                            double total) {
    double voters = 0, ayes = 0;
    for (size_t i = 0; i < pairs; i++) {
        double size = 0;
        for (size_t f = 0; f < BANDS; f++) size += sqrt(power_of(sums->of_pair[i][f]));
        if (size < 0.2 * total / (double)pairs) continue;
        voters++;
        ayes += real_sum(sums->of_pair[i], turn) > real_sum(sums->of_pair[i], NULL);
    }
    return voters >= 3 ? ayes / voters : 0;
}

/* A straight line through the logarithms, weighted as the evidence is. */
static double measure_tilt(const pairing *pairs, const evidence *sums, double total) {
    double x = 0, y = 0, xx = 0, xy = 0, count = (double)(pairs->count - pairs->known);
    for (size_t f = 0; f < BANDS; f++) {
        double weight = cabs(sums->all[f]) / total, place = log(band_frequency(f)), ratio = 0;
        for (const pair *link = pairs->pair + pairs->known; link < pairs->pair + pairs->count;
             link++)
            ratio += (link->to->colour[f] - link->from->colour[f]) / count;
        x += weight * place;
        y += weight * ratio;
        xx += weight * place * place;
        xy += weight * place * ratio;
    }
    return (xy - x * y) / (xx - x * x);
}

thrum_status match_phases(thrum_call *call, const pairing *pairs, const forecast *expected,
                          match *found) {
    evidence *sums = thrum_alloc(call, 1, sizeof(evidence));
    const thrum_fft *plan = thrum_fft_plan(call, THRUM_FFT_REAL_INVERSE, SCAN);
    if (!sums || !plan) return thrum_failure(call);
    gather_evidence(pairs, expected, sums);
    double total = 0;
    size_t telling = 0;
    for (size_t f = 0; f < BANDS; f++) {
        total += cabs(sums->all[f]);
        telling += sums->all[f] != 0;
    }
    if (telling < FEWEST_BANDS) return THRUM_OK;
    scan_delays(call, plan, sums->all, found);
    double complex turn[BANDS];
    for (size_t f = 0; f < BANDS; f++)
        turn[f] = found->sign * cexp(I * band_frequency(f) * found->delay);
    compare_halves(sums, turn, total, found);
    compare_blocks(call, plan, pairs, expected, sums, found);
    found->support = count_support(sums, pairs->count - pairs->known, turn, total);
    found->closure = total / sqrt(sums->measured * sums->predicted);
    found->tilt = measure_tilt(pairs, sums, total);
    found->predicted = true;
    return THRUM_OK;
}
