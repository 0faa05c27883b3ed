/* One run against an expected velocity. With the phase expected to within a deviation s, and the
 * nearest branch d away, both in cycles, that branch has the ln odds (1 - 2d) / 2s^2 on the next.
 */
#include "ftan.h"

static const double SURE_BRANCH = 6;

/* Cycles. A run that misses every branch by more is not understood, however precise it looks. */
static const double MOST_MISS = 1.0 / 3;

/* A path's phase anomaly lies between none and its group anomaly, roughly. */
static const double GROUP_SHARE = 0.5;

void shift_run(run stretch, double cycles, witness by) {
    for (size_t j = stretch.first; j < stretch.end; j++) {
        stretch.point[j].cycles += (float)cycles;
        stretch.point[j].witness = (uint8_t)by;
    }
}

/* In ln slowness, over the run's lowest octave. */
static double group_anomaly(const analysis *all, run stretch) {
    const node *nodes = all->plan->node;
    double sum = 0, weights = 0;
    for (size_t j = stretch.first;
         j < stretch.end && nodes[j].frequency <= 2 * nodes[stretch.first].frequency; j++) {
        double weight = 1 / square(velocity_error(all, stretch.pair, j, GROUP));
        sum += weight * (log_slowness(all, stretch.pair, j, GROUP) - all->mean[GROUP][j].centre);
        weights += weight;
    }
    return sum / weights;
}

/* Neighbouring frequencies share their errors, so the doubt is that of the best one alone. */
misfit run_misfit(const analysis *all, run stretch, const average *expected, witness by) {
    const survey *site = all->plan->site;
    double anomaly = by == BY_ARRAY ? GROUP_SHARE * group_anomaly(all, stretch) : 0;
    double sum = 0, weights = 0, least = INFINITY;
    for (size_t j = stretch.first; j < stretch.end; j++) {
        if (expected[j].pairs == 0) continue;
        const point *at = &stretch.point[j];
        double cycles = all->plan->node[j].frequency * site->distance[stretch.pair] *
                        exp(expected[j].centre + anomaly);
        double variance = square(cycles) * (square(expected[j].spread) + square(anomaly)) +
                          square(at->error[PHASE]);
        sum += (2 * cycles - far_cycles(site, cycles) - at->cycles) / square(variance);
        weights += 1 / square(variance);
        least = fmin(least, variance);
    }
    return (misfit){weights > 0 ? sum / weights : 0, least};
}

bool is_sure(misfit off) {
    double miss = fabs(off.cycles - round(off.cycles));
    return miss <= MOST_MISS && (1 - 2 * miss) / (2 * off.variance) >= SURE_BRANCH;
}

bool settle_run(const analysis *all, run stretch, const average *expected, witness by) {
    misfit off = run_misfit(all, stretch, expected, by);
    if (is_sure(off)) shift_run(stretch, round(off.cycles), by);
    return is_sure(off);
}

/* The slip lies somewhere between the last node that is surely right and the first surely wrong. */
void check_run(const analysis *all, run stretch, const average *expected) {
    size_t trusted_end = stretch.first;
    for (size_t j = stretch.first; j < stretch.end; j++) {
        misfit off =
            run_misfit(all, (run){stretch.pair, j, j + 1, stretch.point}, expected, BY_ARRAY);
        if (!is_sure(off)) continue;
        if (round(off.cycles) != 0) {
            shift_run((run){stretch.pair, trusted_end, stretch.end, stretch.point}, 0, UNSETTLED);
            return;
        }
        trusted_end = j + 1;
    }
}
