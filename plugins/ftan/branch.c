/* Settles the 2 pi branch of every run, or leaves it unsettled: nothing is guessed.
 *
 * A first velocity comes from the user's curve, else from the array's surest anchor, else from a
 * run that has only one possible branch. Each run that it settles carries its branch to other
 * frequencies, where the median of such runs settles more. */
#include "ftan.h"

enum { MOST_ROUNDS = 12 };

/* ln odds: of the best anchor against any other velocity, and of a branch against the next. */
static const double SURE_ANCHOR = 8, SURE_BRANCH = 6;

/* Cycles. A run that misses every branch by more is not understood, however precise it looks. */
static const double MOST_MISS = 1.0 / 3;

/* The scatter of ln slowness among paths: the least, and what is assumed with the weight of a few
 * pairs, so that two or three which happen to agree prove little. */
static const double LEAST_SCATTER = 0.02, ASSUMED_SCATTER = 0.1, ASSUMED_PAIRS = 3;

/* A path's phase anomaly lies between none and its group anomaly, roughly. */
static const double GROUP_SHARE = 0.5;

static void shift_run(run stretch, double cycles, witness by) {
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
bool settle_run(const analysis *all, run stretch, const average *expected, witness by) {
    const survey *site = all->plan->site;
    double anomaly = by == BY_ARRAY ? GROUP_SHARE * group_anomaly(all, stretch) : 0;
    double sum = 0, weights = 0, least = INFINITY;
    for (size_t j = stretch.first; j < stretch.end; j++) {
        if (expected[j].pairs == 0) continue;
        const point *at = &stretch.point[j];
        double cycles = all->plan->node[j].frequency * site->distance[stretch.pair] *
                        exp(expected[j].centre + anomaly);
        double variance = square(cycles) * (square(expected[j].spread) + square(anomaly)) +
                          square(at->error / TURN);
        sum += (2 * cycles - far_cycles(site, cycles) - at->cycles) / square(variance);
        weights += 1 / square(variance);
        least = fmin(least, variance);
    }
    if (weights == 0) return false;
    double shift = round(sum / weights), miss = fabs(sum / weights - shift);
    if (!(miss <= MOST_MISS && (1 - 2 * miss) / (2 * least) >= SURE_BRANCH)) return false;
    shift_run(stretch, shift, by);
    return true;
}

static size_t settle_all(analysis *all, const average *expected, witness by) {
    size_t settled = 0;
    for (size_t pair = 0; pair < all->pairs; pair++)
        for (run stretch = run_before(all, pair); next_run(all, &stretch);)
            if (!stretch.point[stretch.first].witness)
                settled += settle_run(all, stretch, expected, by);
    return settled;
}

static thrum_status spread_branches(thrum_call *call, analysis *all) {
    for (int round = 0; round < MOST_ROUNDS; round++) {
        THRUM_TRY(average_pairs(call, all, PHASE, false));
        average expected[MOST_NODES];
        for (size_t j = 0; j < all->nodes; j++) {
            expected[j] = all->mean[PHASE][j];
            double pairs = (double)expected[j].pairs;
            double variance =
                pairs * square(expected[j].spread) + ASSUMED_PAIRS * square(ASSUMED_SCATTER);
            expected[j].spread = fmax(sqrt(variance / (pairs + ASSUMED_PAIRS)), LEAST_SCATTER);
        }
        if (settle_all(all, expected, BY_ARRAY) <= all->pairs / 1000) break;
    }
    return average_pairs(call, all, PHASE, false);
}

/* The surest first, and then any at frequencies which that one's runs did not reach. */
static thrum_status use_anchors(thrum_call *call, analysis *all, const anchor *anchors) {
    bool tried[MOST_NODES] = {0};
    for (;;) {
        size_t best = all->nodes;
        for (size_t j = 0; j < all->nodes; j++)
            if (!tried[j] && all->mean[PHASE][j].pairs == 0 && anchors[j].odds >= SURE_ANCHOR &&
                (best == all->nodes || anchors[j].odds > anchors[best].odds))
                best = j;
        if (best == all->nodes) return THRUM_OK;
        tried[best] = true;
        average expected[MOST_NODES] = {{0}};
        expected[best] = anchors[best].mean;
        if (settle_all(all, expected, BY_ARRAY) > 0) THRUM_TRY(spread_branches(call, all));
    }
}

/* The shifts in cycles that keep a run within the user's velocities, and near its group velocity.
 */
static thrum_range possible_shifts(const analysis *all, run stretch) {
    const survey *site = all->plan->site;
    thrum_range shifts = {-INFINITY, INFINITY}, velocity = site->given->velocity;
    for (size_t j = stretch.first; j < stretch.end; j++) {
        const point *at = &stretch.point[j];
        double frequency = all->plan->node[j].frequency,
               path = frequency * site->distance[stretch.pair];
        double doubt = 3 * at->error * at->blur, slack = 3 * at->error / TURN + 0.05;
        double fewest = fmax(frequency * (at->delay - doubt) / MOST_RATIO, path / velocity.high);
        double most = fmin(frequency * (at->delay + doubt) / LEAST_RATIO, path / velocity.low);
        shifts.low = fmax(shifts.low, ceil(fewest - slack - at->cycles));
        shifts.high = fmin(shifts.high, floor(most + slack - at->cycles));
    }
    return shifts;
}

static thrum_status use_limits(thrum_call *call, analysis *all) {
    size_t settled = 0;
    for (size_t pair = 0; pair < all->pairs; pair++)
        for (run stretch = run_before(all, pair); next_run(all, &stretch);) {
            thrum_range shifts = possible_shifts(all, stretch);
            if (shifts.low != shifts.high) continue;
            shift_run(stretch, shifts.low, BY_LIMITS);
            settled++;
        }
    if (settled == 0) return THRUM_OK;
    thrum_warn(call, "the array is too small to settle the phase's 2 pi branch, so it rests on the "
                     "limits of velocity, which leave only one; check it against what you know");
    return spread_branches(call, all);
}

static thrum_status use_reference(thrum_call *call, analysis *all, const anchor *anchors) {
    average expected[MOST_NODES];
    THRUM_TRY(read_reference(call, all->plan, expected));
    for (size_t j = 0; j < all->nodes; j++) {
        double apart = fabs(anchors[j].mean.centre - expected[j].centre);
        if (expected[j].pairs == 0 || anchors[j].odds < 2 * SURE_ANCHOR ||
            apart < 2 * expected[j].spread + anchors[j].mean.spread)
            continue;
        thrum_warn(call,
                   "the reference curve is not used: it has %.4g m/s at %.3g Hz, where the array's "
                   "own phases prove about %.4g m/s",
                   exp(-expected[j].centre), all->plan->node[j].frequency,
                   exp(-anchors[j].mean.centre));
        return THRUM_OK;
    }
    settle_all(all, expected, BY_REFERENCE);
    return spread_branches(call, all);
}

static void refuse_phases(thrum_call *call, analysis *all, double offset) {
    static const char *const held[] = {
        "correlations (waveform correlation)", "Green's functions, -dC/dt (waveform green)",
        "correlations of reversed sign", "derivatives, dC/dt (waveform derivative)"};
    int64_t waveform = all->plan->site->given->waveform;
    int quarters = (int)(4 * offset) + (waveform == GREEN ? 1 : waveform == DERIVATIVE ? 3 : 0);
    thrum_warn(call,
               "no phase velocity is given: extended to zero distance, the phases are %.0f degrees "
               "off, as if the traces held %s",
               360 * fmin(offset, 1 - offset), held[quarters % 4]);
    for (point *at = all->point; at < all->point + all->pairs * all->nodes; at++)
        if (at->run) at->verdict[PHASE] = CONVENTION;
}

static bool any_settled(const analysis *all) {
    for (size_t j = 0; j < all->nodes; j++)
        if (all->mean[PHASE][j].pairs > 0) return true;
    return false;
}

thrum_status settle_branches(thrum_call *call, analysis *all) {
    anchor anchors[MOST_NODES];
    double offset = 0;
    THRUM_TRY(average_pairs(call, all, GROUP, false));
    THRUM_TRY(find_anchors(call, all, anchors, &offset));
    if (offset != 0) {
        refuse_phases(call, all, offset);
        return THRUM_OK;
    }
    if (all->plan->site->given->reference) THRUM_TRY(use_reference(call, all, anchors));
    THRUM_TRY(use_anchors(call, all, anchors));
    return any_settled(all) ? THRUM_OK : use_limits(call, all);
}
