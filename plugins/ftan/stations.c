/* Faults of one station, which show in all of its pairs. */
#include "ftan.h"

enum { FEWEST_PAIRS = 4 };

/* A clock that is off by d turns the two sides of a correlation apart by 4 pi f d. Their sum keeps
 * its phase until they cancel, and then changes sign. These are the split, in radians, that counts
 * as apart, and the share of such points that marks a station, beyond the array's own share. */
static const double WIDE_SPLIT = 0.5, MARKED_SHARE = 0.25;

/* Cycles squared: a run's phase says something of its sign if it is expected this closely. */
static const double TELLING_VARIANCE = 0.02;

/* The mean cosine of the misfits below which a station is wired backwards. */
static const double BACKWARDS = -0.5;

typedef struct tally {
    double sum, pairs;
    const char *name;
} tally;

static void count_pair(const survey *site, size_t pair, double value, tally *stations) {
    for (int end = 0; end < 2; end++) {
        tally *own = &stations[site->row[end][pair] - 1];
        *own = (tally){own->sum + value, own->pairs + 1,
                       (end ? site->name_b : site->name_a)[pair]->text};
    }
}

static int marked_ends(const survey *site, size_t pair, const bool *marked) {
    return marked[site->row[0][pair] - 1] + marked[site->row[1][pair] - 1];
}

/* NaN if the pair has no strong point. */
static double share_apart(const analysis *all, size_t pair) {
    double wide = 0, count = 0;
    for (const point *at = points_of(all, pair); at < points_of(all, pair + 1); at++) {
        if (!at->run) continue;
        wide += fabsf(at->split) > WIDE_SPLIT + 2 / at->snr;
        count++;
    }
    return count > 0 ? wide / count : NAN;
}

thrum_status check_clocks(thrum_call *call, analysis *all) {
    const survey *site = all->plan->site;
    tally *stations = thrum_alloc(call, site->stations + 1, sizeof *stations), array = {0};
    bool *marked = thrum_alloc(call, site->stations + 1, sizeof *marked);
    if (!stations || !marked || site->stations == 0) return thrum_status_of(call);
    for (size_t pair = 0; pair < all->pairs; pair++) {
        double share = share_apart(all, pair);
        if (isnan(share)) continue;
        count_pair(site, pair, share, stations);
        array = (tally){array.sum + share, array.pairs + 1, NULL};
    }
    for (size_t s = 0; s < site->stations; s++) {
        tally own = stations[s];
        if (own.pairs < FEWEST_PAIRS || array.pairs - own.pairs < FEWEST_PAIRS) continue;
        marked[s] =
            own.sum / own.pairs > MARKED_SHARE + (array.sum - own.sum) / (array.pairs - own.pairs);
        if (marked[s])
            thrum_warn(call,
                       "%s is left out: its waves take one time at positive lags and another at "
                       "negative lags, as if its clock were wrong",
                       own.name);
    }
    for (size_t pair = 0; pair < all->pairs; pair++)
        if (marked_ends(site, pair, marked) > 0) give_up_pair(all, pair, SIDES_DIFFER);
    return THRUM_OK;
}

static void count_signs(const analysis *all, const average *expected, tally *stations) {
    for (size_t pair = 0; pair < all->pairs; pair++) {
        misfit best = {0, INFINITY};
        for (run stretch = run_before(all, pair); next_run(all, &stretch);) {
            misfit off = run_misfit(all, stretch, expected, BY_ARRAY);
            if (off.variance < best.variance) best = off;
        }
        if (best.variance <= TELLING_VARIANCE)
            count_pair(all->plan->site, pair, cos(TURN * best.cycles), stations);
    }
}

thrum_status check_polarity(thrum_call *call, analysis *all, const average *expected,
                            bool *turned) {
    const survey *site = all->plan->site;
    tally *stations = thrum_alloc(call, site->stations + 1, sizeof *stations);
    bool *marked = thrum_alloc(call, site->stations + 1, sizeof *marked);
    if (!stations || !marked || site->stations == 0) return thrum_status_of(call);
    count_signs(all, expected, stations);
    for (size_t s = 0; s < site->stations; s++) {
        tally own = stations[s];
        marked[s] = own.pairs >= FEWEST_PAIRS && own.sum < BACKWARDS * own.pairs;
        *turned |= marked[s];
        if (marked[s])
            thrum_warn(call,
                       "%s is half a cycle off in its pairs, as if it were wired backwards, so "
                       "its sign is turned",
                       own.name);
    }
    for (size_t pair = 0; pair < all->pairs; pair++)
        for (size_t j = 0; j < all->nodes && marked_ends(site, pair, marked) == 1; j++)
            points_of(all, pair)[j].cycles += 0.5F;
    return THRUM_OK;
}
