/* Settles the 2 pi branch of every run, or leaves it unsettled: nothing is guessed.
 *
 * A first velocity comes from the user's curve, else from the array's surest anchor, else from a
 * run that has only one possible branch. Each run that it settles carries its branch to other
 * frequencies, where the median of such runs settles more. */
#include "ftan.h"

enum { MOST_ROUNDS = 12, FEWEST_VOTES = 5, MOST_FOR_LIMITS = 30 };

/* ln odds of the best anchor against any other velocity. */
static const double SURE_ANCHOR = 8;

/* The scatter of ln slowness among paths: the least, and what is assumed with the weight of a few
 * pairs, so that two or three which happen to agree prove little. */
static const double LEAST_SCATTER = 0.02, ASSUMED_SCATTER = 0.1, ASSUMED_PAIRS = 3;

static size_t settle_all(analysis *all, const average *expected, witness by) {
    size_t settled = 0;
    for (size_t pair = 0; pair < all->pairs; pair++)
        for (run stretch = run_before(all, pair); next_run(all, &stretch);)
            if (!stretch.point[stretch.first].witness)
                settled += settle_run(all, stretch, expected, by);
    return settled;
}

static thrum_status expect_array(thrum_call *call, analysis *all, average *expected) {
    THRUM_TRY(average_pairs(call, all, PHASE, false));
    for (size_t j = 0; j < all->nodes; j++) {
        expected[j] = all->mean[PHASE][j];
        double pairs = (double)expected[j].pairs;
        double variance =
            pairs * square(expected[j].spread) + ASSUMED_PAIRS * square(ASSUMED_SCATTER);
        /* The paths settled so far are those that fitted, so they scatter less than all do. */
        expected[j].spread = fmax(fmax(sqrt(variance / (pairs + ASSUMED_PAIRS)), LEAST_SCATTER),
                                  all->mean[GROUP][j].spread);
    }
    return THRUM_OK;
}

static thrum_status spread_branches(thrum_call *call, analysis *all) {
    for (int round = 0; round < MOST_ROUNDS; round++) {
        average expected[MOST_NODES];
        THRUM_TRY(expect_array(call, all, expected));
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
        double doubt = 3 * at->error[GROUP], slack = 3 * at->error[PHASE] + 0.05;
        double fewest = fmax(frequency * (at->delay - doubt) / MOST_RATIO, path / velocity.high);
        double most = fmin(frequency * (at->delay + doubt) / LEAST_RATIO, path / velocity.low);
        shifts.low = fmax(shifts.low, ceil(fewest - slack - at->cycles));
        shifts.high = fmin(shifts.high, floor(most + slack - at->cycles));
    }
    return shifts;
}

/* Many pairs that give no anchor disagree among themselves, and then no branch is right. */
static thrum_status use_limits(thrum_call *call, analysis *all) {
    for (size_t j = 0; j < all->nodes; j++)
        if (all->mean[GROUP][j].pairs > MOST_FOR_LIMITS) return THRUM_OK;
    size_t settled = 0;
    for (size_t pair = 0; pair < all->pairs; pair++)
        for (run stretch = run_before(all, pair); next_run(all, &stretch);) {
            thrum_range shifts = possible_shifts(all, stretch);
            if (shifts.low != shifts.high) continue;
            shift_run(stretch, shifts.low, BY_LIMITS);
            settled++;
        }
    return settled > 0 ? spread_branches(call, all) : THRUM_OK;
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

static thrum_status settle_afresh(thrum_call *call, analysis *all, const anchor *anchors) {
    for (point *at = all->point; at < points_of(all, all->pairs); at++) at->witness = UNSETTLED;
    for (size_t j = 0; j < all->nodes; j++) all->mean[PHASE][j] = (average){NAN, NAN, 0};
    if (all->plan->site->given->reference) THRUM_TRY(use_reference(call, all, anchors));
    return use_anchors(call, all, anchors);
}

typedef enum opinion { SILENT, AGREES, CONTRADICTS } opinion;

/* Of the settled runs whose branch this anchor alone would settle, do most have that branch? */
static opinion opinion_of(const analysis *all, const anchor *anchors, size_t j) {
    if (anchors[j].odds < SURE_ANCHOR) return SILENT;
    average expected[MOST_NODES];
    expected[j] = anchors[j].mean;
    size_t sure = 0, slipped = 0;
    for (size_t pair = 0; pair < all->pairs; pair++) {
        if (!points_of(all, pair)[j].witness) continue;
        misfit off =
            run_misfit(all, (run){pair, j, j + 1, points_of(all, pair)}, expected, BY_ARRAY);
        sure += is_sure(off);
        slipped += is_sure(off) && round(off.cycles) != 0;
    }
    return sure < FEWEST_VOTES ? SILENT : 3 * slipped > sure ? CONTRADICTS : AGREES;
}

static void cut_runs(analysis *all, size_t first, size_t end) {
    for (size_t pair = 0; pair < all->pairs; pair++)
        for (point *at = points_of(all, pair) + first; at < points_of(all, pair) + end; at++)
            if (at->run) *at = (point){.verdict = {BROKEN, BROKEN}};
}

/* All pairs can slip a cycle alike, at a sharp minimum of the group velocity or where another mode
 * takes over. The anchors need no continuity, so where their opinion changes, the runs are cut. */
static bool cut_at_slips(analysis *all, const anchor *anchors) {
    bool cut = false;
    opinion before = SILENT;
    for (size_t j = 0, last = 0; j < all->nodes; j++) {
        opinion own = opinion_of(all, anchors, j);
        if (own == SILENT) continue;
        if (before != SILENT && own != before) {
            cut_runs(all, last + 1 < j ? last + 1 : last, j);
            cut = true;
        }
        before = own;
        last = j;
    }
    return cut;
}

static thrum_status check_runs(thrum_call *call, analysis *all) {
    average expected[MOST_NODES];
    THRUM_TRY(expect_array(call, all, expected));
    for (size_t pair = 0; pair < all->pairs; pair++)
        for (run stretch = run_before(all, pair); next_run(all, &stretch);)
            if (stretch.point[stretch.first].witness) check_run(all, stretch, expected);
    return average_pairs(call, all, PHASE, false);
}

thrum_status settle_branches(thrum_call *call, analysis *all) {
    anchor anchors[MOST_NODES];
    average expected[MOST_NODES];
    double offset = 0;
    bool turned = false;
    THRUM_TRY(average_pairs(call, all, GROUP, false));
    THRUM_TRY(find_anchors(call, all, anchors, &offset));
    if (offset != 0) {
        refuse_phases(call, all, offset);
        return THRUM_OK;
    }
    THRUM_TRY(settle_afresh(call, all, anchors));
    if (!any_settled(all)) return use_limits(call, all);
    THRUM_TRY(expect_array(call, all, expected));
    THRUM_TRY(check_polarity(call, all, expected, &turned));
    if (cut_at_slips(all, anchors) || turned) THRUM_TRY(settle_afresh(call, all, anchors));
    THRUM_TRY(use_neighbours(call, all));
    return check_runs(call, all);
}
